// SPDX-License-Identifier: MIT
// The counter tables of kernel/schema. JSON, metrics and `weir show` iterate over these.
#pragma once

#include "schema/counters.h"

#include <string_view>

namespace weir::cli {

template <class Stats>
struct Counter {
    __u64 Stats::*member;
    const char* name;
    weir_counter_kind kind;
    std::string_view group, help;
};

#define ROW(Stats, member, name, kind, group, help)                                                \
    {&Stats::member, name, WEIR_COUNTER_##kind, group, help},
#define PORT_ROW(...) ROW(tc_weir_xstats, __VA_ARGS__)
#define CLASS_ROW(...) ROW(tc_weir_class_xstats, __VA_ARGS__)
#define EDGE_ROW(...) ROW(weir_edge_stats, __VA_ARGS__)

constexpr Counter<tc_weir_xstats> port_counters[] = {WEIR_PORT_COUNTERS(PORT_ROW)};
constexpr Counter<tc_weir_class_xstats> class_counters[] = {WEIR_CLASS_COUNTERS(CLASS_ROW)};
constexpr Counter<weir_edge_stats> edge_counters[] = {WEIR_EDGE_COUNTERS(EDGE_ROW)};

} // namespace weir::cli
