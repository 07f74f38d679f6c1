// SPDX-License-Identifier: MIT
// What `weir apply` shares with its --watch.
#pragma once

#include "command.h"

namespace weir::cli {

// Applies the command's policy file, prints what changed, and returns the policy. With --watch, a
// missing device is a warning and not an error.
Policy apply_file(const Invocation& call);
// Returns the policy without the ports whose devices are missing, and with its edges' altnames
// resolved.
Policy for_present_devices(Policy policy, const State& state);

[[noreturn]] void watch(const Invocation& call);

} // namespace weir::cli
