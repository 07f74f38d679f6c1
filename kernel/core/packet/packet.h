/* SPDX-License-Identifier: GPL-2.0 */
/* The full dissector, which reads a packet's headers into a classifier key, and header helpers. */
#ifndef WEIR_CORE_PACKET_PACKET_H
#define WEIR_CORE_PACKET_PACKET_H

#include <linux/if_ether.h>
#include <linux/if_vlan.h>
#include <linux/in.h>
#include <linux/ip.h>
#include <linux/skbuff.h>
#include <linux/weir_wire.h>
#include <net/inet_ecn.h>
#include <net/ip6_checksum.h>

#include "algo/classify/match.h"
#include "compat/compat.h"

enum weir_fragment { WEIR_FRAGMENT_NONE, WEIR_FRAGMENT_FIRST, WEIR_FRAGMENT_LATER };

struct weir_packet {
	struct weir_key key;
	u8 ecn;		/* the IP header's two bits */
	u8 hops;	/* the TTL or hop limit */
	u8 priority;	/* of the outermost VLAN tag */
	bool cn_tag;	/* it has an 802.1Qau CN-TAG */
	u8 fragment;	/* enum weir_fragment */
	bool message;	/* it is a CNM or a report, by its EtherType or port */
	bool report;	/* it is a rate report, or a request for one */
	bool control;	/* it is feedback, ARP, neighbour discovery or link-local, such as STP */
	__be16 type;	/* the EtherType behind the tags */
	u32 ip_len;	/* the length in the IP header, including that header */
	int l3;		/* the offset of the network header from skb->data */
	int l4;		/* the offset of the ports, if the key has them */
};

/* Clears @packet, and fills in the skb's metadata: the mark and the VLAN tag. */
static __always_inline void weir_packet_begin(struct weir_packet *packet, const struct sk_buff *skb)
{
	/* The compiler turns short memsets into plain stores, which cost less than a call. */
	memset(packet, 0, 32);
	memset((u8 *)packet + 32, 0, 32);
	memset((u8 *)packet + 64, 0, sizeof(*packet) - 64);
	put_unaligned_be32(skb->mark, packet->key.mark);
	if (skb_vlan_tag_present(skb)) {
		weir_key_set_vlan(&packet->key, skb_vlan_tag_get_id(skb));
		packet->priority = skb_vlan_tag_get_prio(skb);
	}
}

static inline void weir_packet_set_class(struct weir_packet *packet, u8 field)
{
	packet->key.dscp = WEIR_KEY_PRESENT | field >> 2;
	packet->ecn = field & INET_ECN_MASK;
}

/* This cannot fail. A header that is truncated or malformed is left out of the key. */
void weir_packet_parse(struct weir_packet *packet, const struct sk_buff *skb);

/* Parses the packet sample that a CNM quotes. @src_mac may be NULL. */
void weir_packet_parse_sample(struct weir_packet *packet, const u8 *sample, u32 len,
			      const u8 *src_mac, const u8 *dst_mac);

/* Returns true if the destination of @key is a local address of @net. */
bool weir_key_is_for_host(const struct weir_key *key, struct net *net);

static inline u32 weir_ip_header_len(bool ipv4)
{
	return ipv4 ? sizeof(struct iphdr) : sizeof(struct ipv6hdr);
}

/* Unshares the first @end bytes, which other bridge ports or TCP's retransmit queue may use. */
static __always_inline bool weir_packet_make_writable(struct sk_buff *skb, u32 end)
{
	if (likely(!skb_cloned(skb) && end <= skb_headlen(skb)))
		return true;
	return !skb_shared(skb) && !skb_ensure_writable(skb, end);
}

static __always_inline void weir_key_set_mac(struct weir_key *key, const u8 *address)
{
	key->src_mac[0] = WEIR_KEY_PRESENT;
	memcpy(key->src_mac + 1, address, ETH_ALEN);
}

/* Sets CE in the IP header at @l3. Returns false if it is Not-ECT, or there is no memory. */
static inline bool weir_packet_mark(struct sk_buff *skb, u8 family, u32 l3)
{
	if (!weir_packet_make_writable(skb, l3 + weir_ip_header_len(family == WEIR_IPV4)))
		return false;
	if (family == WEIR_IPV4)
		return IP_ECN_set_ce((struct iphdr *)(skb->data + l3));
	return IP6_ECN_set_ce(skb, (struct ipv6hdr *)(skb->data + l3));
}

/* Returns true if @address is a unicast IP address. */
static inline bool weir_is_unicast(u8 family, const u8 *address)
{
	struct in6_addr six;
	__be32 four;

	memcpy(&four, address, sizeof(four));
	memcpy(&six, address, sizeof(six));
	if (family == WEIR_IPV4)
		return !ipv4_is_zeronet(four) && !ipv4_is_multicast(four) && !ipv4_is_lbcast(four);
	return family == WEIR_IPV6 && !ipv6_addr_any(&six) && !ipv6_addr_is_multicast(&six);
}

static inline bool weir_proto_has_ports(u8 proto)
{
	return proto == IPPROTO_TCP || proto == IPPROTO_UDP || proto == IPPROTO_UDPLITE ||
	       proto == IPPROTO_SCTP || proto == IPPROTO_DCCP;
}

#endif /* WEIR_CORE_PACKET_PACKET_H */
