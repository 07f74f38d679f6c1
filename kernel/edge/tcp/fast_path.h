/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The fast path for TCP. It takes a segment that weir_fast_dissect() has accepted, whose
 * headers can be changed where they are, and whose connection already has its weight. It
 * builds no classifier key. Its results must equal those of slow_path.c, which the scenario
 * edge-paths-agree checks.
 */
#ifndef WEIR_EDGE_TCP_FAST_PATH_H
#define WEIR_EDGE_TCP_FAST_PATH_H

#include "process.h"

/* In place of a netfilter verdict: nothing has been changed, and the slow path must run. */
#define WEIR_NEEDS_SLOW_PATH	(NF_MAX_VERDICT + 1)

static __always_inline bool weir_skb_is_writable(const struct sk_buff *skb, u32 end)
{
	return end <= skb_headlen(skb) && !(skb_shinfo(skb)->gso_type & SKB_GSO_FRAGLIST) &&
	       (!skb_cloned(skb) || (!skb_shared(skb) && skb_clone_writable(skb, end)));
}

/* Returns NF_ACCEPT, NF_DROP or WEIR_NEEDS_SLOW_PATH. @family and @out are constants. */
static __always_inline unsigned int weir_tcp_fast_path(struct weir_connection_table *tcp,
						       struct weir_edge_ctx *ctx, u8 family,
						       bool out)
{
	struct weir_segment segment WEIR_UNINITIALIZED, old WEIR_UNINITIALIZED;
	u32 ip_header = weir_ip_header_len(family == WEIR_IPV4), size = weir_address_bytes(family);
	struct weir_tuple tuple WEIR_UNINITIALIZED;
	struct weir_connection *connection;
	struct sk_buff *skb = ctx->skb;
	void *ip = skb_network_header(skb);
	struct tcphdr *th = ip + ip_header;
	int l4 = (u8 *)th - skb->data;
	s64 length;

	if (unlikely(l4 < 0 || !weir_skb_is_writable(skb, l4 + sizeof(*th))))
		return WEIR_NEEDS_SLOW_PATH;
	length = weir_tcp_length(skb, l4, ip_header, family == WEIR_IPV4 ?
				 ntohs(((struct iphdr *)ip)->tot_len) :
				 ip_header + ntohs(((struct ipv6hdr *)ip)->payload_len));
	/* A SYN, or an urgent pointer that the guest has set, needs the TCP options read. */
	if (unlikely(length < 0 || !weir_segment_read(&segment, (u8 *)th, length) ||
		     segment.flags & WEIR_TCP_SYN || (out && segment.urgent)))
		return WEIR_NEEDS_SLOW_PATH;

	/* An IP header with no options ends with its two addresses. */
	weir_tuple_init(&tuple, (u8 *)th - 2 * size, (u8 *)th - size, size, ntohs(th->source),
			ntohs(th->dest), out);
	tuple.vlan = skb_vlan_tag_present(skb) ? skb_vlan_tag_get_id(skb) : 0;
	tuple.family = family;
	connection = weir_connection_find(tcp, &tuple);
	/* Apart from a SYN, only outgoing data can create a connection. */
	if (!connection && !(out && segment.len && ctx->rule->wvcc != WEIR_WVCC_OFF))
		return NF_ACCEPT;
	if (unlikely(!connection ||
		     (out && !weir_connection_is_current(connection, ctx->rule->policy))))
		return WEIR_NEEDS_SLOW_PATH;

	segment.ecn = INET_ECN_MASK & (family == WEIR_IPV4 ? ipv4_get_dsfield(ip) :
							     ipv6_get_dsfield(ip));
	old = segment;
	if (!weir_tcp_process(tcp, ctx, connection, &segment, 0, out))
		return NF_DROP;
	if (weir_tcp_changed(&old, &segment))
		weir_tcp_rewrite(skb, family, ip, th, &old, &segment);
	return NF_ACCEPT;
}

#endif /* WEIR_EDGE_TCP_FAST_PATH_H */
