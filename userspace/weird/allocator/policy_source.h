// SPDX-License-Identifier: MIT
// Where an allocator's policy comes from. It is read and prepared on another thread, so that the
// old one serves until the new one is whole.
#pragma once

#include "weird/fleet/etcd.h"
#include "weird/runtime/monitor.h"

#include <weir/controller.h>
#include <weir/policy.h>

namespace weir::weird {

// A policy as the allocator needs it.
struct PreparedPolicy {
    explicit PreparedPolicy(const Policy& policy);

    Controller controller;
    std::vector<std::vector<std::string>> devices; // by node
};

class PolicySource {
public:
    virtual ~PolicySource() = default;
    // A model that is newer than the last, or null. It never waits.
    virtual std::unique_ptr<PreparedPolicy> take() = 0;
    virtual void reload() {}
    // Why the latest policy is not the one in use, if it is not.
    virtual std::string problem() const = 0;
};

// Reads it at once, and throws BadInput if it is bad.
std::unique_ptr<PolicySource> policy_in_file(const std::string& path, Monitor& monitor);
std::unique_ptr<PolicySource> policy_in_etcd(const EtcdSettings& settings, Monitor& monitor);

} // namespace weir::weird
