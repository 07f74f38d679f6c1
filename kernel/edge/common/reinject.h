/* SPDX-License-Identifier: GPL-2.0 */
/* Sends a packet on from just after an edge's hook, as if the guest had sent it. */
#ifndef WEIR_EDGE_COMMON_REINJECT_H
#define WEIR_EDGE_COMMON_REINJECT_H

#include "core/packet/datagram.h"

/* Where queued packets were taken from, apart from their device */
struct weir_hook_point {
	struct net *net;
	nf_hookfn *hook;
	bool ingress;
};

/* Under RCU. Returns the private pointer of @hook on @dev, or NULL. @dev may be NULL. */
static inline void *weir_hook_priv(const struct net_device *dev, nf_hookfn *hook)
{
	const struct nf_hook_entries *entries = dev ? weir_egress_hooks(dev) : NULL;
	u32 i;

	for (i = 0; entries && i < entries->num_hook_entries; i++)
		if (READ_ONCE(entries->hooks[i].hook) == hook)
			return entries->hooks[i].priv;
	return NULL;
}

/* Consumes @skb. Returns false if it was dropped at once. */
static inline bool weir_reinject(struct sk_buff *skb, bool ingress, bool in_timer)
{
	if (!ingress) {
		nf_skip_egress(skb, true);
		return weir_xmit_succeeded(dev_queue_xmit(skb));
	}
	weir_skip_ingress_hooks(skb);
	/* A hook is already deep in the stack, so it defers the packet to the CPU's backlog. */
	return (in_timer ? netif_receive_skb(skb) : netif_rx(skb)) == NET_RX_SUCCESS;
}

#endif /* WEIR_EDGE_COMMON_REINJECT_H */
