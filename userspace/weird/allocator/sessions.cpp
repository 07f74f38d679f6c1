// SPDX-License-Identifier: MIT
#include "sessions.h"

#include "weird/runtime/log.h"

#include <algorithm>
#include <utility>

namespace weir::weird {
namespace {

using rpc::Code;

constexpr auto patience = 5s;
// An agent sends one. The rest let it catch up, and a flood waits in its own socket.
constexpr unsigned reads_per_period = 4;

Counter& reports(Monitor& monitor, const char* result) {
    return monitor.counter("weird_allocator_reports_total", "Reports from agents",
                           {{"result", result}});
}

} // namespace

Duration Lateness::of(std::uint64_t sent_ns, Time arrived) {
    constexpr int drift = 1000; // the clocks' rates differ by less than one part in this
    const std::uint64_t offset = std::uint64_t(arrived.time_since_epoch().count()) - sent_ns;
    const Duration passed = arrived - std::exchange(last_, arrived);
    if (least_offset_)
        *least_offset_ += std::uint64_t(passed.count() / drift);
    if (!least_offset_ || std::int64_t(offset - *least_offset_) < 0)
        least_offset_ = offset;
    return Duration(offset - *least_offset_);
}

Sessions::Sessions(rpc::Hub& hub, Monitor& monitor, Duration lifetime)
    : hub_(hub), monitor_(monitor), lifetime_(lifetime), taken_(reports(monitor, "taken")),
      late_(reports(monitor, "late")) {}

std::optional<Sessions::Refusal> Sessions::refusal_of(const std::string& host) const {
    if (!index_)
        return Refusal{"not_leading", {Code::Unavailable, "it does not lead, or is stopping"}};
    if (!index_->node(host))
        return Refusal{"unknown_host",
                       {Code::NotFound, fmt::format("no link of the policy has {}", quote(host))}};
    return {};
}

std::optional<Sessions::Refusal> Sessions::refusal_of(const rpc::Caller& caller,
                                                      const std::string& host) const {
    if (caller.method != exchange_method)
        return Refusal{"unknown_method",
                       {Code::Unimplemented, fmt::format("it serves only {}", exchange_method)}};
    if (caller.certified_names && !std::ranges::count(*caller.certified_names, host))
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
        return open(event.call, event.caller);
    Session& session = sessions_.at(event.call);
    if (event.kind == rpc::Event::Message)
        return hear(event.call, session, event.message);
    log_sparingly("{} is gone", quote(session.host));
    forget(event.call);
}

void Sessions::open(rpc::CallId call, const rpc::Caller& caller) {
    const auto named = caller.metadata.find(host_metadata);
    const std::string host = named == caller.metadata.end() ? "" : named->second;
    if (const auto refusal = refusal_of(caller, host))
        return end(call, caller.address, *refusal);
    if (const auto old = by_host_.find(host); old != by_host_.end())
        end(old->second, {"replaced", {Code::Aborted, "another agent speaks for this host now"}});
    const Time now = Clock::now();
    sessions_[call] = {.host = host, .node = *index_->node(host), .heard = now, .drained = now};
    by_host_[host] = call;
    hub_.read(call);
    log_sparingly("{} calls from {}", quote(host), caller.address);
}

void Sessions::hear(rpc::CallId call, Session& session, const std::string& message) {
    const Time now = Clock::now();
    try {
        Report report = decode_report(message);
        if (session.lateness.of(report.sent_ns, now) < lifetime_) {
            session.report = std::move(report);
            session.reported = session.heard = now;
            taken_.Increment();
        } else {
            late_.Increment();
        }
    } catch (const BadInput& error) {
        return end(call, {"bad_report", {Code::InvalidArgument, error.cause}});
    }
    if (++session.reads < reads_per_period)
        hub_.read(call);
}

void Sessions::sweep(Time now) {
    for (auto next = sessions_.begin(); next != sessions_.end();) {
        auto& [call, session] = *next++;
        if (std::exchange(session.reads, 0) == reads_per_period)
            hub_.read(call);
        if (session.reported && now - *session.reported >= lifetime_) {
            session.reported.reset();
            session.report.demands.clear();
        }
        if (now - session.heard > patience)
            end(call, {"silent", {Code::DeadlineExceeded, "no report came in time"}});
        else if (now - session.drained > patience)
            end(call, {"not_reading", {Code::DeadlineExceeded, "no answer was read"}});
    }
}

void Sessions::answer(rpc::CallId call, const Answer& answer, Time now) {
    if (hub_.send(call, encode(answer)))
        sessions_.at(call).drained = now;
}

void Sessions::end(rpc::CallId call, const std::string& who, const Refusal& why) {
    log_sparingly("ended the call of {}: {}", who, why.status.message);
    monitor_
        .counter("weird_allocator_calls_ended_total", "Calls that the allocator refused or ended",
                 {{"reason", why.reason}})
        .Increment();
    hub_.end(call, why.status);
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
