/* SPDX-License-Identifier: GPL-2.0 */
/* Tracepoints for drops and ECN marks. A drop's cause is the name of its counter. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM weir

#if !defined(WEIR_QDISC_SCHED_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define WEIR_QDISC_SCHED_TRACE_H

#include <linux/tracepoint.h>

TRACE_EVENT(weir_drop,
	TP_PROTO(const struct Qdisc *sch, u16 class, const struct sk_buff *skb, const char *cause),
	TP_ARGS(sch, class, skb, cause),
	TP_STRUCT__entry(__array(char, dev, IFNAMSIZ)
			 __field(u16, class)
			 __array(char, cause, 24)
			 __field(u32, len)),
	TP_fast_assign(strscpy(__entry->dev, qdisc_dev(sch)->name, IFNAMSIZ);
		       __entry->class = class;
		       strscpy(__entry->cause, cause, 24);
		       __entry->len = qdisc_pkt_len(skb);),
	TP_printk("dev=%s class=%x cause=%s len=%u",
		  __entry->dev, __entry->class, __entry->cause, __entry->len));

TRACE_EVENT(weir_mark,
	TP_PROTO(const struct Qdisc *sch, u16 class, const struct sk_buff *skb),
	TP_ARGS(sch, class, skb),
	TP_STRUCT__entry(__array(char, dev, IFNAMSIZ)
			 __field(u16, class)
			 __field(u32, len)),
	TP_fast_assign(strscpy(__entry->dev, qdisc_dev(sch)->name, IFNAMSIZ);
		       __entry->class = class;
		       __entry->len = qdisc_pkt_len(skb);),
	TP_printk("dev=%s class=%x len=%u",
		  __entry->dev, __entry->class, __entry->len));

#endif /* WEIR_QDISC_SCHED_TRACE_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH qdisc/sched
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
