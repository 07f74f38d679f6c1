// SPDX-License-Identifier: MIT
// The messages of proto/weir/v1/allocator.proto, as plain values.
#pragma once

#include "weird/runtime/clock.h"

#include <weir/controller.h>

namespace weir::weird {

constexpr const char* exchange_method = "/weir.v1.Allocator/Exchange";
constexpr const char* host_metadata = "weir-host-bin";

constexpr std::size_t largest_message = 4 << 20, most_demands = 16384, most_devices = 4096;
constexpr Duration shortest_period = 10ms, longest_period = 100ms;

struct Report {
    std::uint64_t sent_ns = 0;
    std::vector<Demand> demands = {};
    std::vector<std::string> down_devices = {};
};

struct Answer {
    std::uint64_t epoch = 0;
    std::uint64_t report_sent_ns = 0;
    Duration lifetime = {}, period = {};
    std::vector<Grant> grants = {}; // the reason for a missing grant is not transmitted
    std::vector<std::string> devices = {};
};

std::string encode(const Report& report);
std::string encode(const Answer& answer);

// Both throw BadInput. An answer's times are clamped to their ranges, and its rates are finite and
// not negative. A report's rates are not checked here.
Report decode_report(const std::string& bytes);
Answer decode_answer(const std::string& bytes);

} // namespace weir::weird
