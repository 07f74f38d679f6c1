// SPDX-License-Identifier: GPL-2.0
/*
 * With rx-gro-list, GRO chains frames that each keep their own headers, and GSO
 * sends them on with those. A change to the packet's headers would reach only
 * the first frame, so such a packet is first made an ordinary GSO packet.
 */
#include <linux/tcp.h>
#include <linux/udp.h>

#include "edge/edge.h"

/* GRO has verified each frame's checksum, and set the transport header. */
static bool forget_frames(const struct weir_edge_ctx *ctx)
{
	const struct weir_packet *packet = &ctx->packet;
	bool tcp = packet->key.proto == IPPROTO_TCP;
	u16 offset = tcp ? offsetof(struct tcphdr, check) : offsetof(struct udphdr, check);
	struct sk_buff *skb = ctx->skb;
	struct in6_addr src, dst;
	__sum16 *check;

	/* In a tunnel, the frames' own headers are not the ones that were parsed. */
	if (!packet->key.sport[0] || skb->encapsulation || skb_transport_offset(skb) != packet->l4)
		return true;
	if (!weir_packet_make_writable(skb, packet->l4 + offset + sizeof(*check)) ||
	    skb_unclone(skb, GFP_ATOMIC))
		return false;

	/* An IPv4 address with zeros after it has the same sum. */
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

bool weir_edge_make_writable(const struct weir_edge_ctx *ctx, u32 end)
{
	struct sk_buff *skb = ctx->skb;
	bool chained = skb_is_gso(skb) && skb_shinfo(skb)->gso_type & SKB_GSO_FRAGLIST;

	if ((!chained || forget_frames(ctx)) && weir_packet_make_writable(skb, end))
		return true;
	weir_edge_count(ctx->edge, drops_memory, 1);
	return false;
}
