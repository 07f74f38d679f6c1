// SPDX-License-Identifier: GPL-2.0
/*
 * A message about a bridged packet is handed to the bridge as if the congested
 * port had received it. The bridge then finds the sender's port and puts the
 * VLAN tags right, as for any frame, and needs no address of its own. A message
 * about a routed packet is routed.
 */
#include <linux/etherdevice.h>
#include <linux/icmp.h>
#include <linux/icmpv6.h>
#include <net/ip.h>
#include <net/ip6_route.h>
#include <net/l3mdev.h>
#include <net/route.h>

#include "core/packet/datagram.h"
#include "outbox.h"

#define QUEUE_MAX	1024

/* One for all, since a device's qdiscs, and one that replaces another, have one name */
static atomic_t serial;

/* In skb->cb until the tasklet has it */
struct route {
	u8 to[16];
	int vrf;
	u8 family;	/* WEIR_NOT_IP for a whole frame */
};

static struct route *route_of(struct sk_buff *skb)
{
	BUILD_BUG_ON(sizeof(struct route) > sizeof(skb->cb));
	return (struct route *)skb->cb;
}

/* These three consume @skb. */
static bool route_ipv4(struct net *net, struct sk_buff *skb, const struct route *route)
{
	struct flowi4 flow = { .flowi4_oif = route->vrf, .flowi4_proto = IPPROTO_UDP };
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
	struct flowi6 flow = { .flowi6_oif = route->vrf, .flowi6_proto = IPPROTO_UDP };
	struct dst_entry *dst;

	memcpy(&flow.daddr, route->to, sizeof(flow.daddr));
	if (ipv6_mod_enabled()) {
		dst = ip6_route_output(net, NULL, &flow);
		skb_dst_set(skb, dst);
		if (!dst->error &&
		    !ipv6_dev_get_saddr(net, dst->dev, &flow.daddr, 0, &flow.saddr)) {
			weir_datagram_wrap(skb, WEIR_IPV6, &flow.saddr, &flow.daddr,
					   WEIR_CNM_UDP_PORT);
			return weir_xmit_succeeded(ip6_local_out(net, NULL, skb));
		}
	}
#endif
	kfree_skb(skb);
	return false;
}

static bool send(struct net_device *dev, struct sk_buff *skb)
{
	struct route route = *route_of(skb);

	memset(skb->cb, 0, sizeof(skb->cb));
	if (route.family == WEIR_IPV4)
		return route_ipv4(dev_net(dev), skb, &route);
	if (route.family == WEIR_IPV6)
		return route_ipv6(dev_net(dev), skb, &route);
	skb->protocol = eth_type_trans(skb, dev);
	return netif_rx(skb) == NET_RX_SUCCESS;
}

static void send_all(struct tasklet_struct *tasklet)
{
	struct weir_outbox *outbox = container_of(tasklet, struct weir_outbox, tasklet);
	struct sk_buff *skb;
	int budget;

	rcu_read_lock();
	for (budget = NAPI_POLL_WEIGHT; budget && (skb = skb_dequeue(&outbox->queue)); budget--)
		atomic64_inc(send(outbox->dev, skb) ? &outbox->sent : &outbox->failed);
	rcu_read_unlock();
	if (!budget)
		tasklet_schedule(tasklet);
}

void weir_outbox_init(struct weir_outbox *outbox, struct net_device *dev)
{
	skb_queue_head_init(&outbox->queue);
	tasklet_setup(&outbox->tasklet, send_all);
	outbox->dev = dev;
}

void weir_outbox_uninit(struct weir_outbox *outbox)
{
	skb_queue_purge(&outbox->queue);
	tasklet_kill(&outbox->tasklet);
}

/* A host with no reaction point may answer each message with "port unreachable". */
static bool bounces_message(const struct sk_buff *skb, const struct weir_packet *packet)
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
	       ports[0] == htons(WEIR_CNM_UDP_PORT) && ports[1] == ports[0];
}

bool weir_outbox_can_answer(const struct sk_buff *skb, const struct weir_packet *packet)
{
	const struct weir_key *key = &packet->key;

	if (!skb->skb_iif || packet->message || bounces_message(skb, packet))
		return false;
	if (key->src_mac[0] && key->src_mac[1] & 1)
		return false;
	return key->family == WEIR_NOT_IP ? key->src_mac[0] :
					    weir_is_unicast(key->family, key->src);
}

/* Hosts start from one of these. With any other, the frame's source MAC is a router's. */
static bool came_straight(const struct weir_packet *packet)
{
	return packet->key.family == WEIR_NOT_IP || packet->hops == 64 || packet->hops == 128 ||
	       packet->hops == 255 || packet->hops == 32;
}

static bool push_frame(struct sk_buff *message, const struct weir_outbox *outbox,
		       const struct sk_buff *skb, const struct weir_packet *packet,
		       enum weir_transport transport)
{
	const struct weir_key *key = &packet->key;
	bool udp_fits = weir_is_unicast(key->family, key->dst) && !packet->cn_tag;
	u8 from[ETH_ALEN];

	/* The bridge may have no address; a router expects the destination's from this side. */
	message->protocol = htons(WEIR_ETH_P_CNM);
	if (transport == WEIR_TRANSPORT_UDP && !udp_fits)
		return false;
	if (transport == WEIR_TRANSPORT_UDP ||
	    (transport == WEIR_TRANSPORT_AUTO && udp_fits && !came_straight(packet)))
		weir_datagram_wrap(message, key->family, key->dst, key->src, WEIR_CNM_UDP_PORT);

	weir_synthetic_mac(outbox->dev, from);
	return weir_frame_wrap(message, from, key->src_mac + 1, skb, packet);
}

/* Under RCU */
static bool address(struct sk_buff *message, const struct weir_outbox *outbox,
		    const struct sk_buff *skb, const struct weir_packet *packet,
		    enum weir_transport transport)
{
	struct net_device *in = dev_get_by_index_rcu(dev_net(outbox->dev), skb->skb_iif);
	struct route *route = route_of(message);

	if (!in)
		return false;
	if (packet->key.src_mac[0] && (netif_is_bridge_port(in) || netif_is_ovs_port(in)))
		return push_frame(message, outbox, skb, packet, transport);

	memcpy(route->to, packet->key.src, sizeof(route->to));
	route->family = packet->key.family;
	route->vrf = l3mdev_master_ifindex_rcu(in);
	return transport != WEIR_TRANSPORT_ETHERNET && route->family != WEIR_NOT_IP;
}

static void quote(struct weir_cnm *cnm, const struct sk_buff *skb, const struct weir_packet *packet)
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
		put_unaligned_be64(weir_message_signature(message->data, len, secret),
				   message->data + len - WEIR_CNM_SIGNATURE_LEN);
	return message;
}

void weir_outbox_post(struct weir_outbox *outbox, struct weir_cnm *cnm, const struct sk_buff *skb,
		      const struct weir_packet *packet, enum weir_transport transport,
		      const struct weir_secret *secret)
{
	struct sk_buff *message = NULL;

	quote(cnm, skb, packet);
	cnm->serial = secret ? atomic_inc_return(&serial) : 0;
	cnm->is_signed = secret;
	if (skb_queue_len_lockless(&outbox->queue) < QUEUE_MAX)
		message = build(cnm, secret);

	rcu_read_lock();
	if (message && address(message, outbox, skb, packet, transport)) {
		skb_queue_tail(&outbox->queue, message);
		tasklet_schedule(&outbox->tasklet);
	} else {
		atomic64_inc(&outbox->failed);
		kfree_skb(message);
	}
	rcu_read_unlock();
}
