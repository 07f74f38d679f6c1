// SPDX-License-Identifier: GPL-2.0
/*
 * The short way through an edge, for a segment whose headers can be read and
 * changed where they lie, and whose connection has its weight. It makes no key.
 */
#include "process.h"

static __always_inline void tuple_of(struct weir_tuple *tuple, const struct sk_buff *skb,
				     const u8 *ip, const struct tcphdr *tcp, u8 family, bool out)
{
	u8 *src = out ? tuple->src : tuple->dst, *dst = out ? tuple->dst : tuple->src;
	const struct ipv6hdr *six = (const void *)ip;
	const struct iphdr *four = (const void *)ip;

	if (family == WEIR_IPV4) {
		memset(src, 0, sizeof(tuple->src));
		memset(dst, 0, sizeof(tuple->dst));
		memcpy(src, &four->saddr, sizeof(four->saddr));
		memcpy(dst, &four->daddr, sizeof(four->daddr));
	} else {
		memcpy(src, &six->saddr, sizeof(six->saddr));
		memcpy(dst, &six->daddr, sizeof(six->daddr));
	}
	tuple->sport = ntohs(out ? tcp->source : tcp->dest);
	tuple->dport = ntohs(out ? tcp->dest : tcp->source);
	tuple->vlan = skb_vlan_tag_present(skb) ? skb_vlan_tag_get_id(skb) : 0;
	tuple->family = family;
}

static __always_inline bool is_writable(const struct sk_buff *skb, u32 end)
{
	return end <= skb_headlen(skb) && !(skb_shinfo(skb)->gso_type & SKB_GSO_FRAGLIST) &&
	       (!skb_cloned(skb) || (!skb_shared(skb) && skb_clone_writable(skb, end)));
}

static __always_inline unsigned int pass(struct weir_edge *edge, const struct weir_edge_rule *rule,
					 struct sk_buff *skb, u8 family, bool out)
{
	u32 ip_header = weir_ip_header_len(family == WEIR_IPV4);
	struct weir_track_args args WEIR_UNINITIALIZED;
	struct weir_segment segment WEIR_UNINITIALIZED;
	struct weir_tuple tuple WEIR_UNINITIALIZED;
	void *ip = skb_network_header(skb);
	struct weir_connection *connection;
	struct tcphdr *tcp = ip + ip_header;
	int l4 = (u8 *)tcp - skb->data;
	struct weir_fields was;
	s64 total;

	if (unlikely(l4 < 0 || !is_writable(skb, l4 + sizeof(*tcp))))
		return weir_edge_slow_path(edge, rule, skb, out);
	total = weir_tcp_bytes(skb, l4, ip_header, family == WEIR_IPV4 ?
			       ntohs(((struct iphdr *)ip)->tot_len) :
			       ip_header + ntohs(((struct ipv6hdr *)ip)->payload_len));
	if (unlikely(total < 0 || !weir_segment_read(&segment, (u8 *)tcp, total) ||
		     segment.flags & WEIR_TCP_SYN || (out && segment.urgent)))
		return weir_edge_slow_path(edge, rule, skb, out);

	tuple_of(&tuple, skb, ip, tcp, family, out);
	connection = weir_connection_find(&edge->connections, &tuple);
	/* Of the rest, only data that goes out can make an entry. */
	if (!connection && !(out && segment.len && rule->wvcc != WEIR_WVCC_OFF))
		return NF_ACCEPT;
	if (unlikely(!connection || (out && !weir_connection_follows(connection, rule->policy))))
		return weir_edge_slow_path(edge, rule, skb, out);

	segment.ecn = INET_ECN_MASK & (family == WEIR_IPV4 ? ipv4_get_dsfield(ip) :
							     ipv6_get_dsfield(ip));
	was = weir_fields_of(&segment);
	weir_context_fill(&args, rule);
	if (!out)
		weir_connection_in(edge, rule, connection, &segment, &args);
	else if (!weir_connection_out(edge, connection, &segment, &args))
		return NF_DROP;
	if (weir_fields_differ(was, &segment))
		weir_tcp_rewrite(skb, family, ip, tcp, was, &segment);
	return NF_ACCEPT;
}

unsigned int weir_tcp_fast_out(struct weir_edge *edge, const struct weir_edge_rule *rule,
				  struct sk_buff *skb, u8 family)
{
	return family == WEIR_IPV4 ? pass(edge, rule, skb, WEIR_IPV4, true) :
				     pass(edge, rule, skb, WEIR_IPV6, true);
}

unsigned int weir_tcp_fast_in(struct weir_edge *edge, const struct weir_edge_rule *rule,
				 struct sk_buff *skb, u8 family)
{
	return family == WEIR_IPV4 ? pass(edge, rule, skb, WEIR_IPV4, false) :
				     pass(edge, rule, skb, WEIR_IPV6, false);
}
