// SPDX-License-Identifier: GPL-2.0
/*
 * The key of a fragment has no ports, even for the first fragment. All fragments of a
 * datagram therefore get the same class and queue, and stay in order.
 */
#include <linux/etherdevice.h>
#include <linux/if_arp.h>
#include <linux/if_vlan.h>
#include <net/addrconf.h>
#include <net/dsfield.h>
#include <net/inet_ecn.h>
#include <net/ip.h>
#include <net/ipv6.h>
#include <net/ndisc.h>

#include "packet.h"

#define MAX_TAGS	8
#define MAX_EXTENSIONS	16

/* The input: a packet, or if @skb is NULL, just the bytes at @data */
struct view {
	const struct sk_buff *skb;
	const void *data;
	int len;
};

static const void *peek(const struct view *view, int offset, int len, void *buffer)
{
	return __skb_header_pointer(view->skb, offset, len, view->data, view->len, buffer);
}

static void parse_transport(struct weir_packet *packet, const struct view *view, int offset)
{
	struct weir_key *key = &packet->key;
	const __be16 *ports;
	__be16 buffer[2];

	if (!weir_proto_has_ports(key->proto))
		return;
	ports = peek(view, offset, sizeof(buffer), buffer);
	if (!ports)
		return;
	weir_key_set_port(key->sport, ntohs(ports[0]));
	weir_key_set_port(key->dport, ntohs(ports[1]));
	packet->l4 = offset;
	if (unlikely(ports[0] == ports[1]) && key->proto == IPPROTO_UDP) {
		packet->report = ports[0] == htons(WEIR_REPORT_UDP_PORT);
		packet->message = packet->report || ports[0] == htons(WEIR_CNM_UDP_PORT);
		packet->control |= packet->message;
	}
}

static void parse_ipv4(struct weir_packet *packet, const struct view *view)
{
	struct weir_key *key = &packet->key;
	const struct iphdr *ip;
	struct iphdr buffer;

	ip = peek(view, packet->l3, sizeof(buffer), &buffer);
	if (!ip || ip->version != 4 || ip->ihl < 5)
		return;
	key->family = WEIR_IPV4;
	key->proto = ip->protocol;
	packet->hops = ip->ttl;
	packet->ip_len = ntohs(ip->tot_len);
	memcpy(key->src, &ip->saddr, sizeof(ip->saddr));
	memcpy(key->dst, &ip->daddr, sizeof(ip->daddr));
	weir_packet_set_class(packet, ipv4_get_dsfield(ip));
	if (!ip_is_fragment(ip))
		parse_transport(packet, view, packet->l3 + 4 * ip->ihl);
	else
		packet->fragment = WEIR_FRAGMENT_FIRST + !!(ip->frag_off & htons(IP_OFFSET));
}

/* Skips IPv6 extension headers. Returns false if the transport header cannot be reached. */
static bool skip_extensions(struct weir_packet *packet, const struct view *view, int *offset)
{
	struct weir_key *key = &packet->key;
	int n;

	for (n = 0; n < MAX_EXTENSIONS; n++) {
		const struct frag_hdr *header;	/* every extension header starts like it */
		struct frag_hdr buffer;
		u8 type = key->proto;

		if (type != NEXTHDR_HOP && type != NEXTHDR_ROUTING && type != NEXTHDR_DEST &&
		    type != NEXTHDR_FRAGMENT && type != NEXTHDR_AUTH)
			return true;
		header = peek(view, *offset, sizeof(buffer), &buffer);
		if (!header)
			return false;

		key->proto = header->nexthdr;
		if (type == NEXTHDR_FRAGMENT && header->frag_off & htons(IP6_OFFSET | IP6_MF)) {
			packet->fragment = WEIR_FRAGMENT_FIRST +
					   !!(header->frag_off & htons(IP6_OFFSET));
			return false;
		}
		if (type == NEXTHDR_FRAGMENT)
			*offset += sizeof(buffer);
		else if (type == NEXTHDR_AUTH)
			*offset += ipv6_authlen((const struct ipv6_opt_hdr *)header);
		else
			*offset += ipv6_optlen((const struct ipv6_opt_hdr *)header);
	}
	return weir_proto_has_ports(key->proto);
}

static bool is_neighbour_discovery(const struct view *view, int offset)
{
	const u8 *type;
	u8 buffer;

	type = peek(view, offset, sizeof(buffer), &buffer);
	return type && *type >= NDISC_ROUTER_SOLICITATION && *type <= NDISC_REDIRECT;
}

static void parse_ipv6(struct weir_packet *packet, const struct view *view)
{
	int offset = packet->l3 + sizeof(struct ipv6hdr);
	struct weir_key *key = &packet->key;
	const struct ipv6hdr *ip;
	struct ipv6hdr buffer;

	ip = peek(view, packet->l3, sizeof(buffer), &buffer);
	if (!ip || ip->version != 6)
		return;
	key->family = WEIR_IPV6;
	key->proto = ip->nexthdr;
	packet->hops = ip->hop_limit;
	packet->ip_len = sizeof(*ip) + ntohs(ip->payload_len);
	memcpy(key->src, &ip->saddr, sizeof(ip->saddr));
	memcpy(key->dst, &ip->daddr, sizeof(ip->daddr));
	weir_packet_set_class(packet, ipv6_get_dsfield(ip));
	if (!skip_extensions(packet, view, &offset))
		return;
	if (key->proto == NEXTHDR_ICMP)
		packet->control = ip->hop_limit == 255 && is_neighbour_discovery(view, offset);
	else
		parse_transport(packet, view, offset);
}

