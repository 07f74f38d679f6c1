// SPDX-License-Identifier: MIT
// What `weir apply` shares with its --watch.
#pragma once

#include "command.h"

namespace weir::cli {

// Applies the call's file, says what changed, and returns its policy. With --watch, a device
// that is missing is only waited for.
Policy apply_file(const Invocation& call);
// The policy without the ports of devices that are missing, and with its edges' altnames resolved.
Policy for_present_devices(Policy policy, const State& state);

[[noreturn]] void watch(const Invocation& call);

} // namespace weir::cli
