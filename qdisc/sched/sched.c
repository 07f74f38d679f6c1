// SPDX-License-Identifier: GPL-2.0
#include <linux/rtnetlink.h>

#include "sched.h"
#include "trace.h"

/*
 * The shaper behaves like a wire: time in which it had nothing to send is lost, except
 * for IDLE_CREDIT, which saves a timer between packets that arrive together. Time lost
 * to a late timer while packets were waiting is made up, up to LATE_CREDIT.
 */
#define IDLE_CREDIT	(10 * WEIR_US)
#define LATE_CREDIT	WEIR_MS
/* One reading of the clock releases at most this much of the packets that are due. */
#define CLOCK_BATCH	(32 * WEIR_US)

/* A GSO packet that would take longer than this to send is split. */
#define GSO_TIME	(250 * WEIR_US)

/* The control queue's part of the bandwidth, rate on an unshaped port, burst and packet size */
#define CONTROL_PART	128
#define CONTROL_RATE	WEIR_MBIT
#define CONTROL_BURST	16384
#define CONTROL_LEN_MAX	1536

/* A class's sources are tracked only when it has at least this many packets. */
#define SHORT_QUEUE	8

int weir_sched_init(struct weir_sched *sched, struct Qdisc *sch)
{
	sched->sch = sch;
	sched->idle = true;
	qdisc_watchdog_init(&sched->watchdog, sch);
	weir_drr_init(&sched->drr);
	weir_wheel_init(&sched->throttled);
	weir_lqd_init(&sched->lqd);
	return weir_flow_pool_init(&sched->flows);
}

void weir_sched_uninit(struct weir_sched *sched)
{
	qdisc_watchdog_cancel(&sched->watchdog);
	weir_flow_pool_uninit(&sched->flows);
}

void weir_sched_configure(struct weir_sched *sched, const struct weir_sched_config *config)
{
	u64 rate = config->bandwidth, now = ktime_get_ns();

	if (rate != sched->config.bandwidth) {
		weir_pacer_restart(&sched->shaper, rate, now);
		sched->idle = true;
	}
	weir_pacer_set_rate(&sched->control_pacer,
			    rate ? weir_max(rate / CONTROL_PART, WEIR_RATE_MIN) : CONTROL_RATE);
	sched->config = *config;
	/* Packets that were waiting for an old rate may be due now. */
	if (sched->sch->q.qlen)
		qdisc_watchdog_schedule_ns(&sched->watchdog, now);
}

static struct sk_buff *control_pop(struct weir_sched *sched)
{
	struct sk_buff *skb = weir_fifo_pop(&sched->control);

	sched->control_charge -= weir_cb(skb)->charge;
	weir_buffer_uncharge(sched, skb);
	return skb;
}

static void free_later(struct sk_buff *skb)
{
	rtnl_kfree_skbs(skb, skb);
}

void weir_sched_class_reset(struct weir_sched *sched, struct weir_sched_class *cl)
{
	while (cl->queue.qlen)
		free_later(weir_class_pop(sched, cl));
	weir_class_deactivate(sched, cl);
}

void weir_sched_reset(struct weir_sched *sched)
{
	qdisc_watchdog_cancel(&sched->watchdog);
	while (sched->control.head)
		free_later(control_pop(sched));
	sched->idle = true;
}

void weir_sched_class_init(struct weir_sched_class *cl, u16 id)
{
	cl->id = id;
	gnet_stats_basic_sync_init(&cl->sent);
	INIT_LIST_HEAD(&cl->queue.flows);
	INIT_LIST_HEAD(&cl->waiters);
}

void weir_sched_class_configure(struct weir_sched *sched, struct weir_sched_class *cl, u32 weight,
				u64 ceil)
{
	u64 slowest = min_not_zero(ceil, sched->config.bandwidth) ?: WEIR_RATE_MAX;

	weir_drr_set_weight(&sched->drr, &cl->drr, weight);
	cl->gso_max = weir_min(weir_rate_bytes(slowest, GSO_TIME), WEIR_LEN_MAX);
	if (ceil == cl->ceil)
		return;
	cl->ceil = ceil;
	weir_pacer_restart(&cl->pacer, ceil, ktime_get_ns());
	if (cl->throttled.pending)
		weir_wheel_add(&sched->throttled, &cl->throttled, cl->pacer.next);
}

