// SPDX-License-Identifier: GPL-2.0
#include <linux/sched/mm.h>
#include <linux/sizes.h>

#include "notify.h"
#include "react.h"

/* A longer class queue is not searched for a new limiter's packets; they just go first. */
#define SEARCH_MAX	512
/* What limited packets may take of the port's buffer past its limit */
#define OVERDRAFT	SZ_64K
/* Nothing pushes back on forwarded traffic, so its queue is bounded in time, or to this. */
#define FORWARDED_TIME	(20 * WEIR_MS)
#define FORWARDED_MIN	SZ_512K
/* A GSO packet of smaller frames stays whole: split, it would take far more room. */
#define SPLIT_FRAME_MIN	256
/* A sender that comes back this late has not missed its slot. */
#define GRACE		(10 * WEIR_US)

static void arm(struct weir_port *port, struct weir_limiter *limiter, u64 due)
{
	if (!list_empty(&limiter->wait))
		list_del_init(&limiter->wait);
	weir_wheel_add(&port->react->limiters.wheel, &limiter->timer, due);
}

void weir_limiter_wake(struct weir_port *port, struct weir_class *cl)
{
	if (!list_empty(&cl->waiting))
		arm(port, list_first_entry(&cl->waiting, struct weir_limiter, wait), 0);
}

static __always_inline void push(struct weir_port *port, struct weir_limiter *limiter,
				 struct sk_buff *skb)
{
	struct weir_limiters *all = &port->react->limiters;

	weir_fifo_push(&limiter->fifo, skb);
	weir_lqd_grow(&all->longest, &limiter->length, weir_cb(skb)->room);
	all->room += weir_cb(skb)->room;
	limiter->backlog += qdisc_pkt_len(skb);
	limiter->cl->limited_bytes += qdisc_pkt_len(skb);
	limiter->cl->limited_qlen++;
	qdisc_qstats_backlog_inc(port->sch, skb);
	port->sch->q.qlen++;
}

static __always_inline struct sk_buff *pop(struct weir_port *port, struct weir_limiter *limiter)
{
	struct sk_buff *skb = weir_fifo_pop(&limiter->fifo);

	limiter->length.bytes -= weir_cb(skb)->room;
	port->react->limiters.room -= weir_cb(skb)->room;
	limiter->backlog -= qdisc_pkt_len(skb);
	limiter->cl->limited_bytes -= qdisc_pkt_len(skb);
	limiter->cl->limited_qlen--;
	qdisc_qstats_backlog_dec(port->sch, skb);
	port->sch->q.qlen--;
	return skb;
}

/* Otherwise all that the sender had already queued would still leave at line rate. */
static void take_over(struct weir_port *port, struct weir_limiter *limiter, u64 pair)
{
	struct weir_class *cl = limiter->cl;
	struct weir_packet packet;
	u32 left = cl->qlen;

	if (!left || left > SEARCH_MAX)
		return;
	while (left--) {
		weir_packet_parse(&packet, cl->fifo.head);
		if (weir_hash_pair(&weir_hash_key, &packet.key) == pair)
			push(port, limiter, weir_class_pop(port, cl));
		else
			weir_class_rotate(cl);
	}
	if (!cl->qlen)
		weir_class_stand_down(port, cl);
}

struct weir_limiter *weir_limiter_create(struct weir_port *port, struct weir_class *cl, u64 pair,
					 u64 now)
{
	struct weir_limiters *all = &port->react->limiters;
	struct mem_cgroup *before = set_active_memcg(all->payer);
	struct weir_limiter *limiter;

	limiter = kzalloc(sizeof(*limiter), GFP_NOWAIT | __GFP_ACCOUNT | __GFP_NOWARN);
	set_active_memcg(before);
	if (!limiter)
		return NULL;
	limiter->cl = cl;
	limiter->pair = pair;
	INIT_LIST_HEAD(&limiter->wait);
	weir_rp_init(&limiter->rp, &all->reactor, now);
	weir_hashtable_add(&all->table, &limiter->row, weir_limiter_id(pair, cl));
	list_add_tail(&limiter->age, &all->by_age);
	list_add_tail(&limiter->sibling, &cl->limiters);
	all->count++;
	weir_strands_merge(port, cl);
	if ((u64)all->room + cl->length.bytes <= all->reactor.params.buffer)
		take_over(port, limiter, pair);
	return limiter;
}

