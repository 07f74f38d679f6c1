// SPDX-License-Identifier: MIT
// The daemon's one clock. No two machines' clocks are ever compared.
#pragma once

#include <chrono>

namespace weir::weird {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using Time = Clock::time_point;
using Duration = std::chrono::nanoseconds;

inline double in_seconds(Duration time) {
    return std::chrono::duration<double>(time).count();
}

} // namespace weir::weird
