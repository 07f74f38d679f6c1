// SPDX-License-Identifier: MIT
// The parameters of a port's two QCN roles, notify and react, and of an edge's throttle.
#pragma once

#include <weir/match.h>

namespace weir {

enum class Role { Notify, React, Throttle };
constexpr Role port_roles[] = {Role::Notify, Role::React};

std::string_view name_of(Role role);
std::optional<Role> role_named(std::string_view word); // only a port's roles

using RoleParameter = Parameter;

// Returns the role's parameters. The first is its preset.
std::span<const RoleParameter> role_parameters(Role role);
// Throws BadInput.
const RoleParameter& role_parameter(Role role, std::string_view key);

// A role that is off has no entries. A role that is on has at least its preset.
using RoleSettings = ParameterValues;

// If the text is a switch's value or a preset's name, applies it and returns true. Turning a role
// on keeps the parameters that it has.
bool try_set_role(RoleSettings& settings, Role role, std::string_view text);
// As try_set_role(), but throws BadInput for any other text.
void set_role(RoleSettings& settings, Role role, std::string_view text);
// Sets a parameter, and turns the role on. "auto" leaves the parameter to the preset. Throws
// BadInput.
void set_key(RoleSettings& settings, Role role, std::string_view key, std::string_view text);
void unset_key(RoleSettings& settings, const RoleParameter& row);

// Returns the parameters that are set. The preset is left out if it is the default one.
Fields fields(const RoleSettings& settings, Role role);
// Adds the role's name and its fields to a command's words, if it is on.
void append_words(std::string& text, const RoleSettings& settings, Role role);

} // namespace weir
