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

static bool congested(const struct weir_port *port, const struct weir_class *cl,
		      const struct sk_buff *skb, u64 now)
{
	const struct weir_port_settings *settings = &port->settings;
	u64 arrived = weir_cb(skb)->arrived, behind = cl->backlog;

	/* Unless its own later frames count, a large GSO packet never sees a long queue. */
	if (settings->ecn_bytes && behind && skb_is_gso(skb))
		behind += qdisc_pkt_len(skb) - qdisc_pkt_len(skb) / weir_frames(skb);
	if (settings->ecn_bytes)
		return behind > settings->ecn_bytes;
	return settings->ecn_time && arrived && now > arrived + settings->ecn_time;
}

static bool mark(struct sk_buff *skb)
{
	const struct weir_skb_cb *cb = weir_cb(skb);

	return cb->ect_family != WEIR_NOT_IP && weir_packet_mark(skb, cb->ect_family, cb->l3);
}

/* The next class in turn that its ceil lets send */
static struct weir_class *next_class(struct weir_port *port, u64 now)
{
	struct weir_drr_queue *turn;

	while ((turn = weir_drr_next(&port->drr))) {
		struct weir_class *cl = container_of(turn, struct weir_class, turn);

		if (cl->pacer.next < now + WEIR_WHEEL_GRAIN)
			return cl;
		weir_drr_sleep(&port->drr, turn);
		weir_wheel_add(&port->ceilings, &cl->held, cl->pacer.next);
		cl->ceil_waits++;
	}
	return NULL;
}

static struct sk_buff *next_packet(struct weir_port *port, u64 now)
{
	struct weir_class *cl;
	struct sk_buff *skb;
	u32 len;

	if (unlikely(port->lane.fifo.head)) {
		port->control_packets++;
		return weir_lane_pop(port);
	}

	cl = next_class(port, now);
	if (!cl)
		return NULL;
	skb = weir_class_pop(port, cl);
	len = qdisc_pkt_len(skb);
	weir_drr_charge(&port->drr, &cl->turn, len, cl->qlen);
	if (cl->pacer.byte_cost)
		weir_pacer_charge(&cl->pacer, len, now, port->ceil_credit);
	if (congested(port, cl, skb, now) && mark(skb))
		cl->ecn_marks += weir_frames(skb);
	_bstats_update(&cl->sent, len, weir_frames(skb));
	return skb;
}

struct sk_buff *weir_dequeue(struct Qdisc *sch)
{
	struct weir_port *port = weir_port(sch);
	struct weir_timer *timer;
	struct sk_buff *skb;
	u64 now;

	if (weir_port_empty(port))
		return NULL;

	now = ktime_get_ns();
	if (port->react)
		weir_react_run(port, now);
	while ((timer = weir_wheel_expire(&port->ceilings, now)))
		weir_drr_resume(&port->drr, &container_of(timer, struct weir_class, held)->turn);

	if (port->idle) {
		weir_pacer_catch_up(&port->shaper, now, IDLE_CREDIT);
		port->idle = false;
	}
	if (port->shaper.next > now) {
		sch->qstats.overlimits++;
		sleep_until(port, port->shaper.next, now);
		return NULL;
	}

	skb = next_packet(port, now);
	port->idle = !has_work(port);
	if (!skb) {
		sleep_until(port, min(port->ceilings.next, weir_react_next(port)), now);
		return NULL;
	}
	if (port->shaper.byte_cost)
		weir_pacer_charge(&port->shaper, qdisc_pkt_len(skb), now, LATE_CREDIT);
	_bstats_update(&sch->bstats, qdisc_pkt_len(skb), weir_frames(skb));
	return skb;
}
