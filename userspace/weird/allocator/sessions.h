// SPDX-License-Identifier: MIT
// The allocator's sessions with agents: their authorization, and the latest report of each. There
// is at most one session for each node of the policy, and it buffers one report and two answers.
#pragma once

#include "weird/rpc/messages.h"
#include "weird/rpc/rpc.h"
#include "weird/runtime/monitor.h"

namespace weir::weird {

// Estimates a report's delay without synchronized clocks, by comparing it with the fastest of the
// earlier reports.
class DelayEstimator {
public:
    Duration of(std::uint64_t sent_ns, Time arrived);

private:
    std::optional<std::uint64_t> least_offset_; // modulo 2^64
    Time last_;
};

struct Session {
    std::string host;
    std::uint32_t node = no_index;
    Report report = {};
    std::optional<Time> reported = {}; // when the report arrived

    Time last_report = {},
         last_sent = {}; // when a report last arrived in time; when an answer was last sent
    DelayEstimator delay = {};
    unsigned reads = 0; // in this period
};

class Sessions {
public:
    Sessions(rpc::EventLoop& loop, Monitor& monitor, Duration lifetime);

    // Accepts calls from this fabric's nodes, and ends the other sessions. With null, it ends all
    // sessions. The index must stay valid until the next admit().
    void admit(const FabricIndex* index);
    void handle(const rpc::Event& event);
    // Call this once a period. It ends the sessions that have timed out, and resets each session's
    // read limit.
    void sweep(Time now);
    void answer(rpc::CallId call, const Answer& answer, Time now);

    const std::map<rpc::CallId, Session>& all() const { return sessions_; }

private:
    struct Refusal {
        const char* reason; // the metric's label
        rpc::Status status;
    };

    std::optional<Refusal> refusal_of(const std::string& host) const;
    std::optional<Refusal> refusal_of(const rpc::Peer& peer, const std::string& host) const;
    void open(rpc::CallId call, const rpc::Peer& peer);
    void receive(rpc::CallId call, Session& session, const std::string& message);
    void end(rpc::CallId call, const std::string& who, const Refusal& why);
    void end(rpc::CallId call, const Refusal& why);
    void forget(rpc::CallId call);

    rpc::EventLoop& loop_;
    Monitor& monitor_;
    const Duration lifetime_;
    Counter &taken_, &late_;
    const FabricIndex* index_ = nullptr;
    std::map<rpc::CallId, Session> sessions_;
    std::map<std::string, rpc::CallId> by_host_;
};

} // namespace weir::weird
