// SPDX-License-Identifier: MIT
// The daemon as a process: its signals and its limits.
#pragma once

namespace weir::weird {

// Call it before any thread starts. From then on, signals wait for take_signal().
void become_daemon();

enum class Signal { None, Stop, Reload };
Signal take_signal();

} // namespace weir::weird
