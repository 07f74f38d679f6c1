// SPDX-License-Identifier: MIT
#include "sessions.h"

#include "libweir/internal/lists.h"
#include "weird/runtime/log.h"

#include <utility>

namespace weir::weird {
namespace {

using rpc::Code;

constexpr auto timeout = 5s;
// An agent sends one report in a period. The extra reads let it catch up after a delay, and flow
// control holds back an agent that sends more.
constexpr unsigned reads_per_period = 4;

Counter& reports(Monitor& monitor, const char* result) {
    return monitor.counter("weird_allocator_reports_total", "Reports from agents",
                           {{"result", result}});
}

} // namespace

Duration DelayEstimator::of(std::uint64_t sent_ns, Time arrived) {
    constexpr int drift = 1000; // the clocks' rates differ by less than one part in this
    const std::uint64_t offset = std::uint64_t(arrived.time_since_epoch().count()) - sent_ns;
    const Duration passed = arrived - std::exchange(last_, arrived);
    if (least_offset_)
        *least_offset_ += std::uint64_t(passed.count() / drift);
    if (!least_offset_ || std::int64_t(offset - *least_offset_) < 0)
        least_offset_ = offset;
    return Duration(offset - *least_offset_);
}

Sessions::Sessions(rpc::EventLoop& loop, Monitor& monitor, Duration lifetime)
    : loop_(loop), monitor_(monitor), lifetime_(lifetime), taken_(reports(monitor, "taken")),
      late_(reports(monitor, "late")) {}

std::optional<Sessions::Refusal> Sessions::refusal_of(const std::string& host) const {
    if (!index_)
        return Refusal{"not_leading", {Code::Unavailable, "it does not lead, or is stopping"}};
    if (!index_->node(host))
        return Refusal{"unknown_host",
                       {Code::NotFound, fmt::format("no link of the policy has {}", quote(host))}};
    return {};
}

std::optional<Sessions::Refusal> Sessions::refusal_of(const rpc::Peer& peer,
                                                      const std::string& host) const {
    if (peer.method != exchange_method)
        return Refusal{"unknown_method",
                       {Code::Unimplemented, fmt::format("it serves only {}", exchange_method)}};
    if (peer.certified_names && !std::ranges::count(*peer.certified_names, host))
        return Refusal{"wrong_certificate",
                       {Code::PermissionDenied,
                        fmt::format("the certificate is not that of {}", quote(host))}};
    return refusal_of(host);
}

void Sessions::admit(const FabricIndex* index) {
    index_ = index;
    for (auto next = sessions_.begin(); next != sessions_.end();) {
        auto& [call, session] = *next++;
        if (const auto refusal = refusal_of(session.host))
            end(call, *refusal);
        else
            session.node = *index_->node(session.host);
    }
}

void Sessions::handle(const rpc::Event& event) {
    if (event.kind == rpc::Event::Called)
        return open(event.call, event.peer);
    Session& session = sessions_.at(event.call);
    if (event.kind == rpc::Event::Message)
        return receive(event.call, session, event.message);
    log_ratelimited("{} is gone", quote(session.host));
    forget(event.call);
}

void Sessions::open(rpc::CallId call, const rpc::Peer& peer) {
    const std::string host = look_up(peer.metadata, host_metadata).value_or("");
    if (const auto refusal = refusal_of(peer, host))
        return end(call, peer.address, *refusal);
    if (const auto old = by_host_.find(host); old != by_host_.end())
        end(old->second, {"replaced", {Code::Aborted, "another agent speaks for this host now"}});
    const Time now = Clock::now();
    sessions_[call] = {
        .host = host, .node = *index_->node(host), .last_report = now, .last_sent = now};
    by_host_[host] = call;
    loop_.read(call);
    log_ratelimited("{} calls from {}", quote(host), peer.address);
}

void Sessions::receive(rpc::CallId call, Session& session, const std::string& message) {
    const Time now = Clock::now();
    try {
        Report report = decode_report(message);
        if (session.delay.of(report.sent_ns, now) < lifetime_) {
            session.report = std::move(report);
            session.reported = session.last_report = now;
            taken_.Increment();
        } else {
            late_.Increment();
        }
    } catch (const BadInput& error) {
        return end(call, {"bad_report", {Code::InvalidArgument, error.cause}});
    }
    if (++session.reads < reads_per_period)
        loop_.read(call);
}

void Sessions::sweep(Time now) {
    for (auto next = sessions_.begin(); next != sessions_.end();) {
        auto& [call, session] = *next++;
        if (std::exchange(session.reads, 0) == reads_per_period)
            loop_.read(call);
        if (session.reported && now - *session.reported >= lifetime_) {
            session.reported.reset();
            session.report.demands.clear();
        }
        if (now - session.last_report > timeout)
            end(call, {"silent", {Code::DeadlineExceeded, "no report came in time"}});
        else if (now - session.last_sent > timeout)
            end(call, {"not_reading", {Code::DeadlineExceeded, "no answer was read"}});
    }
}

void Sessions::answer(rpc::CallId call, const Answer& answer, Time now) {
    if (loop_.send(call, encode(answer)))
        sessions_.at(call).last_sent = now;
}

void Sessions::end(rpc::CallId call, const std::string& who, const Refusal& why) {
    log_ratelimited("ended the call of {}: {}", who, why.status.message);
    monitor_
        .counter("weird_allocator_calls_ended_total", "Calls that the allocator refused or ended",
                 {{"reason", why.reason}})
        .Increment();
    loop_.end(call, why.status);
}

void Sessions::end(rpc::CallId call, const Refusal& why) {
    end(call, quote(sessions_.at(call).host), why);
    forget(call);
}

void Sessions::forget(rpc::CallId call) {
    by_host_.erase(sessions_.at(call).host);
    sessions_.erase(call);
}

} // namespace weir::weird
