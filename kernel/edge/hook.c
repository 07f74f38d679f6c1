// SPDX-License-Identifier: GPL-2.0
#include <linux/etherdevice.h>
#include <linux/if_vlan.h>
#include <net/inet_ecn.h>
#include <net/ipv6.h>

#include "core/packet/fast_dissect.h"
#include "edge.h"

u32 weir_edge_tenant(const struct weir_edge_ctx *ctx)
{
	return ctx->rule->tenant ?:
	       weir_classifier_find(&ctx->policy->tenants.classifier, &ctx->packet.key);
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

/* Every later port finds the tenant by these same matches. */
static bool is_spoofed(const struct weir_edge_ctx *ctx)
{
	u32 claimed;

	if (!ctx->rule->tenant)
		return false;
	if (eth_type_vlan(ctx->packet.type))
		return true;
	claimed = weir_classifier_find(&ctx->policy->tenants.classifier, &ctx->packet.key);
	return claimed && claimed != ctx->rule->tenant;
}

/* A port's own service takes away any DSCP that it does not have itself. */
static bool stamp(struct weir_edge_ctx *ctx)
{
	const struct weir_class_table *services = &ctx->policy->services;
	struct weir_key *key = &ctx->packet.key;
	u32 id = ctx->rule->service ?: weir_classifier_find(&services->classifier, key);
	const struct weir_class_def *service = weir_policy_service(ctx->policy, id);
	u8 dscp = service->dscp;

	ctx->service = service;
	ctx->matched = !ctx->rule->service;
	if (dscp == WEIR_DSCP_NONE && ctx->rule->service)
		dscp = 0;
	if (dscp == WEIR_DSCP_NONE || dscp == (key->dscp & WEIR_DSCP_MAX))
		return true;
	ctx->matched = false;
	key->dscp = WEIR_KEY_PRESENT | dscp;
	weir_edge_count(ctx->edge, stamped, 1);
	return weir_edge_set_dsfield(ctx, (u8)~INET_ECN_MASK, dscp << 2);
}

/* It has more tags or extension headers than are read, or a fragment hides them. */
static bool is_opaque(const struct weir_packet *packet)
{
	return eth_type_vlan(packet->type) ||
	       (packet->key.family == WEIR_IPV6 && packet->key.proto != NEXTHDR_NONE &&
		ipv6_ext_hdr(packet->key.proto));
}

static bool is_metered(const struct weir_edge *edge, const struct weir_edge_rule *rule, u8 proto)
{
	return (rule->throttle.preset && proto != IPPROTO_TCP) ||
	       time_before64(get_jiffies_64(), (u64)atomic64_read(&edge->net->meter_until));
}

static void note_guest(struct weir_edge *edge, const u8 *mac)
{
	u64 address = ether_addr_to_u64(mac);

	if (address != READ_ONCE(edge->guest_address))
		WRITE_ONCE(edge->guest_address, address);
}

static unsigned int pass_out(struct weir_edge_ctx *ctx)
{
	const struct weir_packet *packet = &ctx->packet;
	bool from_guest = ctx->rule->faces == WEIR_FACES_GUEST;
	bool metered = is_metered(ctx->edge, ctx->rule, packet->key.proto);

	if (packet->message && from_guest) {
		weir_edge_count(ctx->edge, drops_forged, 1);
		return NF_DROP;
	}
	if (packet->message)
		return NF_ACCEPT;
	if ((ctx->rule->stamps || metered) && packet->key.family != WEIR_NOT_IP && !stamp(ctx))
		return NF_DROP;
	if (is_spoofed(ctx)) {
		weir_edge_count(ctx->edge, drops_spoofed, 1);
		return NF_DROP;
	}
	if (ctx->rule->throttle.preset && from_guest)
		note_guest(ctx->edge, packet->key.src_mac + 1);
	if ((packet->key.proto == IPPROTO_TCP || is_opaque(packet)) && !weir_tcp_out(ctx))
		return NF_DROP;
	return metered ? weir_stream_out(ctx) : NF_ACCEPT;
}

static bool has_meters(const struct weir_edge_ctx *ctx)
{
	return ctx->rule->throttle.preset && atomic_read(&weir_pass_streams(ctx)->received.count);
}

static unsigned int pass_in(struct weir_edge_ctx *ctx)
{
	const struct weir_packet *packet = &ctx->packet;

	if (packet->key.proto == IPPROTO_TCP)
		return weir_tcp_in(ctx) ? NF_ACCEPT : NF_DROP;
	if (packet->report && (ctx->rule->faces == WEIR_FACES_GUEST ||
			       weir_key_is_for_host(&packet->key, ctx->edge->net->net))) {
		weir_report_receive(ctx);
		consume_skb(ctx->skb);
		return NF_STOLEN;
	}
	if (!packet->message && has_meters(ctx))
		weir_meter_count(ctx);
	return NF_ACCEPT;
}

static void begin(struct weir_edge_ctx *ctx, struct weir_edge *edge, const struct weir_edge_rule *rule,
		  struct sk_buff *skb)
{
	ctx->edge = edge;
	ctx->rule = rule;
	ctx->policy = rule->policy;
	ctx->skb = skb;
	ctx->service = NULL;
	ctx->matched = false;
}

noinline unsigned int weir_edge_slow_path(struct weir_edge *edge, const struct weir_edge_rule *rule,
				     struct sk_buff *skb, bool out)
{
	/* A packet socket that bypasses the qdisc leaves bottom halves on. */
	bool direct = !in_softirq();
	struct weir_edge_ctx ctx WEIR_UNINITIALIZED;
	struct weir_headers headers WEIR_UNINITIALIZED;
	unsigned int verdict;

	if (likely(weir_fast_dissect(&headers, skb)))
		weir_packet_from_headers(&headers, &ctx.packet, skb);
	else
		weir_packet_parse(&ctx.packet, skb);
	begin(&ctx, edge, rule, skb);

	if (unlikely(direct))
		local_bh_disable();
	verdict = out ? pass_out(&ctx) : pass_in(&ctx);
	if (unlikely(direct))
		local_bh_enable();
	return verdict;
}

/* Must the service or tenant be known of all that goes out? */
static bool needs_keys(const struct weir_edge *edge, const struct weir_edge_rule *rule)
{
	return rule->stamps || rule->tenant || is_metered(edge, rule, IPPROTO_TCP);
}

unsigned int weir_edge_hook(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	bool received = state->hook == NF_NETDEV_INGRESS, out;
	const struct weir_edge_rule *rule;
	struct weir_edge *edge = priv;
	struct weir_headers headers WEIR_UNINITIALIZED;

	rule = rcu_dereference(edge->rule);
	if (unlikely(!rule))
		return NF_ACCEPT;
	out = received == (rule->faces == WEIR_FACES_GUEST);
	/* An uplink's edge is for the host's own traffic, not for what it forwards. */
	if (out && !received && skb->skb_iif)
		return NF_ACCEPT;

	if ((out && needs_keys(edge, rule)) || !weir_fast_dissect(&headers, skb))
		return weir_edge_slow_path(edge, rule, skb, out);
	if (headers.proto == IPPROTO_UDP)
		return rule->throttle.preset ? weir_edge_slow_path(edge, rule, skb, out) : NF_ACCEPT;
	if (unlikely(!in_softirq()))
		return weir_edge_slow_path(edge, rule, skb, out);
	if (!out)
		return weir_tcp_fast_in(edge, rule, skb, headers.family);
	if (rule->throttle.preset && received)
		note_guest(edge, eth_hdr(skb)->h_source);
	return weir_tcp_fast_out(edge, rule, skb, headers.family);
}

struct weir_edge *weir_edge_of(const struct net_device *dev)
{
	const struct nf_hook_entries *entries = weir_egress_hooks(dev);
	u32 i;

	for (i = 0; entries && i < entries->num_hook_entries; i++)
		if (READ_ONCE(entries->hooks[i].hook) == weir_edge_hook)
			return entries->hooks[i].priv;
	return NULL;
}

void weir_edge_loss(struct sk_buff *skb)
{
	struct weir_edge *edge = weir_edge_of(skb->dev);
	const struct weir_edge_rule *rule = edge ? rcu_dereference(edge->rule) : NULL;
	struct weir_edge_ctx ctx;

	if (!rule || rule->faces != WEIR_FACES_GUEST)
		return;
	begin(&ctx, edge, rule, skb);
	if (!has_meters(&ctx))
		return;
	weir_packet_parse(&ctx.packet, skb);
	if (ctx.packet.key.proto != IPPROTO_TCP && !ctx.packet.message)
		weir_meter_uncount(&ctx);
}
