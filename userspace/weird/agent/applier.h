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
    std::string problem() const;

private:
    void step(Etcd& etcd);
    void load_record(Etcd& etcd);
    void apply();
    void publish_status(Etcd& etcd);

    const Settings& settings_;
    const std::string key_;
    Gauge &revision_, &refused_;
    std::atomic<bool> on_fabric_ = true;
    Synchronized<std::string> problem_;

    // The worker's:
    KeyValue policy_;
    std::optional<HostRecord> record_, published_;
    Time next_try_ = Time::max(), next_renewal_;
    Lease lease_;
    EtcdWorker worker_;
};

} // namespace weir::weird
