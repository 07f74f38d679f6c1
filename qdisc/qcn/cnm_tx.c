// SPDX-License-Identifier: GPL-2.0
/*
 * A CNM about a bridged packet is injected into the bridge as if the congested port had
 * received it. The bridge then finds the sender's port and handles VLAN tags as for any
 * frame, and it needs no address of its own. A CNM about a routed packet is routed.
 */
#include <linux/etherdevice.h>
#include <linux/icmp.h>
#include <linux/icmpv6.h>
#include <net/ip.h>
#include <net/ip6_route.h>
#include <net/l3mdev.h>
#include <net/route.h>

#include "cnm_tx.h"
#include "compat/compat.h"
#include "core/packet/datagram.h"

#define QUEUE_MAX	1024
#define CNM_PORT	htons(WEIR_CNM_UDP_PORT)

/* The serial is global, since a device's qdiscs and their replacements all have the same id. */
static atomic_t serial;

/* The CNM's destination, which is in skb->cb until the work item sends it */
struct route {
	u8 to[16];
	int vrf;
	u8 family;	/* WEIR_NOT_IP for a frame that needs no routing */
};

static_assert(sizeof(struct route) <= sizeof_field(struct sk_buff, cb));

/* These three consume @skb. */
static bool route_ipv4(struct net *net, struct sk_buff *skb, const struct route *route)
{
	struct flowi4 flow = { .flowi4_oif = route->vrf, .flowi4_proto = IPPROTO_UDP,
			       .fl4_sport = CNM_PORT, .fl4_dport = CNM_PORT };
	struct rtable *table;

	memcpy(&flow.daddr, route->to, sizeof(flow.daddr));
	table = ip_route_output_key(net, &flow);
	if (!IS_ERR(table))
		skb_dst_set(skb, &table->dst);
	if (IS_ERR(table) || table->rt_type != RTN_UNICAST) {
		kfree_skb(skb);
		return false;
	}
	weir_datagram_wrap(skb, WEIR_IPV4, &flow.saddr, &flow.daddr, WEIR_CNM_UDP_PORT);
	return weir_xmit_succeeded(ip_local_out(net, NULL, skb));
}

static bool route_ipv6(struct net *net, struct sk_buff *skb, const struct route *route)
{
#if IS_ENABLED(CONFIG_IPV6)
	struct flowi6 flow = { .flowi6_oif = route->vrf, .flowi6_proto = IPPROTO_UDP,
			       .fl6_sport = CNM_PORT, .fl6_dport = CNM_PORT };
	struct dst_entry *dst;

	memcpy(&flow.daddr, route->to, sizeof(flow.daddr));
	if (!ipv6_mod_enabled())
		goto drop;
	dst = ip6_route_output(net, NULL, &flow);
	if (dst->error || ipv6_dev_get_saddr(net, dst->dev, &flow.daddr, 0, &flow.saddr)) {
		dst_release(dst);
		goto drop;
	}
	/* A CNM quotes a packet, so it must follow IPsec's policy. IPv4's look-up includes this. */
	dst = xfrm_lookup(net, dst, flowi6_to_flowi(&flow), NULL, 0);
	if (!IS_ERR(dst)) {
		skb_dst_set(skb, dst);
		weir_datagram_wrap(skb, WEIR_IPV6, &flow.saddr, &flow.daddr, WEIR_CNM_UDP_PORT);
		return weir_xmit_succeeded(ip6_local_out(net, NULL, skb));
	}
drop:
#endif
	kfree_skb(skb);
	return false;
}

static bool send(struct net_device *dev, struct sk_buff *skb)
{
	struct route route = *(struct route *)skb->cb;

	memset(skb->cb, 0, sizeof(skb->cb));
	if (route.family == WEIR_IPV4)
		return route_ipv4(dev_net(dev), skb, &route);
	if (route.family == WEIR_IPV6)
		return route_ipv6(dev_net(dev), skb, &route);
	skb->protocol = eth_type_trans(skb, dev);
	/* An edge on this device would take the CNM for a guest's forgery. */
	weir_skip_ingress_hooks(skb);
	return netif_rx(skb) == NET_RX_SUCCESS;
}

static void send_all(struct work_struct *work)
{
	struct weir_cnm_tx *tx = container_of(work, struct weir_cnm_tx, work);
	struct sk_buff *skb;
	int budget;

	local_bh_disable();
	rcu_read_lock();
	for (budget = NAPI_POLL_WEIGHT; budget && (skb = skb_dequeue(&tx->queue)); budget--)
		atomic64_inc(send(tx->dev, skb) ? &tx->sent : &tx->failed);
	rcu_read_unlock();
	local_bh_enable();
	if (!budget)
		queue_work(weir_bh_wq, work);
}

void weir_cnm_tx_init(struct weir_cnm_tx *tx, struct net_device *dev)
{
	skb_queue_head_init(&tx->queue);
	INIT_WORK(&tx->work, send_all);
	tx->dev = dev;
}

void weir_cnm_tx_uninit(struct weir_cnm_tx *tx)
{
	cancel_work_sync(&tx->work);
	skb_queue_purge(&tx->queue);
}

