// SPDX-License-Identifier: GPL-2.0
/* The packet path. Read it from weir_edge_hook(), near the end. edge.h has an overview. */
#include <linux/etherdevice.h>
#include <net/ipv6.h>

#include "core/packet/fast_dissect.h"
#include "edge.h"
#include "edge/tcp/fast_path.h"
#include "edge/tcp/slow_path.h"
#include "hook.h"

/*
 * Later ports find the tenant by the same matches, so a packet that matches another
 * tenant than its port's would take that tenant's share. A packet with more VLAN tags
 * than the parser reads cannot be checked, and counts as spoofed.
 */
static bool is_spoofed(const struct weir_edge_ctx *ctx)
{
	u32 claimed;

	if (!ctx->rule->tenant)
		return false;
	if (eth_type_vlan(ctx->packet.type))
		return true;
	claimed = weir_classifier_find(&ctx->rule->policy->tenants.classifier, &ctx->packet.key);
	return claimed && claimed != ctx->rule->tenant;
}

/*
 * Find the packet's service, and write its DSCP. If the rule names a service that has no
 * DSCP, the guest's own is cleared, so that it cannot claim another service. Returns
 * false to drop the packet.
 */
static bool classify_and_stamp(struct weir_edge_ctx *ctx)
{
	const struct weir_edge_rule *rule = ctx->rule;
	struct weir_key *key = &ctx->packet.key;
	u32 id = rule->service ?: weir_classifier_find(&rule->policy->services.classifier, key);
	u8 dscp;

	ctx->service = weir_policy_service(rule->policy, id);
	ctx->service_matches_key = !rule->service;
	dscp = ctx->service->dscp;
	if (dscp == WEIR_DSCP_NONE && rule->service)
		dscp = 0;
	if (dscp == WEIR_DSCP_NONE || dscp == (key->dscp & WEIR_DSCP_MAX))
		return true;
	ctx->service_matches_key = false;
	key->dscp = WEIR_KEY_PRESENT | dscp;
	weir_edge_count(ctx, stamped, 1);
	return weir_edge_set_dsfield(ctx, (u8)~INET_ECN_MASK, dscp << 2);
}

/* A packet whose parsing ended at a VLAN tag or an IPv6 extension header may hide TCP. */
static bool may_be_tcp(const struct weir_packet *packet)
{
	return packet->key.proto == IPPROTO_TCP || eth_type_vlan(packet->type) ||
	       (packet->key.family == WEIR_IPV6 && packet->key.proto != NEXTHDR_NONE &&
		ipv6_ext_hdr(packet->key.proto));
}

/* The throttle needs streams for all but TCP, and an allocator needs them for everything. */
static bool needs_stream(const struct weir_edge *edge, const struct weir_edge_rule *rule, u8 proto)
{
	return (rule->throttle.preset && proto != IPPROTO_TCP) ||
	       time_before64(get_jiffies_64(), (u64)atomic64_read(&edge->en->count_streams_until));
}

static void learn_guest_mac(struct weir_edge *edge, const u8 *mac)
{
	u64 address = ether_addr_to_u64(mac);

	if (address != READ_ONCE(edge->udp.meters.guest_mac))
		WRITE_ONCE(edge->udp.meters.guest_mac, address);
}

static unsigned int slow_path_out(struct weir_edge *edge, struct weir_edge_ctx *ctx)
{
	const struct weir_packet *packet = &ctx->packet;
	const struct weir_edge_rule *rule = ctx->rule;
	bool in_stream = needs_stream(edge, rule, packet->key.proto);
	bool faces_guest = rule->faces == WEIR_FACES_GUEST;

	/* The host may send congestion messages and reports, and a guest may not. */
	if (packet->message && faces_guest)
		return weir_edge_drop(ctx, drops_forged, SKB_DROP_REASON_NETFILTER_DROP);
	if (packet->message)
		return NF_ACCEPT;
	if ((rule->stamps || in_stream) && packet->key.family != WEIR_NOT_IP &&
	    !classify_and_stamp(ctx))
		return NF_DROP;
	if (is_spoofed(ctx))
		return weir_edge_drop(ctx, drops_spoofed, SKB_DROP_REASON_IP_RPFILTER);
	if (rule->throttle.preset && faces_guest)
		learn_guest_mac(edge, packet->key.src_mac + 1);
	if (may_be_tcp(packet) && weir_tcp_slow_path(&edge->connections, ctx) == NF_DROP)
		return NF_DROP;
	return in_stream ? weir_stream_send(&weir_edge_udp(edge, rule)->streams, ctx) : NF_ACCEPT;
}

static unsigned int slow_path_in(struct weir_edge *edge, struct weir_edge_ctx *ctx)
{
	struct weir_udp *udp = weir_edge_udp(edge, ctx->rule);
	const struct weir_packet *packet = &ctx->packet;

	if (packet->key.proto == IPPROTO_TCP)
		return weir_tcp_slow_path(&edge->connections, ctx);
	if (packet->report && weir_edge_is_for_guest(ctx)) {
		weir_udp_receive_report(udp, ctx);
		consume_skb(ctx->skb);
		return NF_STOLEN;
	}
	if (!packet->message && weir_meters_active(&udp->meters, ctx->rule))
		weir_meter_count(&udp->meters, ctx);
	return NF_ACCEPT;
}

