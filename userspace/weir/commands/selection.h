// SPDX-License-Identifier: MIT
// The part of the state that a command's DEV asks for.
#pragma once

#include "command.h"

namespace weir::cli {

// The state with all devices, or only with the named one, which must have a weir qdisc.
State read_ports(const std::optional<std::string>& device);
// The same, but an edge will do too.
State read_devices(const std::optional<std::string>& device);
// Keeps only this device, and the edge that covers it.
void narrow_to(State& state, Device device);

} // namespace weir::cli