/* A host without react may answer each CNM with "port unreachable", which must cause no CNM. */
static bool is_icmp_about_cnm(const struct sk_buff *skb, const struct weir_packet *packet)
{
	bool four = packet->key.family == WEIR_IPV4;
	int ip_len = four ? sizeof(struct iphdr) : sizeof(struct ipv6hdr);
	int icmp = packet->l3 + ip_len;
	__be16 ports[2];
	u8 type;

	return packet->key.proto == (four ? IPPROTO_ICMP : IPPROTO_ICMPV6) &&
	       !skb_copy_bits(skb, icmp, &type, sizeof(type)) &&
	       type == (four ? ICMP_DEST_UNREACH : ICMPV6_DEST_UNREACH) &&
	       !skb_copy_bits(skb, icmp + sizeof(struct icmphdr) + ip_len, ports, sizeof(ports)) &&
	       ports[0] == CNM_PORT && ports[1] == ports[0];
}

bool weir_cnm_tx_can_reach(const struct sk_buff *skb, const struct weir_packet *packet)
{
	const struct weir_key *key = &packet->key;

	if (!skb->skb_iif || packet->message || is_icmp_about_cnm(skb, packet))
		return false;
	if (key->src_mac[0] && key->src_mac[1] & 1)
		return false;
	return key->family == WEIR_NOT_IP ? key->src_mac[0] :
					    weir_is_unicast(key->family, key->src);
}

/* Hosts send with one of these TTLs. With any other, the source MAC is a router's. */
static bool is_from_neighbour(const struct weir_packet *packet)
{
	return packet->key.family == WEIR_NOT_IP || packet->hops == 64 || packet->hops == 128 ||
	       packet->hops == 255 || packet->hops == 32;
}

static bool push_frame(struct sk_buff *message, const struct weir_cnm_tx *tx,
		       const struct sk_buff *skb, const struct weir_packet *packet,
		       enum weir_transport transport)
{
	const struct weir_key *key = &packet->key;
	bool udp_fits = weir_is_unicast(key->family, key->dst) && !packet->cn_tag;
	u8 from[ETH_ALEN];

	/* The bridge may have no IP address, so a UDP CNM comes from the packet's destination. */
	message->protocol = htons(WEIR_ETH_P_CNM);
	if (transport == WEIR_TRANSPORT_UDP && !udp_fits)
		return false;
	if (transport == WEIR_TRANSPORT_UDP ||
	    (transport == WEIR_TRANSPORT_AUTO && udp_fits && !is_from_neighbour(packet)))
		weir_datagram_wrap(message, key->family, key->dst, key->src, WEIR_CNM_UDP_PORT);

	weir_synthetic_mac(tx->dev, from);
	return weir_frame_wrap(message, from, key->src_mac + 1, skb, packet);
}

/* Adds the headers for a bridge, or the destination for routing. This needs RCU. */
static bool set_dest(struct sk_buff *message, const struct weir_cnm_tx *tx,
		     const struct sk_buff *skb, const struct weir_packet *packet,
		     enum weir_transport transport)
{
	struct net_device *in = dev_get_by_index_rcu(dev_net(tx->dev), skb->skb_iif);
	struct route *route = (struct route *)message->cb;

	if (!in)
		return false;
	if (packet->key.src_mac[0] && (netif_is_bridge_port(in) || netif_is_ovs_port(in)))
		return push_frame(message, tx, skb, packet, transport);

	memcpy(route->to, packet->key.src, sizeof(route->to));
	route->family = packet->key.family;
	route->vrf = l3mdev_master_ifindex_rcu(in);
	return transport != WEIR_TRANSPORT_ETHERNET && route->family != WEIR_NOT_IP;
}

static void add_sample(struct weir_cnm *cnm, const struct sk_buff *skb,
		       const struct weir_packet *packet)
{
	u32 len = weir_min(weir_sub_sat(skb->len, packet->l3), WEIR_CNM_SAMPLE_MAX - ETH_TLEN);

	memcpy(cnm->sample, &packet->type, ETH_TLEN);
	cnm->sample_len = ETH_TLEN;
	if (!skb_copy_bits(skb, packet->l3, cnm->sample + ETH_TLEN, len))
		cnm->sample_len += len;
	if (packet->key.src_mac[0])
		WARN_ON_ONCE(skb_copy_bits(skb, skb_mac_offset(skb), cnm->dst_mac, ETH_ALEN));
	cnm->priority = packet->priority;
}

static struct sk_buff *build(const struct weir_cnm *cnm, const struct weir_secret *secret)
{
	struct sk_buff *message = weir_feedback_alloc(WEIR_CNM_MAX);
	u32 len;

	if (!message)
		return NULL;
	len = weir_cnm_write(cnm, message->data);
	skb_put(message, len);
	if (secret)
		put_unaligned_be64(weir_cnm_signature(message->data, len, secret),
				   message->data + len - WEIR_CNM_SIGNATURE_LEN);
	return message;
}

void weir_cnm_tx_send(struct weir_cnm_tx *tx, struct weir_cnm *cnm, const struct sk_buff *skb,
		      const struct weir_packet *packet, enum weir_transport transport,
		      const struct weir_secret *secret)
{
	struct sk_buff *message = NULL;

	add_sample(cnm, skb, packet);
	cnm->serial = secret ? atomic_inc_return(&serial) : 0;
	cnm->is_signed = secret;
	if (skb_queue_len_lockless(&tx->queue) < QUEUE_MAX)
		message = build(cnm, secret);

	rcu_read_lock();
	if (message && set_dest(message, tx, skb, packet, transport)) {
		skb_queue_tail(&tx->queue, message);
		queue_work(weir_bh_wq, &tx->work);
	} else {
		atomic64_inc(&tx->failed);
		kfree_skb(message);
	}
	rcu_read_unlock();
}
