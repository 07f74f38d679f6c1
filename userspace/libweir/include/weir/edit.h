// SPDX-License-Identifier: MIT
// Changes to a policy, given as tc-style words. Invalid words throw BadInput. Adding an object that
// exists, or changing one that does not, throws Error. Validate the policy afterwards.
#pragma once

#include <weir/state.h>

namespace weir {

enum class Verb { Add, Change, Delete };
using Words = std::span<const std::string>;

// Words: [KEY VALUE]... [match KEY VALUE...]..., where the matches replace all the old ones.
void edit_owner(Policy& policy, OwnerKind kind, Verb verb, const std::string& name, Words words);
// Words: [KEY VALUE]... [ROLE [KEY VALUE]...]... [noROLE]..., or service NAME [KEY VALUE]...
void edit_port(Policy& policy, Verb verb, const std::string& device, Words words);
// Words: [KEY VALUE]... The name is a pattern, a device's, or that of an edge whose device is gone.
void edit_edge(Policy& policy, const State& state, Verb verb, const std::string& name, Words words);

// Both throw Error if there is no such object.
const Edge& find_edge(const State& state, const std::string& name);
const Owner& find_owner(const Owners& owners, OwnerKind kind, std::string_view name);

} // namespace weir
