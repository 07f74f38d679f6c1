/* SPDX-License-Identifier: GPL-2.0 */
/* Joins the congestion point of algo/point.h to a port. Under the qdisc's lock. */
#ifndef WEIR_QDISC_NOTIFY_H
#define WEIR_QDISC_NOTIFY_H

#include <linux/etherdevice.h>

#include "admit.h"
#include "core/packet/fast_dissect.h"
#include "outbox.h"

struct weir_notify {
	/* For memos */
	u64 salt;
	u64 details;		/* the bits of the ports, protocol and DSCP that tenants match on */
	bool local_keys;	/* they also match on marks, VLANs or MAC addresses */
	struct weir_outbox outbox;
	struct weir_cp point;
};

/* These two may sleep, and take no lock. */
struct weir_notify *weir_notify_create(struct weir_port *port, u32 size);
void weir_notify_destroy(struct weir_notify *notify);

/* The policy or the parameters have changed. */
void weir_notify_retune(struct weir_port *port);

/* @skb comes to a queue. False if it is to be dropped. */
bool weir_notify_admits(struct weir_port *port, const struct weir_way *way,
			const struct sk_buff *skb);

/* The same, if it need only be counted. False, with nothing done, if it needs more. */
bool weir_notify_quickly(struct weir_port *port, struct weir_class *cl, const struct sk_buff *skb,
			 u64 memo);

/* The same for a packet that one of this port's limiters let go, which is never dropped */
void weir_notify_limited(struct weir_port *port, struct weir_class *cl, const struct sk_buff *skb,
			 u64 now);

/* Bring the estimates for @cl up to now, also if no packet has come. */
void weir_notify_advance(struct weir_port *port, struct weir_class *cl);

/* Packets that have one memo have one class, tenant and pair of addresses. */
static __always_inline u64 weir_notify_memo(const struct weir_notify *notify,
					    const struct weir_class *cl, const struct sk_buff *skb,
					    const struct weir_headers *headers)
{
	const struct weir_hash_key *key = &weir_hash_key;
	u64 id = weir_headers_hash_pair(headers, key) + notify->salt, details = 0;

	if (notify->details)
		details = notify->details & ((u64)get_unaligned_be32(headers->ports) << 32 |
					     headers->proto << 24 | headers->class << 16);
	if (unlikely(notify->local_keys)) {
		u32 vlan = skb_vlan_tag_present(skb) ? skb_vlan_tag_get_id(skb) + 1 : 0;

		id = weir_hash_mix(key, id, ether_addr_to_u64(eth_hdr(skb)->h_source));
		id = weir_hash_mix(key, id, (u64)skb->mark << 16 | vlan);
	}
	return weir_hash_mix(key, id, details | cl->id);
}

static inline void weir_notify_forget(struct weir_port *port, struct weir_class *cl)
{
	if (port->notify)
		weir_cp_clear_queue(&port->notify->point, &cl->point);
}

#endif /* WEIR_QDISC_NOTIFY_H */
