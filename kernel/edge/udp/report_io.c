// SPDX-License-Identifier: GPL-2.0
/*
 * An edge has no address or route of its own. It copies the addresses and VLAN tags of a
 * report or request from the packet in its hook, and injects it as if the guest had sent it.
 */
#include <linux/etherdevice.h>

#include "edge/common/reinject.h"
#include "report_io.h"

/* The signature of the @len bytes of a report, whose last bytes are that signature's place */
static u64 signature(const u8 *bytes, u32 len, const u8 *src, const u8 *dst,
		     const struct weir_secret *secret)
{
	u8 text[WEIR_REPORT_MAX + 32] __aligned(8);

	len -= WEIR_REPORT_SIGNATURE_LEN;
	memcpy(text, bytes, len);
	memcpy(text + len, src, 16);
	memcpy(text + len + 16, dst, 16);
	return siphash(text, len + 32, &secret->key);
}

static bool push_link_header(struct sk_buff *skb, const struct weir_edge_ctx *ctx, bool is_request,
			     u64 guest_mac)
{
	const struct ethhdr *eth = eth_hdr(ctx->skb);
	u8 src[ETH_ALEN];

	/* Without Ethernet, the edge can send only on a device that needs no link header. */
	if (!ctx->packet.key.src_mac[0])
		return !dev_has_header(skb->dev) || !skb->dev->hard_header_len;
	if (is_request)
		return weir_frame_wrap(skb, eth->h_source, eth->h_dest, ctx->skb, &ctx->packet);
	if (is_multicast_ether_addr(eth->h_source) || is_multicast_ether_addr(eth->h_dest))
		return false;
	/*
	 * A bridge floods a frame whose destination it does not know. If every edge answered
	 * from that address, the bridge would learn a wrong port for it. So an edge uses the
	 * address only if its own guest has sent from it.
	 */
	memcpy(src, eth->h_dest, ETH_ALEN);
	if (ctx->rule->faces == WEIR_FACES_GUEST && ether_addr_to_u64(src) != guest_mac)
		weir_synthetic_mac(skb->dev, src);
	return weir_frame_wrap(skb, src, eth->h_source, ctx->skb, &ctx->packet);
}

static struct sk_buff *build(const struct weir_edge_ctx *ctx, struct weir_report *report,
			     u64 guest_mac)
{
	const struct weir_secret *secret = ctx->rule->policy->secret;
	const struct weir_key *key = &ctx->packet.key;
	const u8 *src = report->is_request ? key->src : key->dst;
	const u8 *dst = report->is_request ? key->dst : key->src;
	struct sk_buff *skb = weir_feedback_alloc(WEIR_REPORT_LEN);
	u8 *bytes;

	if (!skb)
		return NULL;
	skb->dev = ctx->skb->dev;
	bytes = skb_put(skb, WEIR_REPORT_LEN);
	report->is_signed = secret;
	weir_report_write(report, bytes);
	if (secret)
		put_unaligned_be64(signature(bytes, WEIR_REPORT_LEN, src, dst, secret),
				   bytes + WEIR_REPORT_LEN - WEIR_REPORT_SIGNATURE_LEN);
	weir_datagram_wrap(skb, key->family, src, dst, WEIR_REPORT_UDP_PORT);
	if (!weir_is_unicast(key->family, key->src) ||
	    !push_link_header(skb, ctx, report->is_request, guest_mac)) {
		kfree_skb_reason(skb, SKB_DROP_REASON_DEV_HDR);
		return NULL;
	}

	skb_reset_mac_header(skb);
	if (key->src_mac[0] && ctx->rule->faces == WEIR_FACES_GUEST)
		skb->protocol = eth_type_trans(skb, skb->dev);
	else if (key->src_mac[0])
		skb->protocol = eth_hdr(skb)->h_proto;
	/* Policy routing must give a request the same route as its stream. */
	if (report->is_request)
		skb->mark = ctx->skb->mark;
	return skb;
}

void weir_report_send(const struct weir_edge_ctx *ctx, struct weir_report *report, u64 guest_mac)
{
	struct sk_buff *skb = build(ctx, report, guest_mac);

	if (!skb || !weir_reinject(skb, ctx->rule->faces == WEIR_FACES_GUEST, false))
		weir_edge_count_report(ctx, reports_unsent, report);
	else if (report->is_request)
		weir_edge_count_report(ctx, requests_sent, report);
	else
		weir_edge_count_report(ctx, reports_sent, report);
}

static bool is_trusted(const struct weir_policy *policy, const struct weir_key *key,
		       const struct weir_report *report, const u8 *bytes, u32 len)
{
	if (!weir_policy_has_peer(policy, key))
		return false;
	return !policy->secret ||
	       (report->is_signed && get_unaligned_be64(bytes + len - WEIR_REPORT_SIGNATURE_LEN) ==
				     signature(bytes, len, key->src, key->dst, policy->secret));
}

bool weir_report_receive(const struct weir_edge_ctx *ctx, struct weir_report *report)
{
	const struct weir_key *key = &ctx->packet.key;
	u8 bytes[WEIR_REPORT_MAX];
	u32 len = weir_datagram_read(ctx->skb, &ctx->packet, bytes, sizeof(bytes));

	if (!weir_report_read(report, bytes, len) || !weir_is_unicast(key->family, key->dst))
		weir_edge_count_report(ctx, reports_malformed, report);
	else if (!is_trusted(ctx->rule->policy, key, report, bytes, len))
		weir_edge_count_report(ctx, reports_untrusted, report);
	else
		return true;
	return false;
}
