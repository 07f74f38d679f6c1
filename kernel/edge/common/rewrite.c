// SPDX-License-Identifier: GPL-2.0
#include <linux/tcp.h>
#include <linux/udp.h>

#include "rewrite.h"

/*
 * With rx-gro-list, GRO chains frames that each keep their own headers, and GSO sends them
 * on with those. A change to the packet's headers would reach only the first frame, so this
 * turns the packet into an ordinary GSO packet. GRO has already verified each frame's
 * checksum and set the transport header.
 */
static bool fraglist_to_gso(struct sk_buff *skb, const struct weir_packet *packet)
{
	bool tcp = packet->key.proto == IPPROTO_TCP;
	u16 offset = tcp ? offsetof(struct tcphdr, check) : offsetof(struct udphdr, check);
	struct in6_addr src, dst;
	__sum16 *check;

	/* In a tunnel, the frames' own headers are not the ones that were parsed. */
	if (!packet->key.sport[0] || skb->encapsulation || skb_transport_offset(skb) != packet->l4)
		return true;
	if (!weir_packet_make_writable(skb, packet->l4 + offset + sizeof(*check)) ||
	    skb_unclone(skb, GFP_ATOMIC))
		return false;

	/* The IPv6 pseudo-header sum is right for IPv4 too, as its addresses are zero-padded. */
	memcpy(&src, packet->key.src, sizeof(src));
	memcpy(&dst, packet->key.dst, sizeof(dst));
	check = (__sum16 *)(skb_transport_header(skb) + offset);
	*check = ~csum_ipv6_magic(&src, &dst, skb->len - packet->l4, packet->key.proto, 0);
	skb->ip_summed = CHECKSUM_PARTIAL;
	skb->csum_level = 0;
	skb->csum_start = skb_transport_header(skb) - skb->head;
	skb->csum_offset = offset;
	skb_shinfo(skb)->gso_type &= ~SKB_GSO_FRAGLIST;
	return true;
}

bool weir_edge_make_writable(struct weir_edge_ctx *ctx, u32 end)
{
	struct sk_buff *skb = ctx->skb;
	bool chained = skb_is_gso(skb) && skb_shinfo(skb)->gso_type & SKB_GSO_FRAGLIST;

	if ((!chained || fraglist_to_gso(skb, &ctx->packet)) && weir_packet_make_writable(skb, end))
		return true;
	weir_edge_drop(ctx, drops_memory, SKB_DROP_REASON_NOMEM);
	return false;
}

bool weir_edge_set_dsfield(struct weir_edge_ctx *ctx, u8 mask, u8 bits)
{
	struct weir_packet *packet = &ctx->packet;
	u8 family = packet->key.family;

	if (!weir_edge_make_writable(ctx, packet->l3 + weir_ip_header_len(family == WEIR_IPV4)))
		return false;
	weir_dsfield_write(ctx->skb, family, ctx->skb->data + packet->l3, mask, bits);
	packet->ecn = ((packet->ecn & ~mask) | bits) & INET_ECN_MASK;
	return true;
}
