/* SPDX-License-Identifier: GPL-2.0 */
/* Joins the congestion point of algo/point.h to a port. Under the qdisc's lock. */
#ifndef WEIR_QDISC_NOTIFY_H
#define WEIR_QDISC_NOTIFY_H

#include "outbox.h"
#include "port.h"

struct weir_notify {
	struct weir_point point;
	struct weir_outbox outbox;
};

/* These two may sleep, and take no lock. */
struct weir_notify *weir_notify_create(struct weir_port *port, u32 size);
void weir_notify_destroy(struct weir_notify *notify);

/* @skb comes to the queue of @cl. False if it is to be dropped. */
bool weir_notify_admits(struct weir_port *port, struct weir_class *cl, const struct sk_buff *skb,
			const struct weir_packet *packet, u64 pair, u64 now);

/* The same for a packet that one of this port's limiters let go, which is never dropped */
void weir_notify_limited(struct weir_port *port, struct weir_class *cl, const struct sk_buff *skb,
			 u64 now);

/* Bring the estimates for @cl up to now, also if no packet has come. */
void weir_notify_advance(struct weir_port *port, struct weir_class *cl);

static inline void weir_notify_forget(struct weir_port *port, struct weir_class *cl)
{
	if (port->notify)
		weir_point_clear_queue(&port->notify->point, &cl->point);
}

#endif /* WEIR_QDISC_NOTIFY_H */