void weir_sched_class_migrate(struct weir_sched *sched, struct weir_sched_class *cl,
			      struct weir_sched_class *to)
{
	if (cl->queue.qlen)
		weir_flow_merge(&sched->flows, &to->queue);
	while (cl->queue.qlen)
		weir_class_push(sched, to, 0, weir_class_pop(sched, cl));
	weir_class_deactivate(sched, cl);
}

/* The control queue's rate is small, so forged ARP cannot be used to escape a weight. */
bool weir_sched_enqueue_control(struct weir_sched *sched, struct sk_buff *skb,
				struct sk_buff **to_free)
{
	struct weir_pacer *pacer = &sched->control_pacer;
	u32 charge = weir_cb(skb)->charge;
	u64 now = ktime_get_ns();

	if (charge > CONTROL_LEN_MAX || pacer->next > now ||
	    sched->control_charge + charge > min_t(u32, CONTROL_BURST, sched->config.limit / 4) ||
	    !weir_buffer_reserve(sched, sched->control_charge, charge, to_free))
		return false;
	weir_pacer_charge(pacer, qdisc_pkt_len(skb), now, weir_pacer_time(pacer, CONTROL_BURST));
	weir_fifo_push(&sched->control, skb);
	sched->control_charge += charge;
	weir_buffer_charge(sched, skb);
	return true;
}

bool weir_sched_enqueue(struct weir_sched *sched, struct weir_sched_class *cl, struct sk_buff *skb,
			const struct weir_key *key, u64 pair, struct sk_buff **to_free)
{
	u32 charge = weir_cb(skb)->charge;
	bool admit;
	u64 flow = 0;

	if (weir_sched_wants_flow(sched, cl, key->proto))
		flow = weir_sched_flow_id(cl, pair, (u32)weir_key_port(key->sport) << 16 |
						    weir_key_port(key->dport));
	admit = cl->queue.qlen < SHORT_QUEUE || key->proto == IPPROTO_TCP ||
		!sched->config.fair_sources || weir_buffer_is_light(sched, charge) ||
		weir_buffer_admit_source(sched, cl, skb, pair);
	if (admit && (weir_buffer_reserve(sched, cl->lqd.bytes, charge, to_free) ||
		      (flow && weir_buffer_reserve_flow(sched, cl, flow, charge, to_free)))) {
		weir_class_push(sched, cl, flow, skb);
		return true;
	}
	if (charge > sched->config.limit)
		weir_drop(sched, cl, skb, drops_oversize, PKT_TOO_BIG, to_free);
	else
		weir_drop(sched, cl, skb, drops_full, QDISC_DROP, to_free);
	return false;
}

/* The clock is read lazily, so a port with no rates and no ECN by time never reads it. */
static __always_inline u64 clock(u64 *now)
{
	if (!*now)
		*now = ktime_get_ns();
	return *now;
}

void weir_sched_wake_at(struct weir_sched *sched, u64 when, u64 now)
{
	struct hrtimer *timer = &sched->watchdog.timer;

	if (when == WEIR_NEVER)
		return;
	when = max(when, now + WEIR_SHORTEST_SLEEP);
	if (!hrtimer_is_queued(timer) || ktime_to_ns(hrtimer_get_expires(timer)) > when)
		qdisc_watchdog_schedule_ns(&sched->watchdog, when);
}

static __always_inline bool should_mark(const struct weir_sched_config *config,
					const struct weir_sched_class *cl,
					const struct sk_buff *skb, u32 frames, u64 *now)
{
	u64 enqueued = weir_cb(skb)->enqueue_time, behind = cl->backlog;

	/* A GSO packet's own later frames count, or a large one would never see a long queue. */
	if (config->ecn_bytes && frames > 1 && behind)
		behind += qdisc_pkt_len(skb) - qdisc_pkt_len(skb) / frames;
	if (config->ecn_bytes)
		return behind > config->ecn_bytes;
	return config->ecn_time && enqueued && clock(now) > enqueued + config->ecn_time;
}

