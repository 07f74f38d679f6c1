// SPDX-License-Identifier: GPL-2.0
/*
 * No fragment has ports, not even the first. The later ones cannot, and this
 * way all parts of a datagram share one queue and stay in order.
 */
#include <linux/etherdevice.h>
#include <linux/if_arp.h>
#include <linux/if_vlan.h>
#include <net/dsfield.h>
#include <net/inet_ecn.h>
#include <net/ip.h>
#include <net/ipv6.h>
#include <net/ndisc.h>

#include "packet.h"

#define MAX_VLAN_TAGS	8
#define MAX_EXTENSIONS	16

static void parse_transport(struct weir_key *key, const struct sk_buff *skb, int offset)
{
	const __be16 *ports;
	__be16 buffer[2];

	if (!weir_proto_has_ports(key->proto))
		return;
	ports = skb_header_pointer(skb, offset, sizeof(buffer), buffer);
	if (!ports)
		return;
	weir_key_set_port(key->sport, ntohs(ports[0]));
	weir_key_set_port(key->dport, ntohs(ports[1]));
}

static void set_traffic_class(struct weir_packet *packet, u8 field)
{
	packet->key.dscp = WEIR_KEY_PRESENT | field >> 2;
	packet->ecn = field & INET_ECN_MASK;
}

static void parse_ipv4(struct weir_packet *packet, const struct sk_buff *skb)
{
	struct weir_key *key = &packet->key;
	const struct iphdr *ip;
	struct iphdr buffer;

	ip = skb_header_pointer(skb, packet->l3, sizeof(buffer), &buffer);
	if (!ip || ip->version != 4 || ip->ihl < 5)
		return;
	key->family = WEIR_IPV4;
	key->proto = ip->protocol;
	memcpy(key->src, &ip->saddr, sizeof(ip->saddr));
	memcpy(key->dst, &ip->daddr, sizeof(ip->daddr));
	set_traffic_class(packet, ipv4_get_dsfield(ip));
	if (!ip_is_fragment(ip))
		parse_transport(key, skb, packet->l3 + 4 * ip->ihl);
}

/* Follow key->proto to the transport header. False if it cannot be reached. */
static bool skip_extensions(struct weir_key *key, const struct sk_buff *skb, int *offset)
{
	int n;

	for (n = 0; n < MAX_EXTENSIONS; n++) {
		const struct frag_hdr *header;	/* all start as this one does */
		struct frag_hdr buffer;
		u8 type = key->proto;

		if (type != NEXTHDR_HOP && type != NEXTHDR_ROUTING && type != NEXTHDR_DEST &&
		    type != NEXTHDR_FRAGMENT && type != NEXTHDR_AUTH)
			return true;
		header = skb_header_pointer(skb, *offset, sizeof(buffer), &buffer);
		if (!header)
			return false;

		key->proto = header->nexthdr;
		if (type == NEXTHDR_FRAGMENT && header->frag_off & htons(IP6_OFFSET | IP6_MF))
			return false;
		if (type == NEXTHDR_FRAGMENT)
			*offset += sizeof(buffer);
		else if (type == NEXTHDR_AUTH)
			*offset += ipv6_authlen((const struct ipv6_opt_hdr *)header);
		else
			*offset += ipv6_optlen((const struct ipv6_opt_hdr *)header);
	}
	return weir_proto_has_ports(key->proto);
}

static bool is_neighbour_discovery(const struct sk_buff *skb, int offset)
{
	const u8 *type;
	u8 buffer;

	type = skb_header_pointer(skb, offset, sizeof(buffer), &buffer);
	return type && *type >= NDISC_ROUTER_SOLICITATION && *type <= NDISC_REDIRECT;
}

static void parse_ipv6(struct weir_packet *packet, const struct sk_buff *skb)
{
	int offset = packet->l3 + sizeof(struct ipv6hdr);
	struct weir_key *key = &packet->key;
	const struct ipv6hdr *ip;
	struct ipv6hdr buffer;

	ip = skb_header_pointer(skb, packet->l3, sizeof(buffer), &buffer);
	if (!ip || ip->version != 6)
		return;
	key->family = WEIR_IPV6;
	key->proto = ip->nexthdr;
	memcpy(key->src, &ip->saddr, sizeof(ip->saddr));
	memcpy(key->dst, &ip->daddr, sizeof(ip->daddr));
	set_traffic_class(packet, ipv6_get_dsfield(ip));
	if (!skip_extensions(key, skb, &offset))
		return;
	if (key->proto == NEXTHDR_ICMP)
		packet->control = ip->hop_limit == 255 && is_neighbour_discovery(skb, offset);
	else
		parse_transport(key, skb, offset);
}

/*
 * Returns the protocol behind the tags. The frame itself is read, because what
 * skb->protocol and the network header say of tags depends on who sent it.
 */
static __be16 parse_ethernet(struct weir_packet *packet, const struct sk_buff *skb)
{
	const struct ethhdr *eth;
	struct ethhdr buffer;
	__be16 proto;
	int n;

	eth = skb_header_pointer(skb, skb_mac_offset(skb), sizeof(buffer), &buffer);
	if (!eth)
		return 0;
	weir_key_set_mac(&packet->key, eth->h_source);
	packet->control = is_link_local_ether_addr(eth->h_dest);
	packet->l3 = skb_mac_offset(skb) + ETH_HLEN;

	for (n = 0, proto = eth->h_proto; n < MAX_VLAN_TAGS && eth_type_vlan(proto); n++) {
		const struct vlan_hdr *tag;
		struct vlan_hdr tag_buffer;

		tag = skb_header_pointer(skb, packet->l3, sizeof(tag_buffer), &tag_buffer);
		if (!tag)
			return 0;
		if (!packet->key.vlan[0])
			weir_key_set_vlan(&packet->key, ntohs(tag->h_vlan_TCI) & VLAN_VID_MASK);
		proto = tag->h_vlan_encapsulated_proto;
		packet->l3 += VLAN_HLEN;
	}
	return proto;
}

void weir_packet_parse(struct weir_packet *packet, const struct sk_buff *skb)
{
	__be16 proto = skb->protocol;

	memset(packet, 0, sizeof(*packet));
	put_unaligned_be32(skb->mark, packet->key.mark);
	if (skb_vlan_tag_present(skb))
		weir_key_set_vlan(&packet->key, skb_vlan_tag_get_id(skb));

	/* An ifb says Ethernet, also of what a device without it redirected. */
	packet->l3 = skb_network_offset(skb);
	if (skb->dev->type == ARPHRD_ETHER && skb_mac_header_was_set(skb) &&
	    packet->l3 - skb_mac_offset(skb) >= ETH_HLEN)
		proto = parse_ethernet(packet, skb);
	else if (packet->l3 < 0)
		return;

	if (proto == htons(ETH_P_IP))
		parse_ipv4(packet, skb);
	else if (proto == htons(ETH_P_IPV6))
		parse_ipv6(packet, skb);
	else if (proto == htons(ETH_P_ARP))
		packet->control = true;
}
EXPORT_SYMBOL_GPL(weir_packet_parse);