/* The slow path also sets the packet and the service. */
static __always_inline void ctx_init(struct weir_edge_ctx *ctx, const struct weir_edge *edge,
				     const struct weir_edge_rule *rule, struct sk_buff *skb,
				     bool out)
{
	ctx->skb = skb;
	ctx->rule = rule;
	ctx->stats = edge->stats;
	ctx->out = out;
}

/*
 * Free a dropped packet with its drop reason. That is possible only at the ingress hook. At
 * the egress hook, netfilter must free it with its own reason, because only NF_DROP tells
 * the sending socket that the packet was not sent.
 */
static noinline unsigned int free_dropped(const struct weir_edge_ctx *ctx)
{
	if (ctx->rule->faces != (ctx->out ? WEIR_FACES_GUEST : WEIR_FACES_NETWORK))
		return NF_DROP;
	kfree_skb_reason(ctx->skb, ctx->drop_reason);
	return NF_STOLEN;
}

static noinline unsigned int slow_path(struct weir_edge *edge, const struct weir_edge_rule *rule,
				       struct sk_buff *skb, bool out)
{
	/* A packet socket that bypasses the qdisc calls the hook with bottom halves on. */
	bool bh_enabled = !in_softirq();
	struct weir_headers headers WEIR_UNINITIALIZED;
	struct weir_edge_ctx ctx WEIR_UNINITIALIZED;
	unsigned int verdict;

	if (likely(weir_fast_dissect(&headers, skb)))
		weir_packet_from_headers(&headers, &ctx.packet, skb);
	else
		weir_packet_parse(&ctx.packet, skb);
	ctx_init(&ctx, edge, rule, skb, out);
	ctx.service = NULL;
	ctx.service_matches_key = false;

	if (unlikely(bh_enabled))
		local_bh_disable();
	verdict = out ? slow_path_out(edge, &ctx) : slow_path_in(edge, &ctx);
	if (unlikely(bh_enabled))
		local_bh_enable();
	return verdict == NF_DROP ? free_dropped(&ctx) : verdict;
}

/* This is not inlined, so that a packet that needs nothing pays for no stack frame. */
static noinline unsigned int fast_path(struct weir_edge *edge, const struct weir_edge_rule *rule,
				       struct sk_buff *skb, u8 family, bool out)
{
	struct weir_connection_table *tcp = &edge->connections;
	struct weir_edge_ctx ctx WEIR_UNINITIALIZED;
	unsigned int verdict;

	ctx_init(&ctx, edge, rule, skb, out);
	/* Constant arguments make the compiler emit a copy for each family and direction. */
	if (family == WEIR_IPV4)
		verdict = out ? weir_tcp_fast_path(tcp, &ctx, WEIR_IPV4, true) :
				weir_tcp_fast_path(tcp, &ctx, WEIR_IPV4, false);
	else
		verdict = out ? weir_tcp_fast_path(tcp, &ctx, WEIR_IPV6, true) :
				weir_tcp_fast_path(tcp, &ctx, WEIR_IPV6, false);
	if (unlikely(verdict == WEIR_NEEDS_SLOW_PATH))
		return slow_path(edge, ctx.rule, ctx.skb, ctx.out);
	return verdict == NF_DROP ? free_dropped(&ctx) : verdict;
}

/* Does every outgoing packet need its service or tenant looked up? */
static bool classifies_all(const struct weir_edge *edge, const struct weir_edge_rule *rule)
{
	return rule->stamps || rule->tenant || needs_stream(edge, rule, IPPROTO_TCP);
}

unsigned int weir_edge_hook(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	bool ingress = state->hook == NF_NETDEV_INGRESS, out;
	struct weir_headers headers WEIR_UNINITIALIZED;
	const struct weir_edge_rule *rule;
	struct weir_edge *edge = priv;

	rule = rcu_dereference(edge->rule);
	if (unlikely(!rule))
		return NF_ACCEPT;
	/* A guest's packets are received by its port, and the host's are sent by its uplink. */
	out = ingress == (rule->faces == WEIR_FACES_GUEST);
	/* An uplink's edge controls the host's own traffic, and not what the host forwards. */
	if (out && !ingress && skb->skb_iif)
		return NF_ACCEPT;

	if ((out && classifies_all(edge, rule)) || !weir_fast_dissect(&headers, skb))
		return slow_path(edge, rule, skb, out);
	if (headers.proto == IPPROTO_UDP)
		return rule->throttle.preset ? slow_path(edge, rule, skb, out) : NF_ACCEPT;
	if (unlikely(!in_softirq()))
		return slow_path(edge, rule, skb, out);
	if (unlikely(rule->throttle.preset) && out && ingress)
		learn_guest_mac(edge, eth_hdr(skb)->h_source);
	return fast_path(edge, rule, skb, headers.family, out);
}

void weir_edge_on_qdisc_drop(struct sk_buff *skb)
{
	struct weir_edge *edge = weir_hook_priv(skb->dev, weir_edge_hook);
	const struct weir_edge_rule *rule = edge ? rcu_dereference(edge->rule) : NULL;
	struct weir_edge_ctx ctx;

	if (!rule || rule->faces != WEIR_FACES_GUEST ||
	    !weir_meters_active(&edge->udp.meters, rule))
		return;
	ctx = (struct weir_edge_ctx){ .skb = skb, .rule = rule, .stats = edge->stats };
	weir_packet_parse(&ctx.packet, skb);
	if (ctx.packet.key.proto != IPPROTO_TCP && !ctx.packet.message)
		weir_meter_count_drop(&edge->udp.meters, &ctx);
}
