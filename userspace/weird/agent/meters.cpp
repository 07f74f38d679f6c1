// SPDX-License-Identifier: MIT
#include "meters.h"

#include "libweir/internal/lists.h"
#include "weird/rpc/messages.h"

#include <weir/kernel.h>
#include <weir/netlink.h>

#include <numeric>

namespace weir::weird {
namespace {

constexpr Duration shortest_lifetime{WEIR_LIFETIME_MIN};
constexpr auto retry_time = 250ms;

std::vector<std::size_t> greatest(const std::vector<Forecast>& forecasts, std::size_t most) {
    std::vector<std::size_t> order(forecasts.size());
    std::iota(order.begin(), order.end(), 0);
    if (order.size() > most) {
        std::ranges::nth_element(order, order.begin() + std::ptrdiff_t(most), std::greater(),
                                 [&](std::size_t i) { return forecasts[i].demand; });
        order.resize(most);
    }
    return order;
}

} // namespace

Meters::Meters(Headroom headroom, Monitor& monitor)
    : predictor_(headroom),
      streams_(monitor.gauge("weird_agent_streams", "Streams at the last reading")),
      limited_(
          monitor.gauge("weird_agent_streams_granted", "Streams with a rate in the last answer")) {}

Meters::~Meters() {
    for (StreamRate& stream : installed_)
        stream.rate = 0;
    if (!installed_.empty())
        with_client([&](StreamClient& client) { client.set_rates(installed_, shortest_lifetime); });
}

void Meters::with_client(const std::function<void(StreamClient&)>& work) {
    if (!client_ && Clock::now() < next_try_)
        return;
    try {
        if (!client_)
            client_.emplace();
        work(*client_);
        problem_.clear();
    } catch (const Error& error) {
        const auto* refusal = dynamic_cast<const netlink::Refusal*>(&error);
        const bool no_edge = !client_ || (refusal && refusal->code == EOPNOTSUPP);
        problem_ = no_edge ? ""
                   : refusal && refusal->code == EPERM
                       ? "no permission: rates need CAP_NET_ADMIN in this network namespace"
                       : "the kernel refuses: " + error.text();
        state_log_.set(no_edge ? "there is no edge here, so only links are reported" : problem_);
        client_.reset();
        next_try_ = Clock::now() + retry_time;
    }
}

// Reading a large policy is slow, so another thread does it, for at most 1% of the time.
void Meters::refresh_names() {
    if (!next_names_.valid() && Clock::now() >= names_.stale)
        next_names_ = std::async(std::launch::async, [] {
            const Time start = Clock::now();
            Names names;
            const Owners owners = read_state().owners;
            for (const Owner& service : owners.services)
                names.services[service.id] = service.name;
            for (const Owner& tenant : owners.tenants)
                names.tenants[tenant.id] = tenant.name;
            const Time now = Clock::now();
            names.stale = now + std::clamp<Duration>(100 * (now - start), 1s, 30s);
            return names;
        });
    const Duration wait = names_.services.empty() ? shortest_period / 2 : 0s;
    if (next_names_.valid() && next_names_.wait_for(wait) == std::future_status::ready)
        names_ = next_names_.get();
}

Reading Meters::read() {
    std::vector<Stream> streams;
    with_client([&](StreamClient& client) {
        streams = client.read();
        if (!streams.empty())
            refresh_names();
    });
    streams_.Set(double(streams.size()));
    const std::vector<Forecast> forecasts = predictor_.predict(streams);
    Reading reading;
    for (const std::size_t i : greatest(forecasts, most_demands)) {
        Stream& stream = streams[i];
        const auto service = look_up(names_.services, stream.service_id);
        if (!service)
            continue;
        reading.demands.push_back({stream.src, stream.dst, *service, stream.tcp,
                                   forecasts[i].demand, forecasts[i].sent, forecasts[i].peak,
                                   look_up(names_.tenants, stream.tenant_id).value_or("")});
        reading.streams.push_back({stream.ifindex, std::move(stream.handle)});
    }
    return reading;
}

void Meters::install(std::vector<StreamRate> streams, std::span<const Grant> grants, Time end) {
    for (std::size_t i = 0; i < streams.size(); i++)
        streams[i].rate = grants[i] ? predictor_.rate_to_install(grants[i]) : 0;
    with_client([&](StreamClient& client) {
        if (const Duration left = end - Clock::now(); left >= shortest_lifetime)
            client.set_rates(streams, left);
    });
    std::erase_if(streams, [](const StreamRate& stream) { return !stream.rate; });
    limited_.Set(double(streams.size()));
    installed_ = std::move(streams);
}

} // namespace weir::weird
