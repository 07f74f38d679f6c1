// SPDX-License-Identifier: MIT
// Leader election among allocators. The leader is the one whose lease holds the key "leader" in
// etcd.
#pragma once

#include "weird/fleet/worker.h"

#include <atomic>

namespace weir::weird {

// An allocator's right to set rates. An allocator without etcd uses the default values.
struct Leadership {
    std::uint64_t epoch = 0;
    // No other allocator can be elected before this time, so no rate may outlast it.
    Time end = Time::max();
};

class Election {
public:
    // `address` is where agents should connect to this allocator.
    Election(const EtcdSettings& settings, const Endpoint& address,
             std::chrono::seconds lease_time);

    // Declares that this allocator can serve, and returns its leadership if it is the leader. The
    // lease is renewed only while this keeps being called.
    std::optional<Leadership> campaign();
    // Waits until `when`, the time at which the last granted rate expires, and then releases the
    // lease.
    void resign(Time when);
    std::string problem() const { return worker_.problem(); }

private:
    void step(Etcd& etcd);

    const EtcdSettings settings_;
    const std::string record_;
    const std::chrono::seconds lease_time_;
    std::atomic<Time> campaigns_until_{};
    Synchronized<std::optional<Leadership>> leadership_;
    Lease lease_; // only the worker thread uses it
    EtcdWorker worker_;
};

} // namespace weir::weird
