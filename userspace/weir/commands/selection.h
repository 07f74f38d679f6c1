// SPDX-License-Identifier: MIT
// Reads the part of the state that a command's DEV argument selects.
#pragma once

#include "command.h"

namespace weir::cli {

// Returns the state with all devices, or with only the named one, which must have a weir qdisc.
State read_ports(const std::optional<std::string>& device);
// As read_ports(), but the named device may have an edge instead.
State read_devices(const std::optional<std::string>& device);
// Keeps only this device, and the edge that covers it.
void narrow_to(State& state, Device device);

} // namespace weir::cli
