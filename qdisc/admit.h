/* SPDX-License-Identifier: GPL-2.0 */
/* The whole way into a queue, which any packet can take. Under the qdisc's lock. */
#ifndef WEIR_QDISC_ADMIT_H
#define WEIR_QDISC_ADMIT_H

#include <net/inet_ecn.h>

#include "buffer.h"

/* Where a packet is going, and so each frame of it */
struct weir_way {
	struct weir_packet packet;
	struct weir_class *cl;		/* NULL to have it chosen */
	u64 memo;			/* from weir_notify_memo(), or 0 */
	/* weir_admit() sets the rest. */
	struct weir_limiter *limiter;	/* or NULL */
	u64 pair, now;			/* the latter only with notify or react */
};

/* @l3 is where the IP header is, and @ecn its two bits. */
static __always_inline void weir_stamp(struct weir_port *port, struct sk_buff *skb, u32 family,
				       u16 l3, u32 ecn)
{
	struct weir_skb_cb *cb = weir_cb(skb);

	cb->ect_family = ecn == INET_ECN_ECT_0 || ecn == INET_ECN_ECT_1 ? family : WEIR_NOT_IP;
	cb->l3 = l3;
	cb->room = weir_room_for(skb);
	cb->arrived = unlikely(port->settings.ecn_time) ? weir_port_now(port) : 0;
	cb->released = false;
	cb->source = 0;
}

/* Queue @skb or drop it, and return what an enqueue should. */
int weir_admit(struct weir_port *port, struct weir_way *way, struct sk_buff *skb,
	       struct sk_buff **to_free);

#endif /* WEIR_QDISC_ADMIT_H */
