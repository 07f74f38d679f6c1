// SPDX-License-Identifier: MIT
// What both outputs say of edges.
#pragma once

#include <weir/state.h>

namespace weir::cli {

struct EdgeCounter {
    const char* json_key;
    std::string_view line, label; // for people; counters of one line are neighbours
    __u64 weir_edge_stats::*member;
};

constexpr EdgeCounter edge_counters[] = {
    {"connections", "connections", "tracked", &weir_edge_stats::connections},
    {"reclaimed", "connections", "reclaimed", &weir_edge_stats::reclaimed},
    {"table_full", "packets", "passed with the table full", &weir_edge_stats::table_full},
    {"stamped", "packets", "stamped", &weir_edge_stats::stamped},
    {"windows_lowered", "packets", "window lowered", &weir_edge_stats::windows_lowered},
    {"malformed", "packets", "malformed", &weir_edge_stats::malformed},
    {"marks_seen_bytes", "marked bytes", "seen", &weir_edge_stats::marks_seen},
    {"marks_returned_bytes", "marked bytes", "returned", &weir_edge_stats::marks_returned},
    {"drops_spoofed", "drops", "spoofed", &weir_edge_stats::drops_spoofed},
    {"drops_forged", "drops", "forged feedback", &weir_edge_stats::drops_forged},
    {"drops_window", "drops", "past the window", &weir_edge_stats::drops_window},
    {"drops_untracked", "drops", "over the untracked rate", &weir_edge_stats::drops_untracked},
    {"drops_rate", "drops", "over a stream's rate", &weir_edge_stats::drops_rate},
    {"drops_memory", "drops", "out of memory", &weir_edge_stats::drops_memory},
    {"streams", "streams", "from the guest", &weir_edge_stats::streams},
    {"meters", "streams", "to the guest", &weir_edge_stats::meters},
    {"held", "streams", "packets held", &weir_edge_stats::held},
    {"streams_full", "streams", "found the table full", &weir_edge_stats::streams_full},
    {"requests_sent", "reports", "requested", &weir_edge_stats::requests_sent},
    {"reports_sent", "reports", "sent", &weir_edge_stats::reports_sent},
    {"reports_heard", "reports", "heard", &weir_edge_stats::reports_heard},
    {"reports_unsent", "reports", "unsent", &weir_edge_stats::reports_unsent},
    {"reports_malformed", "reports refused", "malformed", &weir_edge_stats::reports_malformed},
    {"reports_untrusted", "reports refused", "untrusted", &weir_edge_stats::reports_untrusted},
    {"reports_unrelated", "reports refused", "unrelated", &weir_edge_stats::reports_unrelated},
};

// By the edge's name or pattern.
inline std::map<std::string_view, std::vector<const Device*>> covered_devices(const State& state) {
    std::map<std::string_view, std::vector<const Device*>> covered;
    for (const Device& device : state.devices)
        if (device.edge)
            covered[device.edge->by].push_back(&device);
    return covered;
}

} // namespace weir::cli
