// SPDX-License-Identifier: GPL-2.0
#include <linux/sched/mm.h>
#include <linux/sizes.h>

#include "limiter.h"

/* A new limiter does not search a longer class queue for its packets; they leave unpaced. */
#define SEARCH_MAX	512
/* Forwarded traffic gets no back-pressure, so its queue is bounded by the larger of these. */
#define FORWARDED_TIME	(20 * WEIR_MS)
#define FORWARDED_MIN	SZ_512K
/* A GSO packet of smaller frames stays whole, since splitting would multiply its charge. */
#define SPLIT_FRAME_MIN	256
/* A packet that arrives at most this late has not missed its limiter's slot. */
#define GRACE		(10 * WEIR_US)

static bool is_waiting(const struct weir_limiter *limiter)
{
	return !list_empty(&limiter->waiter.list);
}

static void arm(struct weir_limiter *limiter, u64 due)
{
	if (is_waiting(limiter))
		list_del_init(&limiter->waiter.list);
	weir_wheel_add(&limiter->set->wheel, &limiter->timer, due);
}

static void wake(struct weir_waiter *waiter)
{
	arm(container_of(waiter, struct weir_limiter, waiter), 0);
}

static __always_inline void push(struct weir_limiter *limiter, struct sk_buff *skb)
{
	struct weir_limiter_set *set = limiter->set;
	struct Qdisc *sch = set->sched->sch;

	weir_fifo_push(&limiter->fifo, skb);
	weir_lqd_grow(&set->lqd, &limiter->lqd, weir_cb(skb)->charge);
	set->charge += weir_cb(skb)->charge;
	limiter->backlog += qdisc_pkt_len(skb);
	limiter->cl->sched.stats.limited_bytes += qdisc_pkt_len(skb);
	limiter->cl->limited_qlen++;
	qdisc_qstats_backlog_inc(sch, skb);
	sch->q.qlen++;
}

static __always_inline struct sk_buff *pop(struct weir_limiter *limiter)
{
	struct sk_buff *skb = weir_fifo_pop(&limiter->fifo);
	struct Qdisc *sch = limiter->set->sched->sch;

	limiter->lqd.bytes -= weir_cb(skb)->charge;
	limiter->set->charge -= weir_cb(skb)->charge;
	limiter->backlog -= qdisc_pkt_len(skb);
	limiter->cl->sched.stats.limited_bytes -= qdisc_pkt_len(skb);
	limiter->cl->limited_qlen--;
	qdisc_qstats_backlog_dec(sch, skb);
	sch->q.qlen--;
	return skb;
}

/* Without this, all that the sender has already queued would still leave at line rate. */
static void take_over_queued(struct weir_limiter *limiter)
{
	struct weir_sched_class *cl = &limiter->cl->sched;
	struct weir_sched *sched = limiter->set->sched;
	struct weir_fifo *fifo = &cl->queue.fifo;
	struct weir_packet packet;
	u32 left = cl->queue.qlen;

	if (!left || left > SEARCH_MAX)
		return;
	while (left--) {
		weir_packet_parse(&packet, fifo->head);
		if (weir_hash_pair(&weir_hash_key, &packet.key) == limiter->pair)
			push(limiter, weir_class_pop(sched, cl));
		else
			weir_fifo_push(fifo, weir_fifo_pop(fifo));
	}
	if (!cl->queue.qlen)
		weir_class_deactivate(sched, cl);
}

struct weir_limiter *weir_limiter_create(struct weir_limiter_set *set, struct weir_qcn_class *cl,
					 u64 pair, u64 now)
{
	struct mem_cgroup *before = set_active_memcg(set->memcg);
	struct weir_limiter *limiter;

	limiter = kzalloc(sizeof(*limiter), GFP_NOWAIT | __GFP_ACCOUNT | __GFP_NOWARN);
	set_active_memcg(before);
	if (!limiter)
		return NULL;
	limiter->set = set;
	limiter->cl = cl;
	limiter->pair = pair;
	limiter->waiter.wake = wake;
	INIT_LIST_HEAD(&limiter->waiter.list);
	weir_rp_init(&limiter->rp, &set->context, now);
	weir_hashtable_add(&set->table, &limiter->node, weir_limiter_id(pair, cl));
	list_add_tail(&limiter->lru, &set->lru);
	list_add_tail(&limiter->sibling, &cl->limiters);
	set->count++;
	weir_flow_merge(&set->sched->flows, &cl->sched.queue);
	if ((u64)set->charge + cl->sched.lqd.bytes <= set->context.params.buffer)
		take_over_queued(limiter);
	return limiter;
}

