// SPDX-License-Identifier: GPL-2.0
#include <linux/etherdevice.h>
#include <linux/if_vlan.h>
#include <net/inet_ecn.h>
#include <net/ipv6.h>

#include "core/packet/fast_dissect.h"
#include "edge.h"

u32 weir_pass_tenant(const struct weir_pass *pass)
{
	return pass->rule->tenant ?:
	       weir_classifier_find(&pass->policy->tenants.classifier, &pass->packet.key);
}

bool weir_pass_set_class(struct weir_pass *pass, u8 mask, u8 bits)
{
	struct weir_packet *packet = &pass->packet;
	u8 family = packet->key.family;

	if (!weir_pass_make_writable(pass, packet->l3 + weir_ip_header_len(family == WEIR_IPV4)))
		return false;
	weir_write_class(pass->skb, family, pass->skb->data + packet->l3, mask, bits);
	packet->ecn = ((packet->ecn & ~mask) | bits) & INET_ECN_MASK;
	return true;
}

/* Every later port finds the tenant by these same matches. */
static bool is_spoofed(const struct weir_pass *pass)
{
	u32 claimed;

	if (!pass->rule->tenant)
		return false;
	if (eth_type_vlan(pass->packet.type))
		return true;
	claimed = weir_classifier_find(&pass->policy->tenants.classifier, &pass->packet.key);
	return claimed && claimed != pass->rule->tenant;
}

/* A port's own service takes away any DSCP that it does not have itself. */
static bool stamp(struct weir_pass *pass)
{
	const struct weir_class_table *services = &pass->policy->services;
	struct weir_key *key = &pass->packet.key;
	u32 id = pass->rule->service ?: weir_classifier_find(&services->classifier, key);
	const struct weir_class_def *service = weir_policy_service(pass->policy, id);
	u8 dscp = service->dscp;

	pass->service = service;
	pass->matched = !pass->rule->service;
	if (dscp == WEIR_DSCP_NONE && pass->rule->service)
		dscp = 0;
	if (dscp == WEIR_DSCP_NONE || dscp == (key->dscp & WEIR_DSCP_MAX))
		return true;
	pass->matched = false;
	key->dscp = WEIR_KEY_PRESENT | dscp;
	weir_edge_count(pass->edge, stamped, 1);
	return weir_pass_set_class(pass, (u8)~INET_ECN_MASK, dscp << 2);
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

static unsigned int pass_out(struct weir_pass *pass)
{
	const struct weir_packet *packet = &pass->packet;
	bool from_guest = pass->rule->faces == WEIR_FACES_GUEST;
	bool metered = is_metered(pass->edge, pass->rule, packet->key.proto);

	if (packet->message && from_guest) {
		weir_edge_count(pass->edge, drops_forged, 1);
		return NF_DROP;
	}
	if (packet->message)
		return NF_ACCEPT;
	if ((pass->rule->stamps || metered) && packet->key.family != WEIR_NOT_IP && !stamp(pass))
		return NF_DROP;
	if (is_spoofed(pass)) {
		weir_edge_count(pass->edge, drops_spoofed, 1);
		return NF_DROP;
	}
	if (pass->rule->throttle.preset && from_guest)
		note_guest(pass->edge, packet->key.src_mac + 1);
	if ((packet->key.proto == IPPROTO_TCP || is_opaque(packet)) && !weir_tcp_out(pass))
		return NF_DROP;
	return metered ? weir_stream_out(pass) : NF_ACCEPT;
}

static bool has_meters(const struct weir_pass *pass)
{
	return pass->rule->throttle.preset && atomic_read(&weir_pass_streams(pass)->received.count);
}

static unsigned int pass_in(struct weir_pass *pass)
{
	const struct weir_packet *packet = &pass->packet;

	if (packet->key.proto == IPPROTO_TCP)
		return weir_tcp_in(pass) ? NF_ACCEPT : NF_DROP;
	if (packet->report && (pass->rule->faces == WEIR_FACES_GUEST ||
			       weir_key_is_for_host(&packet->key, pass->edge->net->net))) {
		weir_post_receive(pass);
		consume_skb(pass->skb);
		return NF_STOLEN;
	}
	if (!packet->message && has_meters(pass))
		weir_meter_count(pass);
	return NF_ACCEPT;
}

static void begin(struct weir_pass *pass, struct weir_edge *edge, const struct weir_edge_rule *rule,
		  struct sk_buff *skb)
{
	pass->edge = edge;
	pass->rule = rule;
	pass->policy = rule->policy;
	pass->skb = skb;
	pass->service = NULL;
	pass->matched = false;
}

noinline unsigned int weir_edge_pass(struct weir_edge *edge, const struct weir_edge_rule *rule,
				     struct sk_buff *skb, bool out)
{
	/* A packet socket that bypasses the qdisc leaves bottom halves on. */
	bool direct = !in_softirq();
	struct weir_pass pass WEIR_UNINITIALIZED;
	struct weir_headers headers WEIR_UNINITIALIZED;
	unsigned int verdict;

	if (likely(weir_fast_dissect(&headers, skb)))
		weir_packet_from_headers(&headers, &pass.packet, skb);
	else
		weir_packet_parse(&pass.packet, skb);
	begin(&pass, edge, rule, skb);

	if (unlikely(direct))
		local_bh_disable();
	verdict = out ? pass_out(&pass) : pass_in(&pass);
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
		return weir_edge_pass(edge, rule, skb, out);
	if (headers.proto == IPPROTO_UDP)
		return rule->throttle.preset ? weir_edge_pass(edge, rule, skb, out) : NF_ACCEPT;
	if (unlikely(!in_softirq()))
		return weir_edge_pass(edge, rule, skb, out);
	if (!out)
		return weir_established_in(edge, rule, skb, headers.family);
	if (rule->throttle.preset && received)
		note_guest(edge, eth_hdr(skb)->h_source);
	return weir_established_out(edge, rule, skb, headers.family);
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
	struct weir_pass pass;

	if (!rule || rule->faces != WEIR_FACES_GUEST)
		return;
	begin(&pass, edge, rule, skb);
	if (!has_meters(&pass))
		return;
	weir_packet_parse(&pass.packet, skb);
	if (pass.packet.key.proto != IPPROTO_TCP && !pass.packet.message)
		weir_meter_uncount(&pass);
}
