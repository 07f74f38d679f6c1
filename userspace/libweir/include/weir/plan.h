// SPDX-License-Identifier: MIT
// Plans the steps that take the kernel from a state to a policy. Nothing here talks to the kernel.
#pragma once

#include <weir/state.h>

#include <functional>
#include <memory>
#include <variant>

namespace weir {

// A policy as it applies to one namespace. Every id is chosen, and all lists are sorted by id.
struct Target {
    Owners owners;
    std::map<int, Port> ports; // by the device's index
};

// Whether an edge's device must exist. It must in a policy file (LookUp), but an edge that is in
// effect stays when its device is removed (Keep).
enum class EdgeNames { LookUp, Keep };

// The policy must be valid. Throws Error for a missing device, BadInput for one named twice.
Target resolve(const Policy& policy, const State& state, const std::string& host,
               EdgeNames names = EdgeNames::LookUp);

struct QdiscRef {
    int index;
    std::string device;
    std::uint32_t handle, parent;
};

// The kernel performs each of these operations atomically.
struct Commit {
    std::shared_ptr<const Owners> owners;
};
struct SetQdisc {
    enum Mode { Add, Change, Replace };
    QdiscRef qdisc;
    Mode mode;
    PortSettings settings;
};
struct DeleteQdisc {
    QdiscRef qdisc;
};
struct SetClass {
    QdiscRef qdisc;
    PortClass settings; // these replace all the class's settings
    bool named;         // true if the class has its own name, false if its service names it
};
struct DeleteClass {
    QdiscRef qdisc;
    PortClass settings;
};
using Operation = std::variant<Commit, SetQdisc, DeleteQdisc, SetClass, DeleteClass>;

struct Step {
    Operation action;
    std::vector<Operation> undo;
    std::string loses = {}; // describes what the undo cannot restore, if anything
};

// One difference between the state and the policy, for showing to users.
struct Change {
    enum Action { Add, Modify, Remove };
    Action action;
    std::string_view kind; // "service", "tenant", "port", "edge" or "feedback"
    std::string name;
    std::string service;       // within a port, or empty
    std::string before, after; // tc-style words
};

struct Plan {
    std::vector<Step> steps;
    std::vector<Change> changes;
};

// Unless `force` is set, throws Error if the plan would remove a root qdisc or filters that weir
// did not create.
Plan plan_apply(const Target& target, const State& state, bool force);
Plan plan_reset(const State& state);

// Runs the steps. If one throws Error, this undoes the earlier steps and rethrows the error, adding
// whether everything could be undone.
void execute(const Plan& plan, const std::function<void(const Operation&)>& run);

} // namespace weir
