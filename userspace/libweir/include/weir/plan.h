// SPDX-License-Identifier: MIT
// From a policy and a state to the steps between them. Nothing here talks to the kernel.
#pragma once

#include <weir/state.h>

#include <functional>
#include <memory>
#include <variant>

namespace weir {

// A policy as it applies to one namespace: every id chosen, and all lists in the order of ids.
struct Target {
    Owners owners;
    std::map<int, Port> ports; // by the device's index
};

// A file's edges must name devices that exist. Those of the policy in effect outlive their devices.
enum class EdgeNames { LookUp, Keep };

// The policy must be valid. Throws Error for a missing device, BadInput for one named twice.
Target resolve(const Policy& policy, const State& state, const std::string& host,
               EdgeNames names = EdgeNames::LookUp);

struct QdiscRef {
    int index;
    std::string device;
    std::uint32_t handle, parent;
};

// Each operation is one that the kernel does whole or not at all.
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
    PortClass settings; // all of them: the class forgets its others
    bool named;         // whether the class holds the name itself, and not its service
};
struct DeleteClass {
    QdiscRef qdisc;
    PortClass settings;
};
using Operation = std::variant<Commit, SetQdisc, DeleteQdisc, SetClass, DeleteClass>;

struct Step {
    Operation action;
    std::vector<Operation> undo;
    std::string loses = {}; // what no undo brings back
};

// A difference, in the policy's terms.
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

// Throws Error if someone else's root qdisc or filters would go, unless forced.
Plan plan_apply(const Target& target, const State& state, bool force);
Plan plan_reset(const State& state);

// Runs the steps. If one throws Error, undoes those before it, and throws that error with a word
// on what state is left.
void execute(const Plan& plan, const std::function<void(const Operation&)>& run);

} // namespace weir
