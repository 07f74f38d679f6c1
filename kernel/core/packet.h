/* SPDX-License-Identifier: GPL-2.0 */
/* Reads a packet's headers, once, for all that weir wants to know. */
#ifndef WEIR_CORE_PACKET_H
#define WEIR_CORE_PACKET_H

#include <linux/if_ether.h>
#include <linux/in.h>
#include <linux/skbuff.h>

#include "algo/match.h"
#include "compat/compat.h"

struct weir_packet {
	struct weir_key key;
	u8 ecn;		/* the IP header's two bits */
	bool control;	/* ARP, neighbour discovery, or a link's own protocols */
	int l3;		/* what follows the VLAN tags, as an offset from skb->data */
};

/* Never fails: what is cut short or malformed is left out of the key. */
void weir_packet_parse(struct weir_packet *packet, const struct sk_buff *skb);

static inline void weir_key_set_mac(struct weir_key *key, const u8 *address)
{
	key->src_mac[0] = WEIR_KEY_PRESENT;
	memcpy(key->src_mac + 1, address, ETH_ALEN);
}

static inline bool weir_proto_has_ports(u8 proto)
{
	return proto == IPPROTO_TCP || proto == IPPROTO_UDP || proto == IPPROTO_UDPLITE ||
	       proto == IPPROTO_SCTP || proto == IPPROTO_DCCP;
}

#endif /* WEIR_CORE_PACKET_H */