/* Advances packet->l3 and packet->type past any VLAN tags and CN-TAGs. */
static void parse_tags(struct weir_packet *packet, const struct view *view)
{
	int n;

	for (n = 0; n < MAX_TAGS; n++) {
		bool cn_tag = packet->type == htons(WEIR_ETH_P_CN_TAG);
		const struct vlan_hdr *tag;
		struct vlan_hdr buffer;

		if (!cn_tag && !eth_type_vlan(packet->type))
			return;
		tag = peek(view, packet->l3, sizeof(buffer), &buffer);
		if (!tag)
			return;
		if (!cn_tag && !packet->key.vlan[0]) {
			weir_key_set_vlan(&packet->key, ntohs(tag->h_vlan_TCI) & VLAN_VID_MASK);
			packet->priority = ntohs(tag->h_vlan_TCI) >> VLAN_PRIO_SHIFT;
		}
		packet->cn_tag |= cn_tag;
		packet->type = tag->h_vlan_encapsulated_proto;
		packet->l3 += VLAN_HLEN;
	}
}

static void parse_network(struct weir_packet *packet, const struct view *view)
{
	if (packet->type == htons(ETH_P_IP)) {
		parse_ipv4(packet, view);
	} else if (packet->type == htons(ETH_P_IPV6)) {
		parse_ipv6(packet, view);
	} else if (packet->type == htons(WEIR_ETH_P_CNM)) {
		packet->message = true;
		packet->control = true;
	} else if (packet->type == htons(ETH_P_ARP)) {
		packet->control = true;
	}
}

static void set_link_addresses(struct weir_packet *packet, const u8 *src, const u8 *dst)
{
	weir_key_set_mac(&packet->key, src);
	if (packet->key.family != WEIR_NOT_IP)
		return;
	memcpy(packet->key.src, src, ETH_ALEN);
	memcpy(packet->key.dst, dst, ETH_ALEN);
}

/*
 * This reads the frame itself. Whether skb->protocol and the network header offset
 * account for VLAN tags depends on which code sent the packet.
 */
static void parse_ethernet(struct weir_packet *packet, const struct view *view, int offset)
{
	const struct ethhdr *eth;
	struct ethhdr buffer;

	eth = peek(view, offset, sizeof(buffer), &buffer);
	if (!eth)
		return;
	packet->control = is_link_local_ether_addr(eth->h_dest);
	packet->type = eth->h_proto;
	packet->l3 = offset + ETH_HLEN;
	parse_tags(packet, view);
	parse_network(packet, view);
	set_link_addresses(packet, eth->h_source, eth->h_dest);
}

void weir_packet_parse(struct weir_packet *packet, const struct sk_buff *skb)
{
	const struct view view = { skb, skb->data, skb_headlen(skb) };

	weir_packet_begin(packet, skb);

	/* An ifb claims to be Ethernet even for packets redirected from a tunnel or PPP. */
	if (skb->dev->type == ARPHRD_ETHER && skb_mac_header_was_set(skb) &&
	    skb_network_offset(skb) - skb_mac_offset(skb) >= ETH_HLEN) {
		parse_ethernet(packet, &view, skb_mac_offset(skb));
	} else if (skb_network_offset(skb) >= 0) {
		packet->l3 = skb_network_offset(skb);
		packet->type = skb->protocol;
		parse_network(packet, &view);
	}
}
EXPORT_SYMBOL_GPL(weir_packet_parse);

void weir_packet_parse_sample(struct weir_packet *packet, const u8 *sample, u32 len,
			      const u8 *src_mac, const u8 *dst_mac)
{
	const struct view view = { NULL, sample, len };

	memset(packet, 0, sizeof(*packet));
	if (len < sizeof(packet->type))
		return;

	/* No EtherType in use looks like the start of an IP header. */
	if (len >= sizeof(struct iphdr) && (sample[0] >> 4 == 4 || sample[0] >> 4 == 6)) {
		packet->type = sample[0] >> 4 == 4 ? htons(ETH_P_IP) : htons(ETH_P_IPV6);
	} else {
		memcpy(&packet->type, sample, sizeof(packet->type));
		packet->l3 = sizeof(packet->type);
		parse_tags(packet, &view);
	}
	parse_network(packet, &view);
	if (src_mac)
		set_link_addresses(packet, src_mac, dst_mac);
}
EXPORT_SYMBOL_GPL(weir_packet_parse_sample);

bool weir_key_is_for_host(const struct weir_key *key, struct net *net)
{
	struct in6_addr address;

	memcpy(&address, key->dst, sizeof(address));
	if (key->family == WEIR_IPV4)
		return inet_addr_type(net, address.s6_addr32[0]) == RTN_LOCAL;
#if IS_ENABLED(CONFIG_IPV6)
	if (key->family == WEIR_IPV6 && ipv6_mod_enabled())
		return ipv6_chk_addr(net, &address, NULL, 0);
#endif
	return false;
}
EXPORT_SYMBOL_GPL(weir_key_is_for_host);
