// SPDX-License-Identifier: GPL-2.0
#include <linux/sizes.h>

#include "core/packet/memlimit.h"
#include "memlimit.h"

/* The charge moves in steps of this size, so that lightly loaded ports share no cache line. */
#define STEP SZ_64K

/* Returns an upper bound on the memory of the port's packets. */
static u64 port_memory(const struct weir_port *port)
{
	u64 charge = (u64)port->sched.charge + (port->react ? port->react->limiters.charge : 0);

	return charge * WEIR_MEMORY_FACTOR;
}

void weir_memlimit_update(struct Qdisc *sch)
{
	struct weir_qdisc_priv *priv = qdisc_priv(sch);
	u64 charge = round_down(port_memory(priv->port), STEP);

	if (charge == priv->memlimit_charge || !priv->memlimit_applies)
		return;
	weir_memlimit_charge(charge - priv->memlimit_charge);
	priv->memlimit_charge = charge;
}

/* An empty port always takes a packet, so traffic that does not queue is never refused. */
int weir_memlimit_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	const struct weir_qdisc_priv *priv = qdisc_priv(sch);
	struct weir_port *port = priv->port;
	struct weir_packet packet;
	struct weir_class *cl;
	int status;

	if (sch->q.qlen && priv->memlimit_applies && !weir_memlimit_allows(port_memory(port))) {
		weir_packet_parse(&packet, skb);
		cl = weir_classify(&port->classes, &packet.key);
		weir_drop(&port->sched, &cl->qcn.sched, skb, drops_full, NOMEM, to_free);
		return NET_XMIT_DROP;
	}
	status = weir_enqueue(skb, sch, to_free);
	weir_memlimit_update(sch);
	return status;
}

struct sk_buff *weir_memlimit_dequeue(struct Qdisc *sch)
{
	struct sk_buff *skb = weir_dequeue(sch);

	weir_memlimit_update(sch);
	return skb;
}