void weir_limiter_destroy(struct weir_port *port, struct weir_limiter *limiter)
{
	struct weir_limiters *all = &port->react->limiters;

	while (limiter->fifo.head)
		weir_class_push(port, limiter->cl, pop(port, limiter));
	weir_lqd_update(&all->longest, &limiter->length);
	weir_wheel_cancel(&all->wheel, &limiter->timer);
	weir_hashtable_remove(&all->table, &limiter->row);
	list_del(&limiter->age);
	list_del(&limiter->sibling);
	list_del(&limiter->wait);
	weir_limiter_wake(port, limiter->cl);
	all->count--;
	kfree(limiter);
}

static void set_pace(struct weir_limiter *limiter)
{
	if (limiter->paced_rate == limiter->rp.rate)
		return;
	limiter->paced_rate = limiter->rp.rate;
	weir_pacer_set_rate(&limiter->pacer, limiter->paced_rate);
}

/*
 * Senders that were all told at once must not all send at once: a limiter starts
 * at a random point of a frame's time, and keeps its place when its rate changes.
 */
void weir_limiter_repace(struct weir_port *port, struct weir_limiter *limiter, u64 now)
{
	struct weir_limiters *all = &port->react->limiters;
	struct weir_pacer *pacer = &limiter->pacer;
	bool over = weir_rp_at_max_rate(&limiter->rp, &all->reactor);
	u64 old_rate = limiter->paced_rate, owed;

	if (old_rate)
		owed = weir_rate_bytes(old_rate, weir_sub_sat(pacer->next, now));
	else
		owed = weir_random(&all->reactor.random, WEIR_FRAME);
	set_pace(limiter);
	if (old_rate != limiter->paced_rate && (owed || !old_rate))
		pacer->next = now + weir_pacer_time(pacer, weir_min(owed, WEIR_LEN_MAX));

	if (!limiter->fifo.head && over)
		weir_limiter_destroy(port, limiter);
	else if (limiter->fifo.head && list_empty(&limiter->wait))
		arm(port, limiter, over ? now : pacer->next);
}

/* After a pause, one that was told its rate waits for its old place to come round. */
static void resume(struct weir_limiter *limiter, u32 len, u64 now)
{
	struct weir_pacer *pacer = &limiter->pacer;
	u64 late = weir_sub_sat(now, pacer->next + GRACE), slot;

	set_pace(limiter);
	slot = weir_pacer_time(pacer, len);
	if (late && slot && limiter->rp.explicit_rate)
		pacer->next += (weir_div(late, slot) + 1) * slot;
	weir_pacer_catch_up(pacer, now, GRACE);
}

static void drop(struct weir_port *port, struct weir_limiter *limiter, struct sk_buff *skb,
		 struct sk_buff **to_free)
{
	limiter->drops += weir_frames(skb);
	weir_drop(port, skb, &limiter->cl->drops_limiter, to_free);
}

/* What ended limiters left in the port's buffer still counts against theirs. */
static u64 buffer_of(const struct weir_port *port)
{
	return weir_sub_sat(port->react->limiters.reactor.params.buffer,
			 weir_sub_sat(port->room, port->limit + OVERDRAFT));
}

static bool is_too_long(const struct weir_limiter *limiter, const struct sk_buff *skb, u64 room)
{
	return room > FORWARDED_MIN && skb->skb_iif &&
	       room > weir_rate_bytes(limiter->rp.rate, FORWARDED_TIME);
}

/* As in the port's buffer, a longer queue gives way. */
static bool make_room(struct weir_port *port, struct weir_limiter *limiter,
		      const struct sk_buff *skb, struct sk_buff **to_free)
{
	struct weir_limiters *all = &port->react->limiters;
	u64 wants = weir_cb(skb)->room, then = limiter->length.bytes + wants;
	u64 buffer = buffer_of(port), limit = weir_max(buffer, all->room);

	if (then > buffer || is_too_long(limiter, skb, then))
		return false;
	while (all->room + wants > limit) {
		struct weir_lqd_queue *longest = weir_lqd_victim(&all->longest, then);
		struct weir_limiter *victim;

		if (!longest)
			return false;
		victim = container_of(longest, struct weir_limiter, length);
		drop(port, victim, pop(port, victim), to_free);
	}
	return true;
}

