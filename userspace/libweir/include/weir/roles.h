// SPDX-License-Identifier: MIT
// The parameters of a port's two QCN roles and of an edge's throttle. One table for each drives
// the policy file, the command's words, JSON, export and netlink: a new parameter is a new row in
// roles.cpp.
#pragma once

#include <weir/match.h>

#include <map>
#include <span>

namespace weir {

enum class Role { Notify, React, Throttle };
constexpr Role port_roles[] = {Role::Notify, Role::React};

std::string_view name_of(Role role);
std::optional<Role> role_named(std::string_view word); // of a port

struct RoleParameter {
    enum Kind { Rate, Size, Time, Count, Fraction, Switch, Choice };
    std::string_view key;
    std::string_view json_key;
    std::uint16_t attribute; // in the role's nest
    Kind kind;
    std::uint64_t min, max;
    std::span<const std::string_view> names = {}; // of a choice, by value
};

// The first is the preset.
std::span<const RoleParameter> role_parameters(Role role);
// Throws BadInput.
const RoleParameter& role_parameter(Role role, std::string_view key);

// By attribute. A role that is off has no entry, and one that is on has at least its preset.
using RoleSettings = std::map<std::uint16_t, std::uint64_t>;

// Takes a switch's word or a preset's name, and otherwise returns false. Turning a role on keeps
// the parameters that it has.
bool try_set_role(RoleSettings& settings, Role role, std::string_view text);
// The same, but throws BadInput.
void set_role(RoleSettings& settings, Role role, std::string_view text);
// Turns the role on too. "auto" leaves the parameter to the preset. Throws BadInput.
void set_key(RoleSettings& settings, Role role, std::string_view key, std::string_view text);
void unset_key(RoleSettings& settings, const RoleParameter& row);

// Without the preset, if that is the default.
Fields fields(const RoleSettings& settings, Role role);
// Adds the role's name and its fields to a command's words, if it is on.
void append_words(std::string& text, const RoleSettings& settings, Role role);
// A value that has no name, as from a later kernel, is written as a number.
std::string format_parameter(const RoleParameter& row, std::uint64_t value);

} // namespace weir