void weir_limiter_destroy(struct weir_limiter *limiter)
{
	struct weir_limiter_set *set = limiter->set;

	while (limiter->fifo.head)
		weir_class_push(set->sched, &limiter->cl->sched, 0, pop(limiter));
	weir_lqd_update(&set->lqd, &limiter->lqd);
	weir_wheel_cancel(&set->wheel, &limiter->timer);
	weir_hashtable_remove(&set->table, &limiter->node);
	list_del(&limiter->lru);
	list_del(&limiter->sibling);
	list_del(&limiter->waiter.list);
	weir_class_wake_waiter(&limiter->cl->sched);
	set->count--;
	kfree(limiter);
}

static void update_pacer(struct weir_limiter *limiter)
{
	if (limiter->paced_rate == limiter->rp.rate)
		return;
	limiter->paced_rate = limiter->rp.rate;
	weir_pacer_set_rate(&limiter->pacer, limiter->paced_rate);
}

/*
 * Senders that get their CNMs at the same moment must not send in step. So a limiter starts
 * at a random phase within a frame's time, and keeps its phase when its rate changes.
 */
void weir_limiter_repace(struct weir_limiter *limiter, u64 now)
{
	struct weir_rp_context *context = &limiter->set->context;
	bool unlimited = weir_rp_at_max_rate(&limiter->rp, context);
	struct weir_pacer *pacer = &limiter->pacer;
	u64 old_rate = limiter->paced_rate, owed;

	if (old_rate)
		owed = weir_rate_bytes(old_rate, weir_sub_sat(pacer->next, now));
	else
		owed = weir_random(&context->random, WEIR_FRAME);
	update_pacer(limiter);
	if (old_rate != limiter->paced_rate && (owed || !old_rate))
		pacer->next = now + weir_pacer_time(pacer, weir_min(owed, WEIR_LEN_MAX));

	if (!limiter->fifo.head && unlimited)
		weir_limiter_destroy(limiter);
	else if (limiter->fifo.head && !is_waiting(limiter))
		arm(limiter, unlimited ? now : pacer->next);
}

/* After a pause, a limiter with an explicit rate waits for its next slot, to keep its phase. */
static void resume(struct weir_limiter *limiter, u32 len, u64 now)
{
	struct weir_pacer *pacer = &limiter->pacer;
	u64 late = weir_sub_sat(now, pacer->next + GRACE), slot;

	update_pacer(limiter);
	slot = weir_pacer_time(pacer, len);
	if (late && slot && limiter->rp.explicit_rate)
		pacer->next += (weir_div(late, slot) + 1) * slot;
	weir_pacer_catch_up(pacer, now, GRACE);
}

static void drop(struct weir_limiter *limiter, struct sk_buff *skb, struct sk_buff **to_free)
{
	limiter->drops += weir_skb_frames(skb);
	weir_drop(limiter->set->sched, &limiter->cl->sched, skb, drops_limiter, QDISC_DROP,
		  to_free);
}

/* What destroyed limiters left in the port's buffer beyond its limit counts against theirs. */
static u64 buffer_limit(const struct weir_limiter_set *set)
{
	const struct weir_sched *sched = set->sched;
	u64 excess = weir_sub_sat(sched->charge, sched->config.limit + WEIR_INJECT_OVERDRAFT);

	return weir_sub_sat(set->context.params.buffer, excess);
}

static bool is_too_long(const struct weir_limiter *limiter, const struct sk_buff *skb, u64 bytes)
{
	return bytes > FORWARDED_MIN && skb->skb_iif &&
	       bytes > weir_rate_bytes(limiter->rp.rate, FORWARDED_TIME);
}

/* As in the port's buffer, a full buffer drops from its longest queue. */
static bool reserve(struct weir_limiter *limiter, const struct sk_buff *skb,
		    struct sk_buff **to_free)
{
	struct weir_limiter_set *set = limiter->set;
	u64 charge = weir_cb(skb)->charge, after = limiter->lqd.bytes + charge;
	u64 buffer = buffer_limit(set), limit = weir_max(buffer, set->charge);

