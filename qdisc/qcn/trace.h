/* SPDX-License-Identifier: GPL-2.0 */
/* Tracepoints for each CNM that a port generates, and for each that it accepts or rejects. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM weir

#if !defined(WEIR_QDISC_QCN_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define WEIR_QDISC_QCN_TRACE_H

#include <linux/tracepoint.h>

TRACE_EVENT(weir_cnm_tx,
	TP_PROTO(const struct net_device *dev, u16 class, u8 fb, u64 rate),
	TP_ARGS(dev, class, fb, rate),
	TP_STRUCT__entry(__array(char, dev, IFNAMSIZ)
			 __field(u16, class)
			 __field(u8, fb)
			 __field(u64, rate)),
	TP_fast_assign(strscpy(__entry->dev, dev->name, IFNAMSIZ);
		       __entry->class = class;
		       __entry->fb = fb;
		       __entry->rate = rate;),
	TP_printk("dev=%s class=%x fb=%u rate=%llu",
		  __entry->dev, __entry->class, __entry->fb, __entry->rate));

TRACE_EVENT(weir_cnm_rx,
	TP_PROTO(const struct net_device *dev, u8 fb, u64 rate, const char *result),
	TP_ARGS(dev, fb, rate, result),
	TP_STRUCT__entry(__array(char, dev, IFNAMSIZ)
			 __field(u8, fb)
			 __field(u64, rate)
			 __array(char, result, 16)),
	TP_fast_assign(strscpy(__entry->dev, dev->name, IFNAMSIZ);
		       __entry->fb = fb;
		       __entry->rate = rate;
		       strscpy(__entry->result, result, 16);),
	TP_printk("dev=%s fb=%u rate=%llu result=%s",
		  __entry->dev, __entry->fb, __entry->rate, __entry->result));

#endif /* WEIR_QDISC_QCN_TRACE_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH qdisc/qcn
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
