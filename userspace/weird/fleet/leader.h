// SPDX-License-Identifier: MIT
// How an agent finds the allocator that leads.
#pragma once

#include "worker.h"

#include <atomic>

namespace weir::weird {

struct Leader {
    Endpoint address;
    std::uint64_t epoch = 0;
    bool operator==(const Leader&) const = default;
};

class LeaderFinder {
public:
    explicit LeaderFinder(const EtcdSettings& settings);

    // The last that etcd told of, also while etcd is out of reach.
    std::optional<Leader> leader() const { return leader_.get(); }
    // Says that it does not answer. The member that was to tell of its successor may have gone with
    // it, so etcd is then asked every second.
    void suspect() { suspected_ = true; }

private:
    void step(Etcd& etcd);

    Synchronized<std::optional<Leader>> leader_;
    std::atomic<bool> suspected_ = false;
    Time next_check_; // the worker's
    EtcdWorker worker_;
};

} // namespace weir::weird
