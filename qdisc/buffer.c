// SPDX-License-Identifier: GPL-2.0
/*
 * A full buffer takes room from the head of its longest queue, and only for a
 * queue that would still be shorter. So a flood drops its own packets, and any
 * service can always have about an equal part of the buffer.
 *
 * Within a service, sources that heed no loss would keep the ratio of what they
 * offer. So where several wait, each may have only some times what their queue
 * could still grow by. Those that want more get equal room, and so equal rates.
 */
#include <linux/rtnetlink.h>

#include "buffer.h"
#include "core/packet/drop_notify.h"

#define SOURCE_FACTOR 4
/* More would be too much work under the lock. TCP's least segment size gives about half of this. */
#define SPLIT_FRAMES_MAX 3072

void weir_drop(struct weir_port *port, struct sk_buff *skb, u64 *cause, struct sk_buff **to_free)
{
	u32 frames = weir_frames(skb);

	*cause += frames;
	port->drops += frames;
	port->sch->qstats.drops += frames;
	weir_drop_notify(skb);
	__qdisc_drop(skb, to_free);
}

struct sk_buff *weir_split(struct weir_port *port, struct sk_buff *skb)
{
	struct weir_skb_cb cb = *weir_cb(skb);
	s64 overhead = weir_frame_overhead(port);
	struct sk_buff *frames, *frame;

	if (weir_frames(skb) > SPLIT_FRAMES_MAX)
		return NULL;
	frames = skb_gso_segment(skb, netif_skb_features(skb) & ~NETIF_F_GSO_MASK);
	if (IS_ERR(frames))
		return NULL;
	if (!frames)
		return skb;

	/* The list may start with @skb itself, which then has a second reference. */
	port->gso_splits++;
	consume_skb(skb);
	for (frame = frames; frame; frame = frame->next) {
		qdisc_skb_cb(frame)->pkt_len = weir_clamp_signed(frame->len + overhead, 1,
								 WEIR_LEN_MAX);
		cb.room = weir_room_for(frame);
		*weir_cb(frame) = cb;
	}
	return frames;
}

void weir_class_stand_down(struct weir_port *port, struct weir_class *cl)
{
	weir_drr_deactivate(&port->drr, &cl->turn);
	weir_wheel_cancel(&port->ceilings, &cl->held);
	weir_lqd_update(&port->longest, &cl->length);
}

static void evict(struct weir_port *port, struct weir_class *cl, struct sk_buff *skb,
		  struct sk_buff **to_free)
{
	weir_drop(port, weir_class_count_out(port, cl, skb), &cl->drops_evicted, to_free);
	if (!cl->qlen)
		weir_class_stand_down(port, cl);
}

bool __weir_make_room(struct weir_port *port, u32 has, u32 wants, struct sk_buff **to_free)
{
	/* After the limit is lowered, the excess drains: it is not dropped. */
	u32 limit = max(port->limit, port->room);

	if ((u64)has + wants > port->limit)
		return false;

	while (port->room + wants > limit) {
		struct weir_lqd_queue *longest = weir_lqd_victim(&port->longest, has + wants);
		struct weir_class *victim;

		if (!longest)
			return false;
		victim = container_of(longest, struct weir_class, length);
		evict(port, victim, victim->strands.qlen ? weir_strands_pop(port, victim, true) :
				    weir_fifo_pop(&victim->fifo), to_free);
	}
	return true;
}

bool weir_make_room_within(struct weir_port *port, struct weir_class *cl, u64 strand, u32 wants,
			   struct sk_buff **to_free)
{
	u32 limit = max(port->limit, port->room);

	if (wants > port->limit)
		return false;
	while (port->room + wants > limit) {
		struct sk_buff *skb = weir_strands_pop_longer(port, cl, strand, wants);

		if (!skb)
			return false;
		evict(port, cl, skb, to_free);
	}
	return true;
}

bool weir_source_admit(struct weir_port *port, const struct weir_class *cl, struct sk_buff *skb,
		       u64 pair)
{
	u32 source = 1 + reciprocal_scale(weir_hash_mix(&weir_hash_key, pair, cl->id) >> 32,
					  WEIR_SOURCES - 1);
	u64 has = port->sources[source], slack = weir_sub_sat(port->limit, port->room);
	struct weir_lqd_queue *longest;

	if (has < cl->counted && has > SOURCE_FACTOR * slack) {
		longest = weir_lqd_victim(&port->longest, cl->length.bytes);
		slack += longest ? (longest->bytes - cl->length.bytes) / 2 : 0;
		if (has > SOURCE_FACTOR * slack)
			return false;
	}
	weir_cb(skb)->source = source;
	return true;
}

void weir_class_bequeath(struct weir_port *port, struct weir_class *cl, struct weir_class *heir)
{
	if (cl->qlen)
		weir_strands_merge(port, heir);
	while (cl->qlen)
		weir_class_push(port, heir, weir_class_pop(port, cl));
	weir_class_stand_down(port, cl);
}

static void free_later(struct sk_buff *skb)
{
	rtnl_kfree_skbs(skb, skb);
}

void weir_buffer_purge(struct weir_port *port)
{
	struct weir_class *cl;
	u32 id;

	while (port->lane.fifo.head)
		free_later(weir_lane_pop(port));
	weir_for_each_class(cl, port, id) {
		while (cl->qlen)
			free_later(weir_class_pop(port, cl));
		weir_class_stand_down(port, cl);
	}
}
