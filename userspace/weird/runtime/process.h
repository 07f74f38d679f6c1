// SPDX-License-Identifier: MIT
// The daemon's signal handling and resource limits.
#pragma once

namespace weir::weird {

// Call this before any thread starts. It blocks the signals, which take_signal() then collects.
void become_daemon();

enum class Signal { None, Stop, Reload };
Signal take_signal();

} // namespace weir::weird
