// SPDX-License-Identifier: MIT
// What happened between two readings of the kernel's counters.
#pragma once

#include <weir/state.h>

#include <chrono>

namespace weir::cli {

struct Snapshot {
    State state;
    std::chrono::steady_clock::time_point time;

    // With the tenants' shares, if it may have them.
    static Snapshot take();

    // The same qdisc as in another reading, or null if it was not there.
    const Qdisc* find(const Device& device, const Qdisc& qdisc) const;
};

// A counter that has fallen was started again.
inline std::uint64_t counter_delta(std::uint64_t before, std::uint64_t after) {
    return after >= before ? after - before : after;
}

// A port, a service of it, an edge's device, or a tenant of either. Counts are for a second.
struct Usage {
    std::string name;
    std::uint32_t weight = 0;
    double rate = 0;                  // bits: sent; offered to a queue; or at an edge acknowledged
    std::optional<double> share = {}; // of a port, its bandwidth
    std::uint64_t backlog = 0;
    double marks = 0; // packets, or at an edge bits
    double drops = 0, feedback = 0;
    bool policed = false;
    bool is_address = false;       // that matches no tenant
    std::vector<Usage> parts = {}; // a port's services, or else tenants

    bool idle() const { return !rate && !backlog && !drops && !feedback; }
};

struct PortUsage : Usage {
    std::uint32_t handle;
    bool root;
};

struct EdgeUsage : Usage {
    std::uint64_t connections, streams;
    bool has_rate; // which takes WVCC, and privilege
};

struct Activity {
    double seconds;
    bool shares_hidden;
    std::vector<PortUsage> ports;
    std::vector<EdgeUsage> edges;
};

// Of one device, or with an index of 0 of all. What was not there before has no rates yet.
Activity compare(const Snapshot& before, const Snapshot& after, int index);

} // namespace weir::cli
