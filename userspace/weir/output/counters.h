// SPDX-License-Identifier: MIT
// The kernel's counters. A row here gives a key in JSON, and a metric of the same name.
#pragma once

#include <weir/state.h>

namespace weir::cli {

// Whether a number only grows, or says how things are now.
enum CounterKind { Total, Gauge };

template <class Stats>
struct Counter {
    const char* json_key;
    const char* help;
    __u64 Stats::*member;
    CounterKind kind = Total;
    std::optional<Role> role = {}; // without which it stands still
};

constexpr Counter<tc_weir_xstats> port_counters[] = {
    {"bytes", "Bytes sent", &tc_weir_xstats::bytes},
    {"packets", "Frames sent", &tc_weir_xstats::packets},
    {"buffer_bytes", "The size of the buffer", &tc_weir_xstats::limit, Gauge},
    {"drops", "Drops of every cause", &tc_weir_xstats::drops},
    {"drops_filter", "Drops by a tc filter's verdict", &tc_weir_xstats::drops_filter},
    {"control_packets", "Packets sent ahead of all services", &tc_weir_xstats::control_packets},
    {"gso_splits", "GSO packets split into frames", &tc_weir_xstats::gso_splits},
    {"turns_suspended", "Times that TCP connections stopped taking turns",
     &tc_weir_xstats::turns_suspended},
    {"messages_sent", "Congestion messages sent", &tc_weir_xstats::messages_sent, Total,
     Role::Notify},
    {"messages_suppressed", "Messages not sent, for max_messages",
     &tc_weir_xstats::messages_suppressed, Total, Role::Notify},
    {"messages_failed", "Messages that could not be sent", &tc_weir_xstats::messages_failed, Total,
     Role::Notify},
    {"untracked_packets", "Packets that passed while max_flows was reached",
     &tc_weir_xstats::untracked_packets, Total, Role::Notify},
    {"messages_received", "Congestion messages believed", &tc_weir_xstats::messages_received, Total,
     Role::React},
    {"messages_malformed", "Messages ignored as malformed", &tc_weir_xstats::messages_malformed,
     Total, Role::React},
    {"messages_bad_version", "Messages ignored for their version",
     &tc_weir_xstats::messages_bad_version, Total, Role::React},
    {"messages_unrelated", "Messages about nothing that was lately sent",
     &tc_weir_xstats::messages_unrelated, Total, Role::React},
    {"messages_untrusted", "Messages ignored for their peer or key",
     &tc_weir_xstats::messages_untrusted, Total, Role::React},
    {"messages_overrun", "Messages that came faster than they were read",
     &tc_weir_xstats::messages_overrun, Total, Role::React},
    {"limiters", "Limiters now", &tc_weir_xstats::limiters, Gauge, Role::React},
    {"limiters_refused", "Limiters not made, for max_limiters or memory",
     &tc_weir_xstats::limiters_refused, Total, Role::React},
};

constexpr Counter<tc_weir_class_xstats> class_counters[] = {
    {"bytes", "Bytes sent", &tc_weir_class_xstats::bytes},
    {"packets", "Frames sent", &tc_weir_class_xstats::packets},
    {"backlog_bytes", "Bytes that wait", &tc_weir_class_xstats::backlog_bytes, Gauge},
    {"backlog_packets", "Packets that wait", &tc_weir_class_xstats::backlog_packets, Gauge},
    {"ecn_marks", "Packets marked", &tc_weir_class_xstats::ecn_marks},
    {"ceil_waits", "Times that its ceil held it back", &tc_weir_class_xstats::ceil_waits},
    {"drops_full", "Drops because the buffer was full", &tc_weir_class_xstats::drops_full},
    {"drops_evicted", "Drops that made way for a shorter queue",
     &tc_weir_class_xstats::drops_evicted},
    {"drops_oversize", "Drops of frames larger than the buffer",
     &tc_weir_class_xstats::drops_oversize},
    {"drops_gso", "Drops of GSO packets that could not be split", &tc_weir_class_xstats::drops_gso},
    {"drops_unfair", "Drops for tenants that ignore messages", &tc_weir_class_xstats::drops_unfair,
     Total, Role::Notify},
    {"drops_limiter", "Drops for lack of room behind a limiter",
     &tc_weir_class_xstats::drops_limiter, Total, Role::React},
    {"messages", "Congestion messages about it", &tc_weir_class_xstats::messages, Total,
     Role::Notify},
    {"limited_bytes", "Bytes that wait behind limiters", &tc_weir_class_xstats::limited_bytes,
     Gauge, Role::React},
};

inline std::uint64_t drops(const tc_weir_class_xstats& stats) {
    return stats.drops_full + stats.drops_evicted + stats.drops_oversize + stats.drops_gso +
           stats.drops_unfair + stats.drops_limiter;
}

struct EdgeCounter {
    const char* json_key;
    std::string_view line, label; // for people; counters of one line are neighbours
    __u64 weir_edge_stats::*member;
    CounterKind kind = Total;
};

constexpr EdgeCounter edge_counters[] = {
    {"connections", "connections", "tracked", &weir_edge_stats::connections, Gauge},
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
    {"streams", "streams", "from the guest", &weir_edge_stats::streams, Gauge},
    {"meters", "streams", "to the guest", &weir_edge_stats::meters, Gauge},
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

inline std::uint64_t drops(const weir_edge_stats& stats) {
    std::uint64_t sum = 0;
    for (const EdgeCounter& counter : edge_counters)
        if (counter.line == "drops")
            sum += stats.*counter.member;
    return sum;
}

// By the edge's name or pattern.
inline std::map<std::string_view, std::vector<const Device*>> covered_devices(const State& state) {
    std::map<std::string_view, std::vector<const Device*>> covered;
    for (const Device& device : state.devices)
        if (device.edge)
            covered[device.edge->by].push_back(&device);
    return covered;
}

} // namespace weir::cli
