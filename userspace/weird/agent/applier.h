// SPDX-License-Identifier: MIT
// An agent's part in a fleet's policy: it applies each revision in etcd, and says there how it
// went.
#pragma once

#include "weird/commands/commands.h"
#include "weird/fleet/records.h"
#include "weird/fleet/worker.h"
#include "weird/runtime/monitor.h"

#include <atomic>

namespace weir::weird {

class Applier {
public:
    Applier(const Settings& settings, Monitor& monitor);
    ~Applier();

    // Whether the latest policy has this host on a link.
    bool on_fabric() const { return on_fabric_; }
    // Why the host may not be running the latest policy.
    std::string trouble() const;

private:
    void step(Etcd& etcd);
    void recall(Etcd& etcd);
    void apply();
    void announce(Etcd& etcd);

    const Settings& settings_;
    const std::string key_;
    Gauge &revision_, &refused_;
    std::atomic<bool> on_fabric_ = true;
    Shared<std::string> trouble_;

    // The worker's:
    Entry policy_;
    std::optional<HostRecord> record_, announced_;
    Time next_try_ = Time::max(), next_renewal_;
    Lease lease_;
    Worker worker_;
};

} // namespace weir::weird
