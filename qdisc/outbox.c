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
#include <linux/if_vlan.h>
#include <net/ip.h>
#include <net/ip6_checksum.h>
#include <net/ip6_route.h>
#include <net/l3mdev.h>
#include <net/route.h>

#include "outbox.h"

#define QUEUE_MAX	1024
#define HOPS		64
#define CLASS_CS6	0xc0
#define TAGS_MAX	(8 * VLAN_HLEN)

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

static void push_udp(struct sk_buff *skb, u8 family, const void *from, const void *to)
{
	struct udphdr *udp = skb_push(skb, sizeof(*udp));
	__wsum sum;

	*udp = (struct udphdr){
		.source = htons(WEIR_CNM_UDP_PORT),
		.dest = htons(WEIR_CNM_UDP_PORT),
		.len = htons(skb->len),
	};
	skb_reset_transport_header(skb);
	sum = csum_partial(udp, skb->len, 0);
	udp->check = weir_udp_checksum(family, from, to, skb->len, sum) ?: CSUM_MANGLED_0;
}

static void push_ip(struct sk_buff *skb, u8 family, const void *from, const void *to)
{
	push_udp(skb, family, from, to);
	if (family == WEIR_IPV4) {
		struct iphdr *ip = skb_push(skb, sizeof(*ip));

		*ip = (struct iphdr){
			.version = 4,
			.ihl = sizeof(*ip) / 4,
			.tos = CLASS_CS6,
			.tot_len = htons(skb->len),
			.frag_off = htons(IP_DF),
			.ttl = HOPS,
			.protocol = IPPROTO_UDP,
		};
		memcpy(&ip->saddr, from, sizeof(ip->saddr));
		memcpy(&ip->daddr, to, sizeof(ip->daddr));
		ip_send_check(ip);
		skb->protocol = htons(ETH_P_IP);
	} else {
		struct ipv6hdr *ip = skb_push(skb, sizeof(*ip));

		ip6_flow_hdr(ip, CLASS_CS6, 0);
		ip->payload_len = htons(skb->len - sizeof(*ip));
		ip->nexthdr = IPPROTO_UDP;
		ip->hop_limit = HOPS;
		memcpy(&ip->saddr, from, sizeof(ip->saddr));
		memcpy(&ip->daddr, to, sizeof(ip->daddr));
		skb->protocol = htons(ETH_P_IPV6);
	}
	skb_reset_network_header(skb);
}

/* A bridge takes a frame from one of its own addresses for a loop, so make up another. */
void weir_outbox_address(const struct net_device *dev, u8 *address)
{
	static const siphash_key_t no_secret;
	u8 seed[MAX_ADDR_LEN + sizeof(dev->ifindex)] __aligned(8) = {};

	memcpy(seed, dev->dev_addr, dev->addr_len);
	memcpy(seed + MAX_ADDR_LEN, &dev->ifindex, sizeof(dev->ifindex));
	u64_to_ether_addr(siphash(seed, sizeof(seed), &no_secret), address);
	address[0] = (address[0] & ~1) | 2;	/* one station's, and locally administered */
}

static bool was_queued(int status)
{
	return !net_xmit_eval(status);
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
	push_ip(skb, WEIR_IPV4, &flow.saddr, &flow.daddr);
	return was_queued(ip_local_out(net, NULL, skb));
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
			push_ip(skb, WEIR_IPV6, &flow.saddr, &flow.daddr);
			return was_queued(ip6_local_out(net, NULL, skb));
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

static bool is_unicast(u8 family, const u8 *address)
{
	struct in6_addr six;
	__be32 four;

	memcpy(&four, address, sizeof(four));
	memcpy(&six, address, sizeof(six));
	if (family == WEIR_IPV4)
		return !ipv4_is_zeronet(four) && !ipv4_is_multicast(four) && !ipv4_is_lbcast(four);
	return family == WEIR_IPV6 && !ipv6_addr_any(&six) && !ipv6_addr_is_multicast(&six);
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
	return key->family == WEIR_NOT_IP ? key->src_mac[0] : is_unicast(key->family, key->src);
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
	bool udp_fits = is_unicast(key->family, key->dst) && !packet->cn_tag;
	int tags = packet->l3 - ETH_HLEN - skb_mac_offset(skb);

	/* The bridge may have no address; a router expects the destination's from this side. */
	message->protocol = htons(WEIR_ETH_P_CNM);
	if (transport == WEIR_TRANSPORT_UDP && !udp_fits)
		return false;
	if (transport == WEIR_TRANSPORT_UDP ||
	    (transport == WEIR_TRANSPORT_AUTO && udp_fits && !came_straight(packet)))
		push_ip(message, key->family, key->dst, key->src);

	memcpy(skb_push(message, ETH_TLEN), &message->protocol, ETH_TLEN);
	if (tags > TAGS_MAX ||
	    skb_copy_bits(skb, skb_mac_offset(skb) + 2 * ETH_ALEN, skb_push(message, tags), tags))
		return false;
	weir_outbox_address(outbox->dev, skb_push(message, ETH_ALEN));
	memcpy(skb_push(message, ETH_ALEN), key->src_mac + 1, ETH_ALEN);
	__vlan_hwaccel_copy_tag(message, skb);
	if (message->len < ETH_ZLEN)
		skb_put_zero(message, ETH_ZLEN - message->len);
	return true;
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
	u32 len = weir_min(weir_less(skb->len, packet->l3), WEIR_CNM_SAMPLE_MAX - ETH_TLEN);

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
	const u32 headroom = LL_MAX_HEADER + TAGS_MAX + sizeof(struct ipv6hdr) +
			     sizeof(struct udphdr);
	struct sk_buff *message = alloc_skb(headroom + WEIR_CNM_MAX, GFP_ATOMIC | __GFP_NOWARN);
	u32 len;

	if (!message)
		return NULL;
	skb_reserve(message, headroom);
	len = weir_cnm_write(cnm, message->data);
	skb_put(message, len);
	if (secret)
		put_unaligned_be64(weir_message_signature(message->data, len, secret),
				   message->data + len - WEIR_CNM_SIGNATURE_LEN);
	message->priority = TC_PRIO_CONTROL;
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