	if (after > buffer || is_too_long(limiter, skb, after))
		return false;
	while (set->charge + charge > limit) {
		struct weir_lqd_queue *longest = weir_lqd_victim(&set->lqd, after);
		struct weir_limiter *victim;

		if (!longest)
			return false;
		victim = container_of(longest, struct weir_limiter, lqd);
		drop(victim, pop(victim), to_free);
	}
	return true;
}

static void enqueue(struct weir_limiter *limiter, struct sk_buff *skb, u64 now)
{
	if (!limiter->timer.pending && !is_waiting(limiter)) {
		resume(limiter, qdisc_pkt_len(skb), now);
		arm(limiter, limiter->pacer.next);
	}
	push(limiter, skb);
}

bool weir_limiter_enqueue_fast(struct weir_limiter *limiter, struct sk_buff *skb, u64 now)
{
	u64 charge = weir_cb(skb)->charge;

	if (limiter->set->charge + charge > buffer_limit(limiter->set) ||
	    is_too_long(limiter, skb, limiter->lqd.bytes + charge))
		return false;
	enqueue(limiter, skb, now);
	return true;
}

bool weir_limiter_enqueue(struct weir_limiter *limiter, struct sk_buff *skb, u64 now,
			  struct sk_buff **to_free)
{
	if (!reserve(limiter, skb, to_free)) {
		drop(limiter, skb, to_free);
		return false;
	}
	enqueue(limiter, skb, now);
	return true;
}

/* A GSO packet that left whole would be a burst at line rate into a congested queue. */
static void split_head(struct weir_limiter *limiter)
{
	struct sk_buff *skb = limiter->fifo.head, *frames, *frame, *next;
	struct weir_sched *sched = limiter->set->sched;
	u32 qlen = sched->sch->q.qlen, backlog = sched->sch->qstats.backlog;
	struct weir_fifo rest;

	if (skb_shinfo(skb)->gso_size < SPLIT_FRAME_MIN ||
	    weir_frame_overhead(sched) > SPLIT_FRAME_MIN)
		return;
	pop(limiter);
	rest = limiter->fifo;
	limiter->fifo.head = NULL;
	frames = weir_split_gso(sched, skb) ?: skb;
	skb_list_walk_safe(frames, frame, next)
		push(limiter, frame);
	weir_fifo_splice(&limiter->fifo, &rest);
	weir_update_parents(sched->sch, qlen, backlog);
}

static noinline void sample(struct weir_limiter *limiter, const struct sk_buff *skb, u64 now)
{
	struct weir_arrival arrival = { .now = now };

	weir_packet_parse(&arrival.packet, skb);
	arrival.pair = weir_hash_pair(&weir_hash_key, &arrival.packet.key);
	weir_notify_sample(limiter->set->notify, limiter->cl, skb, &arrival, true);
}

void weir_limiter_release(struct weir_limiter *limiter, u64 now)
{
	struct weir_sched_class *cl = &limiter->cl->sched;
	struct weir_limiter_set *set = limiter->set;
	struct weir_sched *sched = set->sched;

	while (limiter->fifo.head) {
		bool paced = !weir_rp_at_max_rate(&limiter->rp, &set->context);
		struct sk_buff *skb;

		if (paced && limiter->pacer.next >= now + WEIR_WHEEL_GRAIN) {
			arm(limiter, limiter->pacer.next);
			break;
		}
		if (!weir_sched_can_inject(sched, cl)) {
			list_add_tail(&limiter->waiter.list, &cl->waiters);
			return;
		}
		if (paced && skb_is_gso(limiter->fifo.head))
			split_head(limiter);
		skb = pop(limiter);
		if (paced) {
			weir_pacer_charge(&limiter->pacer, qdisc_pkt_len(skb), now,
					  sched->config.ceil_credit);
			weir_rp_sent(&limiter->rp, &set->context, qdisc_pkt_len(skb), now);
			update_pacer(limiter);
		}
		if (set->notify)
			sample(limiter, skb, now);
		weir_sched_inject(sched, cl, skb, now);
	}
	/* If it did not use the space for which it was woken, the next waiter may. */
	if (weir_rp_at_max_rate(&limiter->rp, &set->context))
		weir_limiter_destroy(limiter);
	else if (weir_sched_can_inject(sched, cl))
		weir_class_wake_waiter(cl);
}
