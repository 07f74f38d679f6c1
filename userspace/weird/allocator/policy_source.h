// SPDX-License-Identifier: MIT
// The source of an allocator's policy. A new policy is read and prepared on another thread, so that
// the old one stays in use until the new one is ready.
#pragma once

#include "weird/commands/commands.h"
#include "weird/runtime/monitor.h"

#include <weir/controller.h>
#include <weir/policy.h>

namespace weir::weird {

// A policy in the form that the allocator uses.
struct PreparedPolicy {
    explicit PreparedPolicy(const Policy& policy);

    Controller controller;
    std::vector<std::vector<std::string>> devices; // by node
};

class PolicySource {
public:
    virtual ~PolicySource() = default;
    // Returns a policy that is newer than the last one returned, or null. It never blocks.
    virtual std::unique_ptr<PreparedPolicy> take() = 0;
    virtual void reload() {}
    // Returns why the latest policy was refused, or "".
    virtual std::string problem() const = 0;
};

// Follows the policy in etcd if there are etcd settings. Otherwise reads the file at once, and
// throws BadInput if it is invalid.
std::unique_ptr<PolicySource> open_policy_source(const Settings& settings, Monitor& monitor);

} // namespace weir::weird
