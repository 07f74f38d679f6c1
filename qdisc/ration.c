// SPDX-License-Identifier: GPL-2.0
#include <linux/sizes.h>

#include "buffer.h"
#include "core/packet/memlimit.h"
#include "ration.h"
#include "react.h"

/* Less than this is not counted, so that idle ports share no cache line. */
#define STEP SZ_64K

/* At most */
static u64 memory_of(const struct weir_port *port)
{
	u64 room = (u64)port->room + (port->react ? port->react->limiters.room : 0);

	return room * WEIR_MEMORY_FACTOR;
}

void weir_ration_settle(struct Qdisc *sch)
{
	struct weir_private *private = qdisc_priv(sch);
	u64 ration = round_down(memory_of(private->port), STEP);

	if (ration == private->ration || !private->rationed)
		return;
	weir_memlimit_charge(ration - private->ration);
	private->ration = ration;
}

/* An empty port always takes a packet, so traffic that need not wait is never refused. */
int weir_rationed_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	const struct weir_private *private = qdisc_priv(sch);
	struct weir_port *port = private->port;
	struct weir_packet packet;
	int status;

	if (sch->q.qlen && private->rationed && !weir_memlimit_allows(memory_of(port))) {
		weir_packet_parse(&packet, skb);
		weir_drop(port, skb, &weir_policy_choice(port, &packet.key)->drops_full, to_free);
		return NET_XMIT_DROP;
	}
	status = weir_enqueue(skb, sch, to_free);
	weir_ration_settle(sch);
	return status;
}

struct sk_buff *weir_rationed_dequeue(struct Qdisc *sch)
{
	struct sk_buff *skb = weir_dequeue(sch);

	weir_ration_settle(sch);
	return skb;
}
