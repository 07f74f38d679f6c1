// SPDX-License-Identifier: MIT
// What the kernel holds for one network namespace, as a value.
#pragma once

#include <weir/flows.h>
#include <weir/policy.h>

#include <linux/weir_sched.h>

namespace weir {

struct Class {
    std::uint32_t id = 0;
    std::string name;
    // These are the values in effect, whether they come from the service or from the port.
    std::uint32_t weight = 1;
    std::uint64_t ceil = 0;
    std::optional<std::uint8_t> dscp;

    std::uint32_t flags = 0; // WEIR_CLASS_F_*
    tc_weir_class_xstats stats{};
    std::vector<Share> shares = {}; // after read_shares()
    // The values in effect that have no member above, by TCA_WEIR_CLASS_*.
    ParameterValues parameters = {};

    bool shared() const { return flags & WEIR_CLASS_F_SHARED; }
    // Returns the port's overrides for this class, if it has any.
    std::optional<PortClass> own() const;
};

struct Qdisc {
    std::string kind;
    std::uint32_t handle = 0;
    std::uint32_t parent = 0;
    // The remaining members are set only for weir's qdiscs.
    PortSettings settings;
    std::map<Role, RoleSettings> in_effect; // every parameter of each role that is on
    std::vector<Class> classes;             // by id
    bool has_filters = false;
    tc_weir_xstats stats{};
    std::uint32_t backlog_bytes = 0;

    const Class* find_class(std::uint32_t id) const; // or null
    bool is_weir() const { return kind == WEIR_QDISC_KIND; }
    bool is_root() const;
    // Returns false for a default qdisc of the kernel, which has no handle and cannot be changed or
    // deleted.
    bool configured() const { return handle != 0; }
    // Returns whether this is the kind of qdisc that a policy's [port] describes.
    bool is_port() const { return is_weir() && is_root() && configured(); }
};

// The edge that is attached to a device, with its statistics there.
struct Coverage {
    std::string by; // the edge's name or pattern
    weir_edge_stats stats{};
    std::vector<Account> accounts = {}; // after read_shares(), by tenant
};

struct Device {
    int index = 0;
    std::string name;
    std::vector<std::string> altnames = {};
    std::vector<Qdisc> qdiscs = {};    // egress qdiscs only
    std::optional<Coverage> edge = {}; // only from read_state()

    const Qdisc* port() const;
    bool has_weir_qdisc() const;
};

struct State {
    bool loaded = true;                        // whether weir_core is loaded
    Owners owners = {{default_service()}, {}}; // by id
    std::vector<Device> devices;               // by index
    bool shares_hidden = false;                // read_shares() lacked the privilege

    // Finds a device by its name or altname. Throws Error.
    const Device& device(std::string_view name, Line line = {}) const;
    const Device* find_device(std::string_view name) const; // or null
    const Device* device_at(int index) const;               // or null
};

// Returns the name for a class that tc created without one: "class-10" for 1:10.
std::string generated_name(std::uint32_t id);
// Gives a generated name to each class whose name is missing or already taken.
void name_classes(Qdisc& qdisc);
// Formats a handle as tc does: "root", "1:" or "1:10".
std::string format_handle(std::uint32_t handle);

// Returns the policy that is in effect. Applying it changes nothing.
Policy policy_of(const State& state);
// Returns that policy as a file, with a comment for each weir qdisc that a policy cannot describe.
std::string export_state(const State& state);

} // namespace weir
