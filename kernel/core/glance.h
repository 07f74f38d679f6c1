/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A quick look at the usual packet: whole TCP or UDP, to one Ethernet address,
 * with no tag in its data and no IP options, its ports in the linear part. That
 * is often all that weir needs. If not, the rest of packet.h follows from it.
 */
#ifndef WEIR_CORE_GLANCE_H
#define WEIR_CORE_GLANCE_H

#include <linux/if_arp.h>
#include <linux/if_vlan.h>
#include <net/dsfield.h>
#include <net/ip.h>

#include "algo/table.h"
#include "packet.h"

struct weir_glance {
	const u8 *ip, *ports;	/* until the packet is changed */
	u32 family, proto;
	u32 class;		/* DSCP and ECN */
};

/* False for any other packet, and for feedback, whose two ports are the same. */
static __always_inline bool weir_glance(struct weir_glance *glance, const struct sk_buff *skb)
{
	const u8 *ip = skb_network_header(skb), *end = skb_tail_pointer(skb);
	const struct ethhdr *eth = (const void *)(ip - ETH_HLEN);
	const struct ipv6hdr *six = (const void *)ip;
	const struct iphdr *four = (const void *)ip;

	if (unlikely(skb->dev->type != ARPHRD_ETHER ||
		     skb->mac_header + ETH_HLEN != skb->network_header ||
		     ip + sizeof(*four) + 4 > end || eth->h_dest[0] & 1))
		return false;

	glance->ip = ip;
	if (likely(eth->h_proto == htons(ETH_P_IP) && ip[0] == 0x45 && !ip_is_fragment(four))) {
		glance->family = WEIR_IPV4;
		glance->proto = four->protocol;
		glance->class = ipv4_get_dsfield(four);
		glance->ports = ip + sizeof(*four);
	} else if (eth->h_proto == htons(ETH_P_IPV6) && ip + sizeof(*six) + 4 <= end &&
		   six->version == 6) {
		glance->family = WEIR_IPV6;
		glance->proto = six->nexthdr;
		glance->class = ipv6_get_dsfield(six);
		glance->ports = ip + sizeof(*six);
	} else {
		return false;
	}
	return glance->proto == IPPROTO_TCP ||
	       (glance->proto == IPPROTO_UDP && memcmp(glance->ports, glance->ports + 2, 2));
}

/* The same as weir_hash_pair() of its key */
static __always_inline u64 weir_glance_pair(const struct weir_glance *glance,
					    const struct weir_hash_key *key)
{
	const u8 *ip = glance->ip;

	if (glance->family == WEIR_IPV4)
		return weir_hash_ipv4(key, ip + offsetof(struct iphdr, saddr),
				      ip + offsetof(struct iphdr, daddr));
	return weir_hash_wide(key, WEIR_IPV6, ip + offsetof(struct ipv6hdr, saddr),
			      ip + offsetof(struct ipv6hdr, daddr));
}

/* The same as weir_packet_parse() */
static __always_inline void weir_glance_complete(const struct weir_glance *glance,
						 struct weir_packet *packet,
						 const struct sk_buff *skb)
{
	const struct ethhdr *eth = (const void *)(glance->ip - ETH_HLEN);
	const struct ipv6hdr *six = (const void *)glance->ip;
	const struct iphdr *four = (const void *)glance->ip;
	struct weir_key *key = &packet->key;

	weir_packet_begin(packet, skb);
	if (glance->family == WEIR_IPV4) {
		memcpy(key->src, &four->saddr, sizeof(four->saddr));
		memcpy(key->dst, &four->daddr, sizeof(four->daddr));
		packet->hops = four->ttl;
		packet->ip_len = ntohs(four->tot_len);
	} else {
		memcpy(key->src, &six->saddr, sizeof(six->saddr));
		memcpy(key->dst, &six->daddr, sizeof(six->daddr));
		packet->hops = six->hop_limit;
		packet->ip_len = sizeof(*six) + ntohs(six->payload_len);
	}
	key->family = glance->family;
	key->proto = glance->proto;
	key->sport[0] = WEIR_KEY_PRESENT;
	key->dport[0] = WEIR_KEY_PRESENT;
	memcpy(key->sport + 1, glance->ports, 2);
	memcpy(key->dport + 1, glance->ports + 2, 2);
	weir_key_set_mac(key, eth->h_source);
	weir_packet_set_class(packet, glance->class);
	packet->type = eth->h_proto;
	packet->l3 = glance->ip - skb->data;
	packet->l4 = glance->ports - skb->data;
}

#endif /* WEIR_CORE_GLANCE_H */
