// SPDX-License-Identifier: MIT
// Patterns for the names of devices and hosts, as in fnmatch(3).
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace weir {

bool is_pattern(std::string_view device);
// Returns a pattern that matches only this name. For most names, that is the name itself.
std::string escape_pattern(std::string_view name);
// Returns whether `hosts` is empty, or has a pattern for this host's full or short name.
bool applies_to(const std::vector<std::string>& hosts, const std::string& host);

} // namespace weir
