// SPDX-License-Identifier: MIT
// Which allocator leads: the one whose lease holds the key "leader" in etcd.
#pragma once

#include "weird/fleet/worker.h"

#include <atomic>

namespace weir::weird {

// An allocator without etcd has the default.
struct Leadership {
    std::uint64_t epoch = 0;
    Time end = Time::max(); // no other can be elected before it, so no rate may outlast it
};

class Election {
public:
    // The address is the one that agents are to call.
    Election(const EtcdSettings& settings, const Endpoint& address,
             std::chrono::seconds lease_time);

    // Says that this allocator can serve, and returns its term if it leads. One that stops calling
    // this stops renewing its lease.
    std::optional<Leadership> campaign();
    // Waits until then, when the last rate that was given out ends, and lets another lead.
    void resign(Time when);
    std::string problem() const { return worker_.problem(); }

private:
    void step(Etcd& etcd);

    const EtcdSettings settings_;
    const std::string record_;
    const std::chrono::seconds lease_time_;
    std::atomic<Time> campaigns_until_{};
    Synchronized<std::optional<Leadership>> leadership_;
    Lease lease_; // the worker's
    EtcdWorker worker_;
};

} // namespace weir::weird
