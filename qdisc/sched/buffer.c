// SPDX-License-Identifier: GPL-2.0
/*
 * A full buffer drops from the head of its longest queue, but only for an arrival whose
 * queue would still be shorter. A flood therefore drops its own packets, and every class
 * can always hold about an equal part of the buffer.
 *
 * Within a class, sources that ignore loss would keep the ratio of their offered rates.
 * So each may hold only SOURCE_FACTOR times the space by which its class could still
 * grow. The sources that want more then hold equal amounts, and get equal rates.
 */
#include "buffer.h"
#include "compat/compat.h"
#include "core/packet/drop_notify.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

#define SOURCE_FACTOR 4
/* This bounds the work under the lock. TCP's smallest segment size needs about half of it. */
#define SPLIT_FRAMES_MAX 3072

struct weir_hash_key weir_hash_key __ro_after_init;

void __weir_drop(struct weir_sched *sched, u16 class, struct sk_buff *skb, u64 *counter,
		 const char *cause, enum skb_drop_reason reason, struct sk_buff **to_free)
{
	u32 frames = weir_skb_frames(skb);

	*counter += frames;
	sched->stats.drops += frames;
	sched->sch->qstats.drops += frames;
	trace_weir_drop(sched->sch, class, skb, cause);
	weir_drop_notify(skb);
	weir_set_drop_reason(skb, reason);
	__qdisc_drop(skb, to_free);
}

struct sk_buff *weir_split_gso(struct weir_sched *sched, struct sk_buff *skb)
{
	struct weir_skb_cb cb = *weir_cb(skb);
	s64 overhead = weir_frame_overhead(sched);
	struct sk_buff *frames, *frame;

	if (weir_skb_frames(skb) > SPLIT_FRAMES_MAX)
		return NULL;
	frames = skb_gso_segment(skb, netif_skb_features(skb) & ~NETIF_F_GSO_MASK);
	if (IS_ERR(frames))
		return NULL;
	if (!frames)
		return skb;

	/* The list may start with @skb itself, which then has a second reference. */
	sched->stats.gso_splits++;
	consume_skb(skb);
	for (frame = frames; frame; frame = frame->next) {
		qdisc_skb_cb(frame)->pkt_len = weir_clamp_signed(frame->len + overhead, 1,
								 WEIR_LEN_MAX);
		cb.charge = weir_skb_charge(frame);
		*weir_cb(frame) = cb;
	}
	return frames;
}

void weir_class_deactivate(struct weir_sched *sched, struct weir_sched_class *cl)
{
	weir_drr_deactivate(&sched->drr, &cl->drr);
	weir_wheel_cancel(&sched->throttled, &cl->throttled);
	weir_lqd_update(&sched->lqd, &cl->lqd);
}

static void evict(struct weir_sched *sched, struct weir_sched_class *cl, struct sk_buff *skb,
		  struct sk_buff **to_free)
{
	weir_drop(sched, cl, weir_class_uncharge(sched, cl, skb), drops_evicted, QDISC_DROP,
		  to_free);
	if (!cl->queue.qlen)
		weir_class_deactivate(sched, cl);
}

bool __weir_buffer_reserve(struct weir_sched *sched, u32 held, u32 charge,
			   struct sk_buff **to_free)
{
	/* After the limit has been lowered, the excess drains and is not dropped. */
	u32 limit = max(sched->config.limit, sched->charge);

	if ((u64)held + charge > sched->config.limit)
		return false;
	while (sched->charge + charge > limit) {
		struct weir_lqd_queue *longest = weir_lqd_victim(&sched->lqd, held + charge);
		struct weir_sched_class *victim;

		if (!longest)
			return false;
		victim = container_of(longest, struct weir_sched_class, lqd);
		evict(sched, victim, victim->queue.flow_qlen ?
		      weir_flow_pop(&sched->flows, &victim->queue, true) :
		      weir_fifo_pop(&victim->queue.fifo), to_free);
	}
	return true;
}

bool weir_buffer_reserve_flow(struct weir_sched *sched, struct weir_sched_class *cl, u64 flow,
			      u32 charge, struct sk_buff **to_free)
{
	u32 limit = max(sched->config.limit, sched->charge);

	if (charge > sched->config.limit)
		return false;
	while (sched->charge + charge > limit) {
		struct sk_buff *skb = weir_flow_pop_longer(&sched->flows, &cl->queue, flow, charge);

		if (!skb)
			return false;
		evict(sched, cl, skb, to_free);
	}
	return true;
}

bool weir_buffer_admit_source(struct weir_sched *sched, const struct weir_sched_class *cl,
			      struct sk_buff *skb, u64 pair)
{
	u32 source = 1 + reciprocal_scale(weir_hash_mix(&weir_hash_key, pair, cl->id) >> 32,
					  WEIR_SOURCES - 1);
	u64 held = sched->sources[source];
	u64 space = weir_sub_sat(sched->config.limit, sched->charge);
	struct weir_lqd_queue *longest;

	if (held < cl->source_charge && held > SOURCE_FACTOR * space) {
		longest = weir_lqd_victim(&sched->lqd, cl->lqd.bytes);
		space += longest ? (longest->bytes - cl->lqd.bytes) / 2 : 0;
		if (held > SOURCE_FACTOR * space)
			return false;
	}
	weir_cb(skb)->source = source;
	return true;
}
