// SPDX-License-Identifier: MIT
// What happened between two readings of the kernel's counters.
#pragma once

#include <weir/state.h>

#include <chrono>

namespace weir::cli {

struct Reading {
    State state;
    std::chrono::steady_clock::time_point time;

    // With the tenants' shares, if it may have them.
    static Reading take();

    // The same thing as in another reading, or null if it was not there.
    const Device* find(const Device& device) const;
    const Qdisc* find(const Device& device, const Qdisc& qdisc) const;
};
const Class* find_class(const Qdisc* qdisc, std::uint32_t id);

// A counter that has fallen was started again.
inline std::uint64_t growth(std::uint64_t before, std::uint64_t after) {
    return after >= before ? after - before : after;
}

double seconds_between(const Reading& before, const Reading& after);
// 0 if the port has no shaper.
std::uint64_t bandwidth_of(const Qdisc& qdisc);

// A port, a service of it, a tenant of that, or an edge's device. Counts are for a second.
struct Usage {
    std::string name;
    std::uint32_t weight = 0;
    double rate = 0;                  // bits: sent, but a tenant's offered and an edge's marked
    std::optional<double> share = {}; // of a port, its bandwidth
    std::uint64_t backlog = 0;
    double marks = 0, drops = 0, feedback = 0;
    bool policed = false;
    bool is_address = false;       // that matches no tenant
    std::vector<Usage> parts = {}; // a port's services, or a service's tenants

    bool idle() const { return !rate && !backlog && !drops && !feedback; }
};

struct PortUsage : Usage {
    std::uint32_t handle;
    bool root;
};

struct EdgeUsage : Usage {
    std::uint64_t connections, streams;
};

struct Activity {
    double seconds;
    bool shares_hidden;
    std::vector<PortUsage> ports;
    std::vector<EdgeUsage> edges;
};

// Of one device, or with an index of 0 of all. What was not there before has no rates yet.
Activity compare(const Reading& before, const Reading& after, int index);

} // namespace weir::cli
