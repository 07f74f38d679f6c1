/* SPDX-License-Identifier: GPL-2.0 */
/* The edge's tracepoints. An event's cause is the name of its counter, if it has one. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM weir_edge

#if !defined(WEIR_EDGE_COMMON_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define WEIR_EDGE_COMMON_TRACE_H

#include <linux/tracepoint.h>

DECLARE_EVENT_CLASS(weir_edge_packet,
		    TP_PROTO(int ifindex, const void *skb, const char *cause, u64 bytes),
		    TP_ARGS(ifindex, skb, cause, bytes),
		    TP_STRUCT__entry(__field(int, ifindex)
				     __field(const void *, skbaddr)
				     __array(char, cause, 24)
				     __field(u64, bytes)),
		    TP_fast_assign(__entry->ifindex = ifindex;
				   __entry->skbaddr = skb;
				   strscpy_pad(__entry->cause, cause, sizeof(__entry->cause));
				   __entry->bytes = bytes;),
		    TP_printk("ifindex=%d skbaddr=%p cause=%s bytes=%llu", __entry->ifindex,
			      __entry->skbaddr, __entry->cause, __entry->bytes));

#define WEIR_EDGE_EVENT(name) DEFINE_EVENT(weir_edge_packet, name,			\
	TP_PROTO(int ifindex, const void *skb, const char *cause, u64 bytes),		\
	TP_ARGS(ifindex, skb, cause, bytes))

/*
 * The edge drops a packet of @bytes. Two causes have no counter, and are for packets in a
 * shaper's queue: "stream_removed" and "device_gone".
 */
WEIR_EDGE_EVENT(weir_edge_drop);

/*
 * @bytes have an ECN mark. They arrived with it ("marks_seen"), the far edge reported them
 * ("marks_returned"), or a shaper marked them because its queue is long ("shaper").
 */
WEIR_EDGE_EVENT(weir_edge_mark);

/*
 * The edge sends, accepts or refuses a rate report or a request. @skb is the packet in
 * the hook, and @bytes is the report's count of delivered bytes.
 */
WEIR_EDGE_EVENT(weir_edge_report);

#endif /* WEIR_EDGE_COMMON_TRACE_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
