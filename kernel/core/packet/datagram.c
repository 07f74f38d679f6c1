// SPDX-License-Identifier: GPL-2.0
#include <linux/etherdevice.h>
#include <linux/siphash.h>
#include <net/ip.h>
#include <net/ip6_checksum.h>

#include "datagram.h"

#define HOPS		64
#define CLASS_CS6	0xc0

struct sk_buff *weir_feedback_alloc(u32 len)
{
	const u32 headroom = LL_MAX_HEADER + WEIR_TAGS_MAX + sizeof(struct ipv6hdr) +
			     sizeof(struct udphdr);
	struct sk_buff *skb = alloc_skb(headroom + len + ETH_ZLEN, GFP_ATOMIC | __GFP_NOWARN);

	if (skb) {
		skb_reserve(skb, headroom);
		skb->priority = TC_PRIO_CONTROL;
	}
	return skb;
}
EXPORT_SYMBOL_GPL(weir_feedback_alloc);

/* Adds the pseudo-header to the @sum of a datagram of @len bytes. */
static __sum16 udp_checksum(u8 family, const void *from, const void *to, u32 len, __wsum sum)
{
	struct in6_addr src = {}, dst = {};

	/* An IPv4 address with zeros after it has the same sum. */
	memcpy(&src, from, family == WEIR_IPV4 ? 4 : sizeof(src));
	memcpy(&dst, to, family == WEIR_IPV4 ? 4 : sizeof(dst));
	return csum_ipv6_magic(&src, &dst, len, IPPROTO_UDP, sum);
}

void weir_datagram_wrap(struct sk_buff *skb, u8 family, const void *from, const void *to, u16 port)
{
	struct udphdr *udp = skb_push(skb, sizeof(*udp));
	__wsum sum;

	*udp = (struct udphdr){
		.source = htons(port),
		.dest = htons(port),
		.len = htons(skb->len),
	};
	skb_reset_transport_header(skb);
	sum = csum_partial(udp, skb->len, 0);
	udp->check = udp_checksum(family, from, to, skb->len, sum) ?: CSUM_MANGLED_0;

	if (family == WEIR_IPV4) {
		struct iphdr *ip = skb_push(skb, sizeof(*ip));

		*ip = (struct iphdr){
			.version = 4,
			.ihl = sizeof(*ip) / 4,
			.tos = CLASS_CS6,
			.tot_len = htons(skb->len),
			.frag_off = htons(IP_DF),
			.ttl = HOPS,
			.protocol = IPPROTO_UDP,
		};
		memcpy(&ip->saddr, from, sizeof(ip->saddr));
		memcpy(&ip->daddr, to, sizeof(ip->daddr));
		ip_send_check(ip);
		skb->protocol = htons(ETH_P_IP);
	} else {
		struct ipv6hdr *ip = skb_push(skb, sizeof(*ip));

		ip6_flow_hdr(ip, CLASS_CS6, 0);
		ip->payload_len = htons(skb->len - sizeof(*ip));
		ip->nexthdr = IPPROTO_UDP;
		ip->hop_limit = HOPS;
		memcpy(&ip->saddr, from, sizeof(ip->saddr));
		memcpy(&ip->daddr, to, sizeof(ip->daddr));
		skb->protocol = htons(ETH_P_IPV6);
	}
	skb_reset_network_header(skb);
}
EXPORT_SYMBOL_GPL(weir_datagram_wrap);

bool weir_frame_wrap(struct sk_buff *skb, const u8 *from, const u8 *to,
		     const struct sk_buff *model, const struct weir_packet *packet)
{
	int tags = packet->l3 - ETH_HLEN - skb_mac_offset(model);

	memcpy(skb_push(skb, ETH_TLEN), &skb->protocol, ETH_TLEN);
	if (tags > WEIR_TAGS_MAX ||
	    skb_copy_bits(model, skb_mac_offset(model) + 2 * ETH_ALEN, skb_push(skb, tags), tags))
		return false;
	memcpy(skb_push(skb, ETH_ALEN), from, ETH_ALEN);
	memcpy(skb_push(skb, ETH_ALEN), to, ETH_ALEN);
	__vlan_hwaccel_copy_tag(skb, model);
	if (skb->len < ETH_ZLEN)
		skb_put_zero(skb, ETH_ZLEN - skb->len);
	return true;
}
EXPORT_SYMBOL_GPL(weir_frame_wrap);

u32 weir_datagram_read(const struct sk_buff *skb, const struct weir_packet *packet, u8 *bytes,
		       u32 size)
{
	const struct weir_key *key = &packet->key;
	struct udphdr udp;
	u32 len;

	if (skb_copy_bits(skb, packet->l4, &udp, sizeof(udp)))
		return 0;
	len = ntohs(udp.len);
	if (len < sizeof(udp) || len > skb->len - packet->l4)
		return 0;
	if ((udp.check || key->family == WEIR_IPV6) && skb->ip_summed != CHECKSUM_PARTIAL &&
	    udp_checksum(key->family, key->src, key->dst, len,
			 skb_checksum(skb, packet->l4, len, 0)))
		return 0;
	len -= sizeof(udp);
	return skb_copy_bits(skb, packet->l4 + sizeof(udp), bytes, min(len, size)) ? 0 : len;
}
EXPORT_SYMBOL_GPL(weir_datagram_read);

void weir_synthetic_mac(const struct net_device *dev, u8 *address)
{
	static const siphash_key_t no_secret;
	u8 seed[MAX_ADDR_LEN + sizeof(dev->ifindex)] __aligned(8) = {};

	memcpy(seed, dev->dev_addr, dev->addr_len);
	memcpy(seed + MAX_ADDR_LEN, &dev->ifindex, sizeof(dev->ifindex));
	u64_to_ether_addr(siphash(seed, sizeof(seed), &no_secret), address);
	address[0] = (address[0] & ~1) | 2;	/* unicast and locally administered */
}
EXPORT_SYMBOL_GPL(weir_synthetic_mac);
