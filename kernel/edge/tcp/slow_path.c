// SPDX-License-Identifier: GPL-2.0
#include <net/inet_ecn.h>
#include <net/tcp.h>

#include "algo/lib/pacer.h"
#include "process.h"

/* For TCP that has no connection at all: fragments, and headers that lie */
#define STRAY_RATE	10000000
#define STRAY_BURST	(100 * WEIR_MS)

/* The next size of slab is 512. Only a kernel that checks its locks has larger ones. */
#ifndef __CHECKER__	/* which lays out bit fields in its own way */
static_assert(sizeof(struct weir_connection) <= 256 || sizeof(spinlock_t) > 4);
#endif

static __always_inline bool read_segment(const struct weir_edge_ctx *ctx, struct weir_segment *segment)
{
	const struct weir_packet *packet = &ctx->packet;
	u8 buffer[WEIR_TCP_HEADER_MIN] WEIR_UNINITIALIZED;
	const u8 *header;
	s64 total = -1;

	if (packet->key.sport[0])
		total = weir_tcp_bytes(ctx->skb, packet->l4, packet->l4 - packet->l3,
				       packet->ip_len);
	if (total < WEIR_TCP_HEADER_MIN)
		return false;
	header = skb_header_pointer(ctx->skb, ctx->packet.l4, sizeof(buffer), buffer);
	if (!header || !weir_segment_read(segment, header, total))
		return false;
	segment->ecn = ctx->packet.ecn;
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

/* False if out of memory */
static bool write_segment(struct weir_edge_ctx *ctx, struct weir_fields was,
			  const struct weir_segment *is)
{
	struct weir_packet *packet = &ctx->packet;
	struct sk_buff *skb = ctx->skb;

	if (!weir_fields_differ(was, is))
		return true;
	if (!weir_edge_make_writable(ctx, packet->l4 + sizeof(struct tcphdr)))
		return false;
	weir_tcp_rewrite(skb, packet->key.family, skb->data + packet->l3,
			 (struct tcphdr *)(skb->data + packet->l4), was, is);
	packet->ecn = is->ecn;
	return true;
}

static __always_inline void tuple_of(struct weir_tuple *tuple, const struct weir_key *key, bool out)
{
	memcpy(tuple->src, out ? key->src : key->dst, sizeof(tuple->src));
	memcpy(tuple->dst, out ? key->dst : key->src, sizeof(tuple->dst));
	tuple->sport = get_unaligned_be16((out ? key->sport : key->dport) + 1);
	tuple->dport = get_unaligned_be16((out ? key->dport : key->sport) + 1);
	tuple->vlan = get_unaligned_be16(key->vlan) & VLAN_VID_MASK;
	tuple->family = key->family;
}

/* What this SYN has if it comes through an edge that is believed; 0 if none can be */
static noinline u16 syn_token(const struct weir_edge_ctx *ctx, const struct weir_segment *segment,
			      bool out)
{
	const struct weir_policy *policy = ctx->policy;
	const struct weir_key *key = &ctx->packet.key;
	u8 text[40] __aligned(8);

	if (!out && !weir_policy_has_peer(policy, key))
		return 0;
	if (!policy->secret)
		return WEIR_COUNT_VERSION << 14 | WEIR_COUNT_HELLO;

	memcpy(text, key->src, 16);
	memcpy(text + 16, key->dst, 16);
	memcpy(text + 32, key->sport + 1, 2);
	memcpy(text + 34, key->dport + 1, 2);
	put_unaligned_be32(segment->seq, text + 36);
	return WEIR_COUNT_VERSION << 14 |
	       (siphash(text, sizeof(text), &policy->secret->key) & 0x3fff);
}

static struct weir_connection *add(const struct weir_edge_ctx *ctx, const struct weir_tuple *tuple,
				   enum weir_direction direction, bool opens)
{
	struct weir_connection *connection;

	connection = weir_connection_add(ctx->edge, tuple,
					 ctx->rule->max_connections ?: WEIR_CONNECTIONS_DEFAULT,
					 direction, opens);
	if (!connection)
		weir_edge_count(ctx->edge, table_full, 1);
	return connection;
}

static noinline void follow_policy(struct weir_connection *connection, const struct weir_edge_ctx *ctx)
{
	const struct weir_policy *policy = ctx->policy;
	u32 id = weir_edge_tenant(ctx);
	const struct weir_class_def *tenant = weir_class_table_find(&policy->tenants, id);

	spin_lock(&connection->lock);
	weir_connection_flush_stats(&ctx->edge->connections, connection);
	WRITE_ONCE(connection->generation, policy->generation);
	WRITE_ONCE(connection->weight, tenant ? tenant->weight : 1);
	connection->tenant = id;
	connection->peers = 0;
	connection->epoch = 0;
	spin_unlock(&connection->lock);
}

/* Stray segments are no way round a weight either. */
static bool pass_stray(const struct weir_edge_ctx *ctx)
{
	struct weir_edge *edge = ctx->edge;
	u64 time = weir_rate_time(STRAY_RATE, weir_min(ctx->skb->len, WEIR_LEN_MAX));

	weir_edge_count(edge, malformed, 1);
	if (ctx->rule->wvcc == WEIR_WVCC_OFF || ctx->rule->untracked == WEIR_UNTRACKED_PASS)
		return true;
	if (weir_ratelimit(&edge->next_stray, time, STRAY_BURST, ktime_get_ns()))
		return true;
	weir_edge_count(edge, drops_untracked, 1);
	return false;
}

bool weir_tcp_out(struct weir_edge_ctx *ctx)
{
	struct weir_edge *edge = ctx->edge;
	struct weir_connection *connection;
	struct weir_track_args args WEIR_UNINITIALIZED;
	struct weir_segment segment WEIR_UNINITIALIZED;
	struct weir_tuple tuple WEIR_UNINITIALIZED;
	struct weir_fields was;
	bool syn;

	if (!read_segment(ctx, &segment))
		return pass_stray(ctx);
	syn = segment.flags & WEIR_TCP_SYN;
	tuple_of(&tuple, &ctx->packet.key, true);
	connection = weir_connection_find(&edge->connections, &tuple);
	if (syn || !connection || segment.urgent)
		read_options(ctx, &segment);
	/* A SYN has no window to keep to, so no more data than Fast Open's one segment. */
	if (syn && skb_is_gso(ctx->skb))
		return pass_stray(ctx);
	if (!connection && ctx->rule->wvcc != WEIR_WVCC_OFF &&
	    (syn ? !(segment.flags & WEIR_TCP_ACK) : segment.len))
		connection = add(ctx, &tuple, WEIR_OUT, syn);

	was = weir_fields_of(&segment);
	if (!connection) {
		if (weir_segment_has_count(&segment))
			segment.urgent = 0;
		return write_segment(ctx, was, &segment);
	}

	if (!weir_connection_follows(connection, ctx->policy))
		follow_policy(connection, ctx);
	weir_context_fill(&args, ctx->rule);
	if (syn)
		args.syn_token = syn_token(ctx, &segment, true);
	return weir_connection_out(edge, connection, &segment, &args) &&
	       write_segment(ctx, was, &segment);
}

/* With wvcc off, an edge still returns marks to those that ask. */
static bool wants_entry(const struct weir_edge_ctx *ctx, const struct weir_segment *segment)
{
	if ((segment->flags & (WEIR_TCP_SYN | WEIR_TCP_ACK)) != WEIR_TCP_SYN ||
	    (ctx->rule->wvcc == WEIR_WVCC_OFF && !weir_segment_has_count(segment)))
		return false;
	return ctx->rule->faces == WEIR_FACES_GUEST ||
	       weir_key_is_for_host(&ctx->packet.key, dev_net(ctx->edge->dev));
}

bool weir_tcp_in(struct weir_edge_ctx *ctx)
{
	struct weir_edge *edge = ctx->edge;
	struct weir_connection *connection;
	struct weir_track_args args WEIR_UNINITIALIZED;
	struct weir_segment segment WEIR_UNINITIALIZED;
	struct weir_tuple tuple WEIR_UNINITIALIZED;
	struct weir_fields was;

	if (!read_segment(ctx, &segment)) {
		weir_edge_count(edge, malformed, 1);
		return true;
	}
	if (segment.flags & WEIR_TCP_SYN)
		read_options(ctx, &segment);
	tuple_of(&tuple, &ctx->packet.key, false);
	connection = weir_connection_find(&edge->connections, &tuple);
	if (!connection && wants_entry(ctx, &segment))
		connection = add(ctx, &tuple, WEIR_IN, true);
	if (!connection)
		return true;

	was = weir_fields_of(&segment);
	weir_context_fill(&args, ctx->rule);
	if (segment.flags & WEIR_TCP_SYN)
		args.syn_token = syn_token(ctx, &segment, false);
	weir_connection_in(edge, ctx->rule, connection, &segment, &args);
	return write_segment(ctx, was, &segment);
}
