// SPDX-License-Identifier: GPL-2.0
/*
 * An edge needs no address or route. It models a request or a report on the
 * packet that it has in hand, and sends it as if its guest had.
 */
#include <linux/etherdevice.h>

#include "core/packet/datagram.h"
#include "stream.h"

bool weir_reinject(struct sk_buff *skb, bool from_guest, bool in_timer)
{
	if (!from_guest) {
		nf_skip_egress(skb, true);
		return weir_xmit_succeeded(dev_queue_xmit(skb));
	}
	weir_skip_ingress_hooks(skb);
	/* A hook is already deep in the stack. */
	return (in_timer ? netif_receive_skb(skb) : netif_rx(skb)) == NET_RX_SUCCESS;
}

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

/*
 * A bridge floods what it has no port for. If every edge then answered from the
 * frame's destination, the bridge would learn a wrong port for that.
 */
static bool push_link_header(struct sk_buff *skb, const struct weir_edge_ctx *ctx, bool back)
{
	const struct ethhdr *model = eth_hdr(ctx->skb);
	struct weir_edge *edge = ctx->edge;
	u8 from[ETH_ALEN];

	if (!ctx->packet.key.src_mac[0])
		return !dev_has_header(edge->dev) || !edge->dev->hard_header_len;
	if (!back)
		return weir_frame_wrap(skb, model->h_source, model->h_dest, ctx->skb,
				       &ctx->packet);
	if (is_multicast_ether_addr(model->h_source) || is_multicast_ether_addr(model->h_dest))
		return false;
	memcpy(from, model->h_dest, ETH_ALEN);
	if (ctx->rule->faces == WEIR_FACES_GUEST &&
	    ether_addr_to_u64(from) != READ_ONCE(edge->guest_address))
		weir_synthetic_mac(edge->dev, from);
	return weir_frame_wrap(skb, from, model->h_source, ctx->skb, &ctx->packet);
}

static struct sk_buff *build(const struct weir_edge_ctx *ctx, struct weir_report *report)
{
	const struct weir_secret *secret = ctx->policy->secret;
	const struct weir_key *key = &ctx->packet.key;
	const u8 *src = report->is_request ? key->src : key->dst;
	const u8 *dst = report->is_request ? key->dst : key->src;
	struct sk_buff *skb = weir_feedback_alloc(WEIR_REPORT_LEN);
	u8 *bytes;

	if (!skb)
		return NULL;
	bytes = skb_put(skb, WEIR_REPORT_LEN);
	report->is_signed = secret;
	weir_report_write(report, bytes);
	if (secret)
		put_unaligned_be64(signature(bytes, WEIR_REPORT_LEN, src, dst, secret),
				   bytes + WEIR_REPORT_LEN - WEIR_REPORT_SIGNATURE_LEN);
	weir_datagram_wrap(skb, key->family, src, dst, WEIR_REPORT_UDP_PORT);
	if (!weir_is_unicast(key->family, key->src) ||
	    !push_link_header(skb, ctx, !report->is_request)) {
		kfree_skb(skb);
		return NULL;
	}

	skb->dev = ctx->edge->dev;
	skb_reset_mac_header(skb);
	if (key->src_mac[0] && ctx->rule->faces == WEIR_FACES_GUEST)
		skb->protocol = eth_type_trans(skb, skb->dev);
	else if (key->src_mac[0])
		skb->protocol = eth_hdr(skb)->h_proto;
	/* Policy routing must take a request the way of its stream. */
	if (report->is_request)
		skb->mark = ctx->skb->mark;
	return skb;
}

void weir_report_send(const struct weir_edge_ctx *ctx, struct weir_report *report)
{
	struct sk_buff *skb = build(ctx, report);

	if (!skb || !weir_reinject(skb, ctx->rule->faces == WEIR_FACES_GUEST, false))
		weir_edge_count(ctx->edge, reports_unsent, 1);
	else if (report->is_request)
		weir_edge_count(ctx->edge, requests_sent, 1);
	else
		weir_edge_count(ctx->edge, reports_sent, 1);
}

static bool is_trusted(const struct weir_edge_ctx *ctx, const struct weir_report *report,
		       const u8 *bytes, u32 len)
{
	const struct weir_policy *policy = ctx->policy;
	const struct weir_key *key = &ctx->packet.key;

	if (!weir_policy_has_peer(policy, key))
		return false;
	return !policy->secret ||
	       (report->is_signed && get_unaligned_be64(bytes + len - WEIR_REPORT_SIGNATURE_LEN) ==
				     signature(bytes, len, key->src, key->dst, policy->secret));
}

void weir_report_receive(const struct weir_edge_ctx *ctx)
{
	const struct weir_key *packet = &ctx->packet.key;
	struct weir_stream_key key = {};
	struct weir_report report;
	u8 bytes[WEIR_REPORT_MAX];
	u32 len;

	len = weir_datagram_read(ctx->skb, &ctx->packet, bytes, sizeof(bytes));
	if (!weir_report_read(&report, bytes, len) ||
	    !weir_is_unicast(packet->family, packet->dst)) {
		weir_edge_count(ctx->edge, reports_malformed, 1);
		return;
	}
	if (!is_trusted(ctx, &report, bytes, len)) {
		weir_edge_count(ctx->edge, reports_untrusted, 1);
		return;
	}
	if (!ctx->rule->throttle.preset) {
		weir_edge_count(ctx->edge, reports_unrelated, 1);
		return;
	}

	memcpy(key.src, report.is_request ? packet->src : packet->dst, sizeof(key.src));
	memcpy(key.dst, report.is_request ? packet->dst : packet->src, sizeof(key.dst));
	key.service = report.service;
	key.vlan = weir_key_vlan(packet);
	key.family = packet->family;
	if (report.is_request)
		weir_meter_answer(ctx, &key, &report);
	else
		weir_stream_receive_report(ctx, &key, &report);
}
