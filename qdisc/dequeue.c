// SPDX-License-Identifier: GPL-2.0
#include "buffer.h"
#include "react.h"

/*
 * The shaper behaves like a wire: time in which it had nothing to send is gone,
 * but for a moment that spares a timer between packets that come together.
 * Time lost to a late timer while packets waited is made up, within reason.
 */
#define IDLE_CREDIT	(10 * WEIR_US)
#define LATE_CREDIT	WEIR_MS
/* Of the packets that are due, so much goes on one reading of the clock. */
#define ONE_READING	(32 * WEIR_US)

/* A port with no rates and no ECN by time never reads the clock. */
static __always_inline u64 clock(u64 *now)
{
	if (!*now)
		*now = ktime_get_ns();
	return *now;
}

static void sleep_until(struct weir_port *port, u64 when, u64 now)
{
	struct hrtimer *timer = &port->watchdog.timer;

	when = max(when, now + WEIR_SHORTEST_SLEEP);
	if (!hrtimer_is_queued(timer) || ktime_to_ns(hrtimer_get_expires(timer)) > when)
		qdisc_watchdog_schedule_ns(&port->watchdog, when);
}

static bool has_work(const struct weir_port *port)
{
	return port->lane.fifo.head || !weir_drr_idle(&port->drr);
}

static __always_inline bool congested(const struct weir_port *port, const struct weir_class *cl,
				      const struct sk_buff *skb, u32 frames, u64 *now)
{
	const struct weir_port_settings *settings = &port->settings;
	u64 arrived = weir_cb(skb)->arrived, behind = cl->backlog;

	/* Unless its own later frames count, a large GSO packet never sees a long queue. */
	if (settings->ecn_bytes && frames > 1 && behind)
		behind += qdisc_pkt_len(skb) - qdisc_pkt_len(skb) / frames;
	if (settings->ecn_bytes)
		return behind > settings->ecn_bytes;
	return settings->ecn_time && arrived && clock(now) > arrived + settings->ecn_time;
}

/* The next class in turn that its ceil lets send */
static __always_inline struct weir_class *next_class(struct weir_port *port, u64 *now)
{
	struct weir_drr_queue *turn;

	while ((turn = weir_drr_next(&port->drr))) {
		struct weir_class *cl = container_of(turn, struct weir_class, turn);

		if (likely(!cl->ceil) || cl->pacer.next < clock(now) + WEIR_WHEEL_GRAIN)
			return cl;
		weir_drr_deactivate(&port->drr, turn);
		weir_wheel_sync(&port->ceilings, *now);
		weir_wheel_add(&port->ceilings, &cl->held, cl->pacer.next);
		cl->ceil_waits++;
	}
	return NULL;
}

static __always_inline struct sk_buff *next_packet(struct weir_port *port, u64 *now)
{
	const struct weir_skb_cb *cb;
	struct weir_class *cl;
	struct sk_buff *skb;
	u32 len, frames;

	if (unlikely(port->lane.fifo.head)) {
		port->control_packets++;
		skb = weir_lane_pop(port);
		_bstats_update(&port->sch->bstats, qdisc_pkt_len(skb), weir_frames(skb));
		return skb;
	}

	cl = next_class(port, now);
	if (!cl)
		return NULL;
	skb = weir_class_pop(port, cl);
	cb = weir_cb(skb);
	len = qdisc_pkt_len(skb);
	frames = weir_frames(skb);
	_bstats_update(&cl->sent, len, frames);
	_bstats_update(&port->sch->bstats, len, frames);
	if (cb->ect_family != WEIR_NOT_IP && congested(port, cl, skb, frames, now) &&
	    weir_packet_mark(skb, cb->ect_family, cb->l3))
		cl->ecn_marks += frames;
	if (unlikely(cl->ceil))
		weir_pacer_charge(&cl->pacer, len, *now, port->ceil_credit);
	weir_drr_charge(&port->drr, &cl->turn, len, cl->qlen);
	return skb;
}

static noinline void release_ceilings(struct weir_port *port, u64 now)
{
	struct weir_timer *timer;

	while ((timer = weir_wheel_expire(&port->ceilings, now)))
		weir_drr_resume(&port->drr, &container_of(timer, struct weir_class, held)->turn);
}

/* Apart, so that the call which finds the port empty costs next to nothing */
static noinline struct sk_buff *dequeue(struct weir_port *port)
{
	struct sk_buff *skb;
	u64 now = port->now;

	port->now = 0;
	if (port->react && weir_react_is_busy(port->react))
		weir_react_run(port, clock(&now));
	if (unlikely(port->ceilings.next != WEIR_NEVER))
		release_ceilings(port, clock(&now));

	if (port->shaper.byte_cost && (port->idle || port->shaper.next >= port->due_until)) {
		if (port->shaper.next > clock(&now)) {
			port->sch->qstats.overlimits++;
			port->idle = false;
			sleep_until(port, port->shaper.next, now);
			return NULL;
		}
		weir_pacer_catch_up(&port->shaper, now, port->idle ? IDLE_CREDIT : LATE_CREDIT);
		port->due_until = min(now, port->shaper.next + ONE_READING);
	}

	skb = next_packet(port, &now);
	port->idle = !has_work(port);
	if (unlikely(!skb))
		sleep_until(port, min(port->ceilings.next, weir_react_next(port)), clock(&now));
	else if (port->shaper.byte_cost)
		weir_pacer_add(&port->shaper, qdisc_pkt_len(skb));
	return skb;
}

struct sk_buff *weir_dequeue(struct Qdisc *sch)
{
	struct weir_port *port = weir_port(sch);

	return weir_port_empty(port) ? NULL : dequeue(port);
}