/* Returns the next class in DRR order that is under its ceil, and throttles those that are not. */
static __always_inline struct weir_sched_class *next_class(struct weir_sched *sched, u64 *now)
{
	struct weir_drr_queue *next;

	while ((next = weir_drr_next(&sched->drr))) {
		struct weir_sched_class *cl = container_of(next, struct weir_sched_class, drr);

		if (likely(!cl->ceil) || cl->pacer.next < clock(now) + WEIR_WHEEL_GRAIN)
			return cl;
		weir_drr_deactivate(&sched->drr, next);
		weir_wheel_sync(&sched->throttled, *now);
		weir_wheel_add(&sched->throttled, &cl->throttled, cl->pacer.next);
		cl->stats.ceil_waits++;
	}
	return NULL;
}

static __always_inline struct sk_buff *next_packet(struct weir_sched *sched, u64 *now)
{
	const struct weir_skb_cb *cb;
	struct weir_sched_class *cl;
	struct sk_buff *skb;
	u32 len, frames;

	if (unlikely(sched->control.head)) {
		sched->stats.control_packets++;
		skb = control_pop(sched);
		_bstats_update(&sched->sch->bstats, qdisc_pkt_len(skb), weir_skb_frames(skb));
		return skb;
	}

	cl = next_class(sched, now);
	if (!cl)
		return NULL;
	skb = weir_class_pop(sched, cl);
	cb = weir_cb(skb);
	len = qdisc_pkt_len(skb);
	frames = weir_skb_frames(skb);
	_bstats_update(&cl->sent, len, frames);
	_bstats_update(&sched->sch->bstats, len, frames);
	if (cb->ect_family != WEIR_NOT_IP && should_mark(&sched->config, cl, skb, frames, now) &&
	    weir_packet_mark(skb, cb->ect_family, cb->l3)) {
		cl->stats.ecn_marks += frames;
		trace_weir_mark(sched->sch, cl->id, skb);
	}
	if (unlikely(cl->ceil))
		weir_pacer_charge(&cl->pacer, len, *now, sched->config.ceil_credit);
	weir_drr_charge(&sched->drr, &cl->drr, len, cl->queue.qlen);
	return skb;
}

static noinline void unthrottle(struct weir_sched *sched, u64 now)
{
	struct weir_timer *timer;

	while ((timer = weir_wheel_expire(&sched->throttled, now)))
		weir_drr_resume(&sched->drr,
				&container_of(timer, struct weir_sched_class, throttled)->drr);
}

struct sk_buff *weir_sched_dequeue(struct weir_sched *sched)
{
	struct weir_pacer *shaper = &sched->shaper;
	struct sk_buff *skb;
	u64 now = sched->now;

	sched->now = 0;
	if (unlikely(sched->throttled.next != WEIR_NEVER))
		unthrottle(sched, clock(&now));

	if (shaper->byte_cost && (sched->idle || shaper->next >= sched->due_until)) {
		if (shaper->next > clock(&now)) {
			sched->sch->qstats.overlimits++;
			sched->idle = false;
			weir_sched_wake_at(sched, shaper->next, now);
			return NULL;
		}
		weir_pacer_catch_up(shaper, now, sched->idle ? IDLE_CREDIT : LATE_CREDIT);
		sched->due_until = min(now, shaper->next + CLOCK_BATCH);
	}

	skb = next_packet(sched, &now);
	sched->idle = !sched->control.head && weir_drr_idle(&sched->drr);
	if (unlikely(!skb))
		weir_sched_wake_at(sched, sched->throttled.next, clock(&now));
	else if (shaper->byte_cost)
		weir_pacer_add(shaper, qdisc_pkt_len(skb));
	return skb;
}
