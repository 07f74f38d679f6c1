// SPDX-License-Identifier: GPL-2.0
#include <linux/etherdevice.h>
#include <linux/if_vlan.h>
#include <net/dsfield.h>
#include <net/inet_ecn.h>
#include <net/ipv6.h>

#include "edge.h"

u32 weir_pass_tenant(const struct weir_pass *pass)
{
	return pass->rule->tenant ?:
	       weir_classifier_find(&pass->policy->tenants.classifier, &pass->packet.key);
}

bool weir_pass_set_class(struct weir_pass *pass, u8 mask, u8 bits)
{
	struct sk_buff *skb = pass->skb;
	bool ipv4 = pass->packet.key.family == WEIR_IPV4;
	void *header;

	if (!weir_pass_make_writable(pass, pass->packet.l3 + weir_ip_header_len(ipv4)))
		return false;
	header = skb->data + pass->packet.l3;
	if (ipv4) {
		ipv4_change_dsfield(header, ~mask, bits);
	} else {
		/* IPv6 has no checksum of its own to cancel the change in the packet's. */
		skb_postpull_rcsum(skb, header, sizeof(__be32));
		ipv6_change_dsfield(header, ~mask, bits);
		skb_postpush_rcsum(skb, header, sizeof(__be32));
	}
	pass->packet.ecn = ((pass->packet.ecn & ~mask) | bits) & INET_ECN_MASK;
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
	const struct weir_roster *services = &pass->policy->services;
	struct weir_key *key = &pass->packet.key;
	u32 id = pass->rule->service ?: weir_classifier_find(&services->classifier, key);
	const struct weir_owner *service = weir_roster_find(services, id ?: WEIR_DEFAULT_ID);
	u8 dscp = service ? service->dscp : WEIR_DSCP_NONE;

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

static bool is_metered(const struct weir_pass *pass)
{
	return (pass->rule->throttle.preset && pass->packet.key.proto != IPPROTO_TCP) ||
	       time_before64(get_jiffies_64(), READ_ONCE(pass->edge->net->meter_until));
}

static void note_guest(const struct weir_pass *pass)
{
	u64 address = ether_addr_to_u64(pass->packet.key.src_mac + 1);

	if (address != READ_ONCE(pass->edge->guest_address))
		WRITE_ONCE(pass->edge->guest_address, address);
}

static unsigned int pass_out(struct weir_pass *pass)
{
	const struct weir_packet *packet = &pass->packet;
	bool from_guest = pass->rule->faces == WEIR_FACES_GUEST;

	if (packet->message && from_guest) {
		weir_edge_count(pass->edge, drops_forged, 1);
		return NF_DROP;
	}
	if (packet->message)
		return NF_ACCEPT;
	if (packet->key.family != WEIR_NOT_IP && !stamp(pass))
		return NF_DROP;
	if (is_spoofed(pass)) {
		weir_edge_count(pass->edge, drops_spoofed, 1);
		return NF_DROP;
	}
	if (pass->rule->throttle.preset && from_guest)
		note_guest(pass);
	if ((packet->key.proto == IPPROTO_TCP || is_opaque(packet)) && !weir_tcp_out(pass))
		return NF_DROP;
	return is_metered(pass) ? weir_stream_out(pass) : NF_ACCEPT;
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

/* Under RCU */
static void begin(struct weir_pass *pass, struct sk_buff *skb)
{
	pass->skb = skb;
	pass->policy = weir_policy_now(pass->edge->net->net);
	pass->service = NULL;
	pass->matched = false;
	weir_packet_parse(&pass->packet, skb);
}

unsigned int weir_edge_hook(void *edge, struct sk_buff *skb, const struct nf_hook_state *state)
{
	bool received = state->hook == NF_NETDEV_INGRESS, out;
	struct weir_pass pass;
	unsigned int verdict;

	pass.edge = edge;
	pass.rule = rcu_dereference_check(pass.edge->rule, rcu_read_lock_bh_held());
	if (!pass.rule)
		return NF_ACCEPT;
	out = received == (pass.rule->faces == WEIR_FACES_GUEST);
	/* An uplink's edge is for the host's own traffic, not for what it forwards. */
	if (out && !received && skb->skb_iif)
		return NF_ACCEPT;

	rcu_read_lock();
	begin(&pass, skb);
	verdict = out ? pass_out(&pass) : pass_in(&pass);
	rcu_read_unlock();
	return verdict;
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
	struct weir_pass pass;

	pass.edge = weir_edge_of(skb->dev);
	pass.rule = pass.edge ? rcu_dereference(pass.edge->rule) : NULL;
	if (!pass.rule || pass.rule->faces != WEIR_FACES_GUEST || !has_meters(&pass))
		return;
	begin(&pass, skb);
	if (pass.packet.key.proto != IPPROTO_TCP && !pass.packet.message)
		weir_meter_uncount(&pass);
}
