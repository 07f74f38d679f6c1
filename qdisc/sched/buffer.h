/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The buffer that all classes share. Every packet that enters or leaves the scheduler
 * passes through here, so that each count of packets and bytes is kept in one place.
 */
#ifndef WEIR_QDISC_SCHED_BUFFER_H
#define WEIR_QDISC_SCHED_BUFFER_H

#include "state.h"

/* The key for all hashes of addresses */
extern struct weir_hash_key weir_hash_key;

/* While the buffer stays under half full, nothing is evicted and no source is tracked. */
static inline bool weir_buffer_is_light(const struct weir_sched *sched, u32 charge)
{
	return (u64)sched->charge + charge <= sched->config.limit / 2;
}

static inline void weir_buffer_charge(struct weir_sched *sched, const struct sk_buff *skb)
{
	struct Qdisc *sch = sched->sch;

	qdisc_qstats_backlog_inc(sch, skb);
	sch->q.qlen++;
	sched->charge += weir_cb(skb)->charge;
}

static inline void weir_buffer_uncharge(struct weir_sched *sched, const struct sk_buff *skb)
{
	struct Qdisc *sch = sched->sch;

	qdisc_qstats_backlog_dec(sch, skb);
	sch->q.qlen--;
	sched->charge -= weir_cb(skb)->charge;
}

/* Queues a packet that is not injected and has no source index. A @flow of 0 is the FIFO. */
static __always_inline void __weir_class_push(struct weir_sched *sched, struct weir_sched_class *cl,
					      u64 flow, struct sk_buff *skb)
{
	u32 charge = weir_cb(skb)->charge;

	cl->backlog += qdisc_pkt_len(skb);
	weir_buffer_charge(sched, skb);
	cl->queue.qlen++;
	if (!flow)
		weir_fifo_push(&cl->queue.fifo, skb);
	else if (unlikely(!weir_flow_push(&sched->flows, &cl->queue, flow, skb)))
		sched->stats.turns_suspended++;
	weir_lqd_grow(&sched->lqd, &cl->lqd, charge);
	if (cl->drr.state == WEIR_DRR_IDLE && !cl->throttled.pending)
		weir_drr_activate(&sched->drr, &cl->drr);
}

static __always_inline void weir_class_push(struct weir_sched *sched, struct weir_sched_class *cl,
					    u64 flow, struct sk_buff *skb)
{
	const struct weir_skb_cb *cb = weir_cb(skb);

	if (cb->injected)
		cl->injected_charge += cb->charge;
	if (cb->source) {
		sched->sources[cb->source] += cb->charge;
		cl->source_charge += cb->charge;
	}
	__weir_class_push(sched, cl, flow, skb);
}

static inline void weir_class_wake_waiter(struct weir_sched_class *cl)
{
	struct weir_waiter *waiter = list_first_entry(&cl->waiters, struct weir_waiter, list);

	if (unlikely(!list_empty(&cl->waiters)))
		waiter->wake(waiter);
}

static __always_inline struct sk_buff *weir_class_uncharge(struct weir_sched *sched,
							   struct weir_sched_class *cl,
							   struct sk_buff *skb)
{
	const struct weir_skb_cb *cb = weir_cb(skb);
	u32 charge = cb->charge;

	cl->lqd.bytes -= charge;
	cl->backlog -= qdisc_pkt_len(skb);
	cl->queue.qlen--;
	if (unlikely(cb->injected))
		cl->injected_charge -= charge;
	if (unlikely(cb->source)) {
		sched->sources[cb->source] -= charge;
		cl->source_charge -= charge;
	}
	weir_buffer_uncharge(sched, skb);
	weir_class_wake_waiter(cl);
	return skb;
}

/* Takes the class's next packet. If that was its last, the caller must deactivate it. */
static __always_inline struct sk_buff *weir_class_pop(struct weir_sched *sched,
						      struct weir_sched_class *cl)
{
	return weir_class_uncharge(sched, cl, cl->queue.flow_qlen ?
				   weir_flow_pop(&sched->flows, &cl->queue, false) :
				   weir_fifo_pop(&cl->queue.fifo));
}

/* Removes an empty class from the DRR, the timing wheel and the search for the longest queue. */
void weir_class_deactivate(struct weir_sched *sched, struct weir_sched_class *cl);

void __weir_drop(struct weir_sched *sched, u16 class, struct sk_buff *skb, u64 *counter,
		 const char *cause, enum skb_drop_reason reason, struct sk_buff **to_free);

/* Drops @skb, which is in no queue, and counts it in the member @cause of the class's stats. */
#define weir_drop(sched, cl, skb, cause, reason, to_free) \
	__weir_drop(sched, (cl)->id, skb, &(cl)->stats.cause, #cause, SKB_DROP_REASON_##reason, \
		    to_free)

/* The qdisc's parents count @qlen packets and @backlog bytes in it. This corrects them. */
static inline void weir_update_parents(struct Qdisc *sch, u32 qlen, u32 backlog)
{
	if (unlikely(qlen != sch->q.qlen || backlog != sch->qstats.backlog))
		qdisc_tree_reduce_backlog(sch, qlen - sch->q.qlen, backlog - sch->qstats.backlog);
}

/* A module cannot apply a size table, so the frames of a split packet get only its overhead. */
static inline int weir_frame_overhead(const struct weir_sched *sched)
{
	const struct qdisc_size_table *table = rcu_dereference_bh(sched->sch->stab);

	return table ? table->szopts.overhead : 0;
}

/* Replaces a GSO packet that is in no queue with a list of frames. On NULL it is unchanged. */
struct sk_buff *weir_split_gso(struct weir_sched *sched, struct sk_buff *skb);

bool __weir_buffer_reserve(struct weir_sched *sched, u32 held, u32 charge,
			   struct sk_buff **to_free);

/* Makes space for @charge more bytes in a queue of @held bytes, by evicting from longer ones. */
static inline bool weir_buffer_reserve(struct weir_sched *sched, u32 held, u32 charge,
				       struct sk_buff **to_free)
{
	return (u64)sched->charge + charge <= sched->config.limit ||
	       __weir_buffer_reserve(sched, held, charge, to_free);
}

/* Makes space for a packet of @flow by evicting from longer flow queues of its own class. */
bool weir_buffer_reserve_flow(struct weir_sched *sched, struct weir_sched_class *cl, u64 flow,
			      u32 charge, struct sk_buff **to_free);

/* Returns false if the address @pair holds too much of @cl. Otherwise @skb will count for it. */
bool weir_buffer_admit_source(struct weir_sched *sched, const struct weir_sched_class *cl,
			      struct sk_buff *skb, u64 pair);

#endif /* WEIR_QDISC_SCHED_BUFFER_H */
