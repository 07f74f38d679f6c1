// SPDX-License-Identifier: MIT
// The settings of a port's qdisc. One table drives the policy file, the command's words, JSON,
// export and netlink: a new setting is a new row in port_parameters.cpp.
#pragma once

#include <weir/roles.h>
#include <weir/units.h>

#include <map>
#include <span>

namespace weir {

// Neighbouring rows with the same key are alternatives, and the value's unit picks one.
struct PortParameter {
    std::string_view key;
    std::string_view json_key;
    Unit unit;
    std::uint64_t min, max;
    std::uint16_t attribute; // in TCA_OPTIONS
    std::uint8_t width;      // of the attribute, in bytes
    std::string_view unset;  // the word for leaving it out, which netlink spells 0
};

std::span<const PortParameter> port_parameters();
std::vector<std::string_view> port_parameter_keys();

struct PortSettings {
    std::map<std::uint16_t, std::uint64_t> values = {}; // by attribute; no entry if unset
    RoleSettings notify = {}, react = {};

    RoleSettings& of(Role role) { return role == Role::Notify ? notify : react; }
    const RoleSettings& of(Role role) const { return role == Role::Notify ? notify : react; }
    std::uint64_t bandwidth() const; // 0: it has no shaper
    bool operator==(const PortSettings&) const = default;
};

// A role takes what set_role() does. Throws BadInput.
void set_key(PortSettings& settings, std::string_view key, std::string_view text);
Fields fields(const PortSettings& settings); // all but the roles
std::string words(const PortSettings& settings);

} // namespace weir
