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
    void doubt() { doubted_ = true; }

private:
    void step(Etcd& etcd);

    Shared<std::optional<Leader>> leader_;
    std::atomic<bool> doubted_ = false;
    Time next_check_; // the worker's
    Worker worker_;
};

} // namespace weir::weird
