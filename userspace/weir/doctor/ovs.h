// SPDX-License-Identifier: MIT
#pragma once

#include <weir/error.h>

#include <map>

namespace weir::cli {

struct OvsRisk : Diagnostic {
    bool certain; // false if Open vSwitch could not be queried
};

// Takes devices by ifindex. Returns a warning, with its fix, for each one whose root qdisc Open
// vSwitch will remove.
std::vector<OvsRisk> ovs_risks(const std::map<int, std::string>& devices);

} // namespace weir::cli
