/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Every counter of a port, a class and an edge.
 *
 * JSON, metrics, `tc -s`, the sums of drops and the lines of `weir show` for roles and edges are
 * made from these rows.
 * Documentation/design/extending.md shows how to add one.
 *
 * A row is X(member, name, kind, group, help):
 *
 *   member  Its member of the uapi structure, in which the kernel counts.
 *   name    Its key in JSON, its word in tc, and the stem of its metric.
 *   kind    An enum weir_counter_kind, without the prefix.
 *   group   For a port or a class: "basic" if tc prints it without weir's plugin,
 *           "notify" or "react" if it counts only while that role is on, or else "".
 *           For an edge: the heading under which `weir show` prints it.
 *   help    A short description. For an edge, it continues the heading.
 */
#ifndef WEIR_SCHEMA_COUNTERS_H
#define WEIR_SCHEMA_COUNTERS_H

#ifdef __KERNEL__
#include <linux/build_bug.h>
#else
#include <assert.h>
#endif
#include <linux/weir_edge.h>
#include <linux/weir_sched.h>

enum weir_counter_kind {
	WEIR_COUNTER_TOTAL,	/* it only grows */
	WEIR_COUNTER_GAUGE,	/* it is a current value */
	WEIR_COUNTER_DROP,	/* a total that is part of the sum of drops */
};

/* struct tc_weir_xstats */
#define WEIR_PORT_COUNTERS(X) \
	X(bytes, "bytes", TOTAL, "basic", "Bytes sent") \
	X(packets, "packets", TOTAL, "basic", "Frames sent") \
	X(limit, "buffer_bytes", GAUGE, "", "The size of the buffer") \
	X(drops, "drops", TOTAL, "basic", "Drops of every cause") \
	X(drops_filter, "drops_filter", DROP, "", "Drops by a tc filter's verdict") \
	X(control_packets, "control_packets", TOTAL, "", "Packets sent ahead of all services") \
	X(gso_splits, "gso_splits", TOTAL, "", "GSO packets split into frames") \
	X(turns_suspended, "turns_suspended", TOTAL, "", "Times that no flow queue was free") \
	X(messages_sent, "messages_sent", TOTAL, "notify", "Congestion messages sent") \
	X(messages_suppressed, "messages_suppressed", TOTAL, "notify", \
	  "Messages not sent because of max_messages") \
	X(messages_failed, "messages_failed", TOTAL, "notify", "Messages that could not be sent") \
	X(untracked_packets, "untracked_packets", TOTAL, "notify", \
	  "Packets that passed while max_flows was reached") \
	X(messages_received, "messages_received", TOTAL, "react", "Congestion messages accepted") \
	X(messages_malformed, "messages_malformed", TOTAL, "react", \
	  "Messages ignored as malformed") \
	X(messages_bad_version, "messages_bad_version", TOTAL, "react", \
	  "Messages ignored for their version") \
	X(messages_unrelated, "messages_unrelated", TOTAL, "react", \
	  "Messages about no recently sent traffic") \
	X(messages_untrusted, "messages_untrusted", TOTAL, "react", \
	  "Messages ignored for their peer or key") \
	X(messages_overrun, "messages_overrun", TOTAL, "react", \
	  "Messages that came faster than they were read") \
	X(limiters, "limiters", GAUGE, "react", "Rate limiters that exist now") \
	X(limiters_refused, "limiters_refused", TOTAL, "react", \
	  "Limiters not created because of max_limiters or memory")