static void hold(struct weir_port *port, struct weir_limiter *limiter, struct sk_buff *skb, u64 now)
{
	if (!limiter->timer.pending && list_empty(&limiter->wait)) {
		resume(limiter, qdisc_pkt_len(skb), now);
		arm(port, limiter, limiter->pacer.next);
	}
	push(port, limiter, skb);
}

bool weir_limiter_try(struct weir_port *port, struct weir_limiter *limiter, struct sk_buff *skb,
		      u64 now)
{
	u64 wants = weir_cb(skb)->room;

	if (port->react->limiters.room + wants > buffer_of(port) ||
	    is_too_long(limiter, skb, limiter->length.bytes + wants))
		return false;
	hold(port, limiter, skb, now);
	return true;
}

bool weir_limiter_admit(struct weir_port *port, struct weir_limiter *limiter, struct sk_buff *skb,
			u64 now, struct sk_buff **to_free)
{
	if (!make_room(port, limiter, skb, to_free)) {
		drop(port, limiter, skb, to_free);
		return false;
	}
	hold(port, limiter, skb, now);
	return true;
}

/*
 * Neither kind of traffic can keep the other out of a class: limited packets take
 * half the buffer at most, and may go past the limit at which the others stop.
 */
static bool class_has_room(const struct weir_port *port, const struct weir_class *cl)
{
	return !cl->qlen ||
	       (cl->released < port->limit / 2 && port->room < port->limit + OVERDRAFT);
}

/* Sent whole, a GSO packet would be a burst at line rate into a queue that is long. */
static void split_first(struct weir_port *port, struct weir_limiter *limiter)
{
	struct sk_buff *skb = limiter->fifo.head, *frames, *frame, *next;
	u32 qlen = port->sch->q.qlen, backlog = port->sch->qstats.backlog;
	struct weir_fifo rest;

	if (skb_shinfo(skb)->gso_size < SPLIT_FRAME_MIN ||
	    weir_frame_overhead(port) > SPLIT_FRAME_MIN)
		return;
	pop(port, limiter);
	rest = limiter->fifo;
	limiter->fifo.head = NULL;
	frames = weir_split(port, skb) ?: skb;
	skb_list_walk_safe(frames, frame, next)
		push(port, limiter, frame);
	if (rest.head) {
		limiter->fifo.tail->next = rest.head;
		limiter->fifo.tail = rest.tail;
	}
	weir_tell_parents(port->sch, qlen, backlog);
}

void weir_limiter_serve(struct weir_port *port, struct weir_limiter *limiter, u64 now)
{
	struct weir_limiters *all = &port->react->limiters;
	struct weir_class *cl = limiter->cl;

	while (limiter->fifo.head) {
		bool over = weir_rp_at_max_rate(&limiter->rp, &all->reactor);
		bool early = !over && limiter->pacer.next >= now + WEIR_WHEEL_GRAIN;
		struct sk_buff *skb;

		if (early) {
			arm(port, limiter, limiter->pacer.next);
			break;
		}
		if (!class_has_room(port, cl)) {
			list_add_tail(&limiter->wait, &cl->waiting);
			return;
		}
		if (!over && skb_is_gso(limiter->fifo.head))
			split_first(port, limiter);
		skb = pop(port, limiter);
		if (!over) {
			weir_pacer_charge(&limiter->pacer, qdisc_pkt_len(skb), now,
					  port->ceil_credit);
			weir_rp_sent(&limiter->rp, &all->reactor, qdisc_pkt_len(skb), now);
			set_pace(limiter);
		}
		if (port->notify)
			weir_notify_limited(port, cl, skb, now);
		weir_cb(skb)->arrived = now;
		weir_cb(skb)->released = true;
		weir_class_push(port, cl, skb);
	}
	/* It may have left the room that it was woken for. */
	if (weir_rp_at_max_rate(&limiter->rp, &all->reactor))
		weir_limiter_destroy(port, limiter);
	else if (class_has_room(port, cl))
		weir_limiter_wake(port, cl);
}
