// SPDX-License-Identifier: MIT
// The settings of a port's qdisc.
#pragma once

#include <weir/roles.h>
#include <weir/units.h>

namespace weir {

// Adjacent rows with the same key are alternatives, and the value's unit picks one.
struct PortParameter {
    std::string_view key;
    std::string_view json_key;
    Unit unit;
    std::uint64_t min, max;
    std::uint16_t attribute; // in TCA_OPTIONS
    std::uint8_t width;      // of the attribute, in bytes
    std::string_view unset;  // the word for the value 0, which is the default
};

// Returns the parameters that are a rate, a size or a time.
std::span<const PortParameter> port_parameters();
// Returns the keys of all parameters, but not those of the roles.
std::vector<std::string_view> port_parameter_keys();

struct PortSettings {
    ParameterValues values = {}; // a parameter at its default has no entry
    RoleSettings notify = {}, react = {};

    RoleSettings& of(Role role) { return role == Role::Notify ? notify : react; }
    const RoleSettings& of(Role role) const { return role == Role::Notify ? notify : react; }
    std::uint64_t bandwidth() const; // 0: it has no shaper
    bool operator==(const PortSettings&) const = default;
};

// The value of a role's key is as for set_role(). Throws BadInput.
void set_key(PortSettings& settings, std::string_view key, std::string_view text);
Fields fields(const PortSettings& settings); // all but the roles
std::string words(const PortSettings& settings);

} // namespace weir
