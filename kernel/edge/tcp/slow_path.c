// SPDX-License-Identifier: GPL-2.0
#include "algo/lib/pacer.h"
#include "process.h"
#include "slow_path.h"

/* The limit, for a whole device, on TCP fragments and malformed headers */
#define MALFORMED_RATE	10000000
#define MALFORMED_BURST	(100 * WEIR_MS)

/* Returns false for a fragment or a malformed header. */
static __always_inline bool read_segment(const struct weir_edge_ctx *ctx,
					 struct weir_segment *segment)
{
	const struct weir_packet *packet = &ctx->packet;
	u8 buffer[WEIR_TCP_HEADER_MIN] WEIR_UNINITIALIZED;
	const u8 *header;
	s64 length = -1;

	if (packet->key.sport[0])
		length = weir_tcp_length(ctx->skb, packet->l4, packet->l4 - packet->l3,
					 packet->ip_len);
	if (length < WEIR_TCP_HEADER_MIN)
		return false;
	header = skb_header_pointer(ctx->skb, packet->l4, sizeof(buffer), buffer);
	if (!header || !weir_segment_read(segment, header, length))
		return false;
	segment->ecn = packet->ecn;
	return true;
}

static noinline void read_options(const struct weir_edge_ctx *ctx, struct weir_segment *segment)
{
	u8 buffer[WEIR_TCP_HEADER_MAX];
	const u8 *header;

	header = skb_header_pointer(ctx->skb, ctx->packet.l4, segment->header_len, buffer);
	if (header)
		weir_segment_read_options(segment, header);
}

/*
 * Returns the urgent pointer with which an edge announces itself in this SYN, as
 * <linux/weir_wire.h> defines it. Returns 0 if the SYN comes from an untrusted peer.
 */
static noinline u16 syn_token(const struct weir_edge_ctx *ctx, u32 seq)
{
	const struct weir_policy *policy = ctx->rule->policy;
	const struct weir_key *key = &ctx->packet.key;
	u8 text[40] __aligned(8);

	if (!ctx->out && !weir_policy_has_peer(policy, key))
		return 0;
	if (!policy->secret)
		return WEIR_COUNT_VERSION << 14 | WEIR_COUNT_HELLO;

	memcpy(text, key->src, 16);
	memcpy(text + 16, key->dst, 16);
	memcpy(text + 32, key->sport + 1, 2);
	memcpy(text + 34, key->dport + 1, 2);
	put_unaligned_be32(seq, text + 36);
	return WEIR_COUNT_VERSION << 14 |
	       (siphash(text, sizeof(text), &policy->secret->key) & 0x3fff);
}

/* Look up the connection's tenant and weight, which it keeps until the policy changes. */
static noinline void classify(struct weir_connection_table *tcp, const struct weir_edge_ctx *ctx,
			      struct weir_connection *connection)
{
	const struct weir_policy *policy = ctx->rule->policy;
	u32 id = weir_edge_tenant(ctx);
	const struct weir_class_def *tenant = weir_class_table_find(&policy->tenants, id);

	spin_lock(&connection->lock);
	weir_connection_flush_stats(tcp, connection);
	WRITE_ONCE(connection->generation, policy->generation);
	WRITE_ONCE(connection->weight, tenant ? tenant->weight : 1);
	connection->tenant = id;
	connection->busy = (struct weir_connection_count){};
	spin_unlock(&connection->lock);
}

/* A guest's TCP that cannot be tracked is policed, or the guest could escape its weight. */
static unsigned int on_malformed(struct weir_connection_table *tcp, struct weir_edge_ctx *ctx)
{
	u64 cost = weir_rate_time(MALFORMED_RATE, weir_min(ctx->skb->len, WEIR_LEN_MAX));

	weir_edge_count(ctx, malformed, 1);
	if (!ctx->out || ctx->rule->wvcc == WEIR_WVCC_OFF ||
	    ctx->rule->untracked == WEIR_UNTRACKED_PASS ||
	    weir_ratelimit(&tcp->malformed_clock, cost, MALFORMED_BURST, ktime_get_ns()))
		return NF_ACCEPT;
	return weir_edge_drop(ctx, drops_untracked, SKB_DROP_REASON_QDISC_DROP);
}

static bool creates_connection(const struct weir_edge_ctx *ctx, const struct weir_segment *segment)
{
	bool opens = (segment->flags & (WEIR_TCP_SYN | WEIR_TCP_ACK)) == WEIR_TCP_SYN;
	bool active = ctx->rule->wvcc != WEIR_WVCC_OFF;

	/* Data without a SYN is from a connection whose handshake the edge has missed. */
	if (ctx->out)
		return active && (segment->flags & WEIR_TCP_SYN ? opens : segment->len);
	/* With wvcc off, an edge tracks only the connections whose far edge wants marks back. */
	return opens && (active || weir_segment_has_count(segment)) && weir_edge_is_for_guest(ctx);
}

unsigned int weir_tcp_slow_path(struct weir_connection_table *tcp, struct weir_edge_ctx *ctx)
{
	struct weir_segment segment WEIR_UNINITIALIZED, old WEIR_UNINITIALIZED;
	struct weir_tuple tuple WEIR_UNINITIALIZED;
	const struct weir_key *key = &ctx->packet.key;
	struct weir_connection *connection;
	struct sk_buff *skb = ctx->skb;
	bool out = ctx->out, syn;

	if (!read_segment(ctx, &segment))
		return on_malformed(tcp, ctx);
	syn = segment.flags & WEIR_TCP_SYN;
	/* No window limits a SYN, so it may carry only the one segment that Fast Open allows. */
	if (syn && out && skb_is_gso(skb))
		return on_malformed(tcp, ctx);
	weir_tuple_init(&tuple, key->src, key->dst, sizeof(key->src), weir_key_port(key->sport),
			weir_key_port(key->dport), out);
	tuple.vlan = weir_key_vlan(key);
	tuple.family = key->family;
	connection = weir_connection_find(tcp, &tuple);
	/* Apart from a SYN's, the options only tell whether the segment may be rewritten. */
	if (syn || (out && (!connection || segment.urgent)))
		read_options(ctx, &segment);
	if (!connection && creates_connection(ctx, &segment))
		connection = weir_connection_add(tcp, ctx, &tuple, syn);

	old = segment;
	if (connection) {
		if (out && !weir_connection_is_current(connection, ctx->rule->policy))
			classify(tcp, ctx, connection);
		if (!weir_tcp_process(tcp, ctx, connection, &segment,
				      syn ? syn_token(ctx, segment.seq) : 0, out))
			return NF_DROP;
	} else if (out && weir_segment_has_count(&segment)) {
		/* The guest must not pass a count of its own off as the edge's. */
		segment.urgent = 0;
	}

	if (!weir_tcp_changed(&old, &segment))
		return NF_ACCEPT;
	if (!weir_edge_make_writable(ctx, ctx->packet.l4 + sizeof(struct tcphdr)))
		return NF_DROP;
	weir_tcp_rewrite(skb, key->family, skb->data + ctx->packet.l3,
			 (struct tcphdr *)(skb->data + ctx->packet.l4), &old, &segment);
	ctx->packet.ecn = segment.ecn;
	return NF_ACCEPT;
}
