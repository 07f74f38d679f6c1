// SPDX-License-Identifier: MIT
// How an agent finds the allocator that leads.
#pragma once

#include "records.h"
#include "worker.h"

#include <atomic>

namespace weir::weird {

class LeaderFinder {
public:
    explicit LeaderFinder(const EtcdSettings& settings);

    // Returns the last known leader, even while etcd is unreachable.
    std::optional<Leader> leader() const { return leader_.get(); }
    // Reports that the leader does not answer. The etcd member that serves the watch may have
    // failed with it, so etcd is then polled every second.
    void suspect() { suspected_ = true; }

private:
    void step(Etcd& etcd);

    Synchronized<std::optional<Leader>> leader_;
    std::atomic<bool> suspected_ = false;
    Time next_check_; // only the worker thread uses it
    EtcdWorker worker_;
};

} // namespace weir::weird