/* struct tc_weir_class_xstats */
#define WEIR_CLASS_COUNTERS(X) \
	X(bytes, "bytes", TOTAL, "basic", "Bytes sent") \
	X(packets, "packets", TOTAL, "basic", "Frames sent") \
	X(backlog_bytes, "backlog_bytes", GAUGE, "basic", "Bytes queued") \
	X(backlog_packets, "backlog_packets", GAUGE, "basic", "Packets queued") \
	X(ecn_marks, "ecn_marks", TOTAL, "", "Packets marked") \
	X(ceil_waits, "ceil_waits", TOTAL, "", "Times that its ceil throttled it") \
	X(drops_full, "drops_full", DROP, "", "Drops because the buffer was full") \
	X(drops_evicted, "drops_evicted", DROP, "", "Drops that made room for a shorter queue") \
	X(drops_oversize, "drops_oversize", DROP, "", "Drops of frames larger than the buffer") \
	X(drops_gso, "drops_gso", DROP, "", "Drops of GSO packets that could not be split") \
	X(drops_unfair, "drops_unfair", DROP, "notify", "Drops for tenants that ignore messages") \
	X(drops_limiter, "drops_limiter", DROP, "react", \
	  "Drops because the limiters' buffer was full") \
	X(messages, "messages", TOTAL, "notify", "Congestion messages about it") \
	X(limited_bytes, "limited_bytes", GAUGE, "react", "Bytes queued in rate limiters")

/* struct weir_edge_stats */
#define WEIR_EDGE_COUNTERS(X) \
	X(connections, "connections", GAUGE, "connections", "tracked") \
	X(reclaimed, "reclaimed", TOTAL, "connections", "reclaimed") \
	X(table_full, "table_full", TOTAL, "packets", "passed with the table full") \
	X(stamped, "stamped", TOTAL, "packets", "stamped") \
	X(windows_lowered, "windows_lowered", TOTAL, "packets", "window lowered") \
	X(malformed, "malformed", TOTAL, "packets", "malformed") \
	X(marks_seen, "marks_seen_bytes", TOTAL, "marked bytes", "seen") \
	X(marks_returned, "marks_returned_bytes", TOTAL, "marked bytes", "returned") \
	X(drops_spoofed, "drops_spoofed", DROP, "drops", "spoofed") \
	X(drops_forged, "drops_forged", DROP, "drops", "forged feedback") \
	X(drops_window, "drops_window", DROP, "drops", "past the window") \
	X(drops_untracked, "drops_untracked", DROP, "drops", "over the untracked rate") \
	X(drops_rate, "drops_rate", DROP, "drops", "over a stream's rate") \
	X(drops_memory, "drops_memory", DROP, "drops", "out of memory") \
	X(streams, "streams", GAUGE, "streams", "from the guest") \
	X(meters, "meters", GAUGE, "streams", "to the guest") \
	X(held, "held", TOTAL, "streams", "packets held") \
	X(streams_full, "streams_full", TOTAL, "streams", "found the table full") \
	X(requests_sent, "requests_sent", TOTAL, "reports", "requested") \
	X(reports_sent, "reports_sent", TOTAL, "reports", "sent") \
	X(reports_heard, "reports_heard", TOTAL, "reports", "heard") \
	X(reports_unsent, "reports_unsent", TOTAL, "reports", "unsent") \
	X(reports_malformed, "reports_malformed", TOTAL, "reports refused", "malformed") \
	X(reports_untrusted, "reports_untrusted", TOTAL, "reports refused", "untrusted") \
	X(reports_unrelated, "reports_unrelated", TOTAL, "reports refused", "unrelated")

#define WEIR_COUNTER_IF_DROP(member, name, kind, ...) \
	+ (WEIR_COUNTER_##kind == WEIR_COUNTER_DROP ? stats->member : 0)

static inline __u64 weir_class_stats_drops(const struct tc_weir_class_xstats *stats)
{
	return 0 WEIR_CLASS_COUNTERS(WEIR_COUNTER_IF_DROP);
}

static inline __u64 weir_edge_stats_drops(const struct weir_edge_stats *stats)
{
	return 0 WEIR_EDGE_COUNTERS(WEIR_COUNTER_IF_DROP);
}

/* The build fails here if a structure has a member that has no row. */
#define WEIR_COUNTER_SIZE(...) + sizeof(__u64)
static_assert(0 WEIR_PORT_COUNTERS(WEIR_COUNTER_SIZE) == sizeof(struct tc_weir_xstats));
static_assert(0 WEIR_CLASS_COUNTERS(WEIR_COUNTER_SIZE) == sizeof(struct tc_weir_class_xstats));
static_assert(0 WEIR_EDGE_COUNTERS(WEIR_COUNTER_SIZE) == sizeof(struct weir_edge_stats));

#endif /* WEIR_SCHEMA_COUNTERS_H */
