// SPDX-License-Identifier: MIT
// Applies each revision of the fleet's policy from etcd, and writes the result back to etcd.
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

    // Returns whether a link of the latest policy names this host.
    bool on_fabric() const { return on_fabric_; }
    // Returns why the host may not be running the latest policy, or "".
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

    // Only the worker thread uses the remaining members.
    KeyValue policy_;
    std::optional<HostRecord> record_, published_;
    Time next_try_ = Time::max(), next_renewal_;
    Lease lease_;
    EtcdWorker worker_;
};

} // namespace weir::weird
