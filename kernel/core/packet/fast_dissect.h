/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The dissector of the fast paths. It accepts only the common packet: unfragmented TCP or
 * UDP in a unicast Ethernet frame, with no in-band VLAN tag and no IP options, and with
 * its ports in the linear data. It copies nothing, and only points to the headers.
 * Every other packet needs weir_packet_parse().
 */
#ifndef WEIR_CORE_PACKET_FAST_DISSECT_H
#define WEIR_CORE_PACKET_FAST_DISSECT_H

#include <linux/if_arp.h>
#include <linux/if_vlan.h>
#include <linux/jump_label.h>
#include <net/dsfield.h>
#include <net/ip.h>

#include "algo/classify/key_hash.h"
#include "packet.h"

/* The module parameter fast_path=0 sets this, and every packet then takes the slow path. */
DECLARE_STATIC_KEY_FALSE(weir_fast_path_off);

struct weir_headers {
	const u8 *ip, *ports;	/* valid until the skb is modified */
	u32 family, proto;
	u32 class;		/* the DSCP and the ECN bits */
};

/* Returns false for any other packet, and for UDP with equal ports, which may be feedback. */
static __always_inline bool weir_fast_dissect(struct weir_headers *headers,
					      const struct sk_buff *skb)
{
	const u8 *ip = skb_network_header(skb), *end = skb_tail_pointer(skb);
	const struct ethhdr *eth = (const void *)(ip - ETH_HLEN);
	const struct ipv6hdr *six = (const void *)ip;
	const struct iphdr *four = (const void *)ip;

	if (static_branch_unlikely(&weir_fast_path_off))
		return false;
	if (unlikely(skb->dev->type != ARPHRD_ETHER ||
		     skb->mac_header + ETH_HLEN != skb->network_header ||
		     ip + sizeof(*four) + 4 > end || eth->h_dest[0] & 1))
		return false;

	headers->ip = ip;
	if (likely(eth->h_proto == htons(ETH_P_IP) && ip[0] == 0x45 && !ip_is_fragment(four))) {
		headers->family = WEIR_IPV4;
		headers->proto = four->protocol;
		headers->class = ipv4_get_dsfield(four);
		headers->ports = ip + sizeof(*four);
	} else if (eth->h_proto == htons(ETH_P_IPV6) && ip + sizeof(*six) + 4 <= end &&
		   six->version == 6) {
		headers->family = WEIR_IPV6;
		headers->proto = six->nexthdr;
		headers->class = ipv6_get_dsfield(six);
		headers->ports = ip + sizeof(*six);
	} else {
		return false;
	}
	return headers->proto == IPPROTO_TCP ||
	       (headers->proto == IPPROTO_UDP && memcmp(headers->ports, headers->ports + 2, 2));
}

/* Returns what weir_hash_pair() would for the packet's key. */
static __always_inline u64 weir_headers_hash_pair(const struct weir_headers *headers,
						  const struct weir_hash_key *key)
{
	const u8 *ip = headers->ip;

	if (headers->family == WEIR_IPV4)
		return weir_hash_ipv4(key, ip + offsetof(struct iphdr, saddr),
				      ip + offsetof(struct iphdr, daddr));
	return weir_hash_wide(key, WEIR_IPV6, ip + offsetof(struct ipv6hdr, saddr),
			      ip + offsetof(struct ipv6hdr, daddr));
}

/* Fills @packet as weir_packet_parse() would. */
static __always_inline void weir_packet_from_headers(const struct weir_headers *headers,
						     struct weir_packet *packet,
						     const struct sk_buff *skb)
{
	const struct ethhdr *eth = (const void *)(headers->ip - ETH_HLEN);
	const struct ipv6hdr *six = (const void *)headers->ip;
	const struct iphdr *four = (const void *)headers->ip;
	struct weir_key *key = &packet->key;

	weir_packet_begin(packet, skb);
	if (headers->family == WEIR_IPV4) {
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
	key->family = headers->family;
	key->proto = headers->proto;
	key->sport[0] = WEIR_KEY_PRESENT;
	key->dport[0] = WEIR_KEY_PRESENT;
	memcpy(key->sport + 1, headers->ports, 2);
	memcpy(key->dport + 1, headers->ports + 2, 2);
	weir_key_set_mac(key, eth->h_source);
	weir_packet_set_class(packet, headers->class);
	packet->type = eth->h_proto;
	packet->l3 = headers->ip - skb->data;
	packet->l4 = headers->ports - skb->data;
}

#endif /* WEIR_CORE_PACKET_FAST_DISSECT_H */
