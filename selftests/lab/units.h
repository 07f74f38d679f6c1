// SPDX-License-Identifier: MIT
// Rates are bits per second, in frame bytes as tc counts them.
#pragma once

#include <chrono>
#include <string>

namespace lab {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using Duration = std::chrono::nanoseconds;
using Rate = double;

constexpr Rate mbit = 1e6;
constexpr Rate gbit = 1e9;
constexpr int full_frame = 1514;

inline double seconds(Duration d) {
    return std::chrono::duration<double>(d).count();
}
inline double millis(Duration d) {
    return seconds(d) * 1e3;
}

inline Duration time_to_send(double bytes, Rate rate) {
    return Duration{static_cast<long>(bytes * 8e9 / rate)};
}

// A rate as tc and the policy file read it, such as "100mbit".
inline std::string format_rate(Rate rate) {
    const auto bits = static_cast<long>(rate);
    if (bits % 1'000'000'000 == 0)
        return std::to_string(bits / 1'000'000'000) + "gbit";
    if (bits % 1'000'000 == 0)
        return std::to_string(bits / 1'000'000) + "mbit";
    return std::to_string(bits) + "bit";
}

} // namespace lab
