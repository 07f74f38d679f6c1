// SPDX-License-Identifier: MIT
#pragma once

#include <weir/error.h>

#include <map>

namespace weir::cli {

struct OvsRisk : Diagnostic {
    bool certain; // or else Open vSwitch could not be asked
};

// For those of the devices, by index, whose root qdisc Open vSwitch will remove: what prevents it.
std::vector<OvsRisk> ovs_risks(const std::map<int, std::string>& devices);

} // namespace weir::cli
