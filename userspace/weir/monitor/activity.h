// SPDX-License-Identifier: MIT
// Rates, computed from two snapshots of the kernel's counters.
#pragma once

#include <weir/state.h>

#include <chrono>

namespace weir::cli {

struct Snapshot {
    State state;
    std::chrono::steady_clock::time_point time;

    // Reads the state, including the tenants' statistics if the caller has the privilege.
    static Snapshot take();

    // Finds a qdisc of another snapshot in this one. Returns null if it is not there.
    const Qdisc* find(const Device& device, const Qdisc& qdisc) const;
};

// Returns how much a counter grew. One that has decreased was reset in between.
inline std::uint64_t counter_delta(std::uint64_t before, std::uint64_t after) {
    return after >= before ? after - before : after;
}

// The traffic of a port, a service on a port, an edge's device, or a tenant. Marks, drops and
// feedback are per second.
struct Usage {
    std::string name;
    std::uint32_t weight = 0;
    // The rate in bit/s. For a port's tenant it is the offered rate, at an edge the acknowledged
    // rate, and otherwise the sent rate.
    double rate = 0;
    std::optional<double> share = {}; // the fair share, or a port's bandwidth
    std::uint64_t backlog = 0;
    double marks = 0; // in packets, or at an edge in bits
    double drops = 0, feedback = 0;
    bool policed = false;
    bool is_address = false;       // the name is a source address that matches no tenant
    std::vector<Usage> parts = {}; // a port's services, or else tenants

    bool idle() const { return !rate && !backlog && !drops && !feedback; }
};

struct PortUsage : Usage {
    std::uint32_t handle;
    bool root;
};

struct EdgeUsage : Usage {
    std::uint64_t connections, streams;
    bool has_rate; // measuring the rate needs WVCC and privilege
};

struct Activity {
    double seconds;
    bool shares_hidden;
    std::vector<PortUsage> ports;
    std::vector<EdgeUsage> edges;
};

// Covers the device with this ifindex, or all devices if it is 0. Anything that is missing from the
// first snapshot has rates of 0.
Activity compare(const Snapshot& before, const Snapshot& after, int index);

} // namespace weir::cli
