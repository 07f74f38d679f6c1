// SPDX-License-Identifier: GPL-2.0
/* The put_*() functions return true if the message is full. */
#include "core/netlink/attr.h"
#include "edge/udp/stream.h"

struct listing {
	struct sk_buff *skb;
	struct weir_edge *edge;
	const struct weir_edge_rule *rule;
};

static bool put_edge(struct sk_buff *skb, struct weir_edge *edge, const struct weir_edge_rule *rule)
{
	struct nlattr *nest = nla_nest_start(skb, WEIR_A_EDGE_DEVICE);
	struct weir_edge_stats stats = {};
	bool full;
	int cpu;
	u32 i;

	if (!nest)
		return true;
	for_each_possible_cpu(cpu)
		for (i = 0; i < sizeof(stats) / sizeof(u64); i++)
			((u64 *)&stats)[i] += READ_ONCE(((u64 *)per_cpu_ptr(edge->stats, cpu))[i]);
	stats.connections = atomic_read(&edge->connections.table.count);
	stats.streams = atomic_read(&weir_edge_streams(edge, rule)->sent.count);
	stats.meters = atomic_read(&weir_edge_streams(edge, rule)->received.count);

	full = nla_put_u32(skb, WEIR_EDGE_DEVICE_A_IFINDEX, edge->dev->ifindex) ||
	       nla_put_string(skb, WEIR_EDGE_DEVICE_A_EDGE, rule->device) ||
	       nla_put_64bit(skb, WEIR_EDGE_DEVICE_A_STATS, sizeof(stats), &stats,
			     WEIR_EDGE_DEVICE_A_PAD);
	return weir_nest_finish(skb, nest, full);
}

static_assert((int)WEIR_CONNECTION_A_PAD == WEIR_STREAM_A_PAD);
static_assert((int)WEIR_CONNECTION_A_PAD == WEIR_ACCOUNT_A_PAD);

static bool put_number(struct sk_buff *skb, int type, u64 value)
{
	return nla_put_u64_64bit(skb, type, value, WEIR_CONNECTION_A_PAD);
}

static bool put_connection(struct sk_buff *skb, const struct weir_edge *edge,
			   const struct weir_edge_rule *rule,
			   const struct weir_connection *connection)
{
	struct nlattr *nest = nla_nest_start(skb, WEIR_A_CONNECTION);
	const struct weir_tuple *tuple = &connection->tuple;
	const struct weir_track *track = &connection->track;
	u32 size = weir_address_bytes(tuple->family);
	u64 rate = 0;
	bool full;

	if (!nest)
		return true;
	if (track->state != WEIR_CONNECTION_HANDSHAKE && !weir_track_rewrites(track) &&
	    rule->wvcc != WEIR_WVCC_OFF && rule->untracked == WEIR_UNTRACKED_LIMIT)
		rate = weir_track_rate(track, rule->faces == WEIR_FACES_GUEST, ktime_get_ns());

	full = nla_put_u32(skb, WEIR_CONNECTION_A_IFINDEX, edge->dev->ifindex) ||
	       nla_put(skb, WEIR_CONNECTION_A_SRC, size, tuple->src) ||
	       nla_put(skb, WEIR_CONNECTION_A_DST, size, tuple->dst) ||
	       nla_put_u16(skb, WEIR_CONNECTION_A_SPORT, tuple->sport) ||
	       nla_put_u16(skb, WEIR_CONNECTION_A_DPORT, tuple->dport) ||
	       (tuple->vlan && nla_put_u16(skb, WEIR_CONNECTION_A_VLAN, tuple->vlan)) ||
	       nla_put_u32(skb, WEIR_CONNECTION_A_STATE, track->state) ||
	       (connection->tenant &&
		nla_put_u32(skb, WEIR_CONNECTION_A_TENANT, connection->tenant)) ||
	       put_number(skb, WEIR_CONNECTION_A_WEIGHT,
			  weir_div((u64)connection->weight * WEIR_FRACTION_ONE,
				   connection->peers ?: 1)) ||
	       nla_put_u32(skb, WEIR_CONNECTION_A_WINDOW, weir_wvcc_window(&track->law)) ||
	       nla_put_u32(skb, WEIR_CONNECTION_A_ALPHA,
			   (u64)track->law.alpha * WEIR_FRACTION_ONE >> WEIR_WVCC_SHIFT) ||
	       put_number(skb, WEIR_CONNECTION_A_RTT, weir_track_rtt(track)) ||
	       (rate && put_number(skb, WEIR_CONNECTION_A_RATE, rate)) ||
	       nla_put_u32(skb, WEIR_CONNECTION_A_DROPS, connection->drops);
	return weir_nest_finish(skb, nest, full);
}

static bool list_connection(void *entry, void *arg)
{
	struct weir_connection *connection = entry;
	const struct listing *listing = arg;
	bool full;

	spin_lock_bh(&connection->lock);
	full = put_connection(listing->skb, listing->edge, listing->rule, connection);
	spin_unlock_bh(&connection->lock);
	return full;
}

static bool list_account(void *entry, void *arg)
{
	const struct listing *listing = arg;
	struct weir_tenant_stats *account = entry;
	struct sk_buff *skb = listing->skb;
	struct nlattr *nest = nla_nest_start(skb, WEIR_A_ACCOUNT);
	bool full;

	if (!nest)
		return true;
	full = nla_put_u32(skb, WEIR_ACCOUNT_A_IFINDEX, listing->edge->dev->ifindex) ||
	       (account->tenant && nla_put_u32(skb, WEIR_ACCOUNT_A_TENANT, account->tenant)) ||
	       put_number(skb, WEIR_ACCOUNT_A_ACKED_BYTES, atomic64_read(&account->acked)) ||
	       put_number(skb, WEIR_ACCOUNT_A_MARKED_BYTES, atomic64_read(&account->marked)) ||
	       put_number(skb, WEIR_ACCOUNT_A_DROPS, atomic64_read(&account->drops));
	return weir_nest_finish(skb, nest, full);
}

static bool put_throttle(struct sk_buff *skb, const struct weir_stream *stream, u64 now)
{
	const struct weir_throttle *throttle = &stream->throttle;

	if (!stream->throttled || weir_throttle_expired(throttle, now))
		return nla_put_u32(skb, WEIR_STREAM_A_STATE,
				   stream->throttled ? WEIR_THROTTLE_UNHEARD : WEIR_THROTTLE_NONE);
	return nla_put_u32(skb, WEIR_STREAM_A_STATE, throttle->state) ||
	       put_number(skb, WEIR_STREAM_A_OFFERED_RATE, throttle->offered_rate) ||
	       put_number(skb, WEIR_STREAM_A_DELIVERED_RATE, throttle->delivered_rate) ||
	       (throttle->rate && put_number(skb, WEIR_STREAM_A_ALLOWED_RATE, throttle->rate));
}

static bool put_stream(struct sk_buff *skb, const struct weir_stream *stream, u64 now)
{
	struct nlattr *nest = nla_nest_start(skb, WEIR_A_STREAM);
	const struct weir_stream_key *key = &stream->base.key;
	struct weir_stream_totals totals = weir_shaper_totals(stream, now);
	u32 size = weir_address_bytes(key->family);
	bool full;

	if (!nest)
		return true;
	full = nla_put_u32(skb, WEIR_STREAM_A_IFINDEX, stream->ifindex) ||
	       nla_put(skb, WEIR_STREAM_A_HANDLE, sizeof(*key), key) ||
	       (stream->allocated_rate && now < stream->allocated_until &&
		put_number(skb, WEIR_STREAM_A_ALLOCATED_RATE, stream->allocated_rate)) ||
	       nla_put(skb, WEIR_STREAM_A_SRC, size, key->src) ||
	       nla_put(skb, WEIR_STREAM_A_DST, size, key->dst) ||
	       (key->vlan && nla_put_u16(skb, WEIR_STREAM_A_VLAN, key->vlan)) ||
	       nla_put_u32(skb, WEIR_STREAM_A_SERVICE, stream->service) ||
	       (stream->tenant && nla_put_u32(skb, WEIR_STREAM_A_TENANT, stream->tenant)) ||
	       (key->tcp && nla_put_flag(skb, WEIR_STREAM_A_TCP)) ||
	       put_number(skb, WEIR_STREAM_A_AGE, now - stream->base.created_at) ||
	       put_number(skb, WEIR_STREAM_A_OFFERED_BYTES, totals.offered) ||
	       put_number(skb, WEIR_STREAM_A_SENT_BYTES, totals.sent) ||
	       put_number(skb, WEIR_STREAM_A_HELD_TIME, totals.held) ||
	       put_number(skb, WEIR_STREAM_A_DROPS, stream->drops) ||
	       nla_put_u32(skb, WEIR_STREAM_A_BACKLOG, stream->shaper.backlog) ||
	       put_throttle(skb, stream, now);
	return weir_nest_finish(skb, nest, full);
}

static bool list_stream(void *entry, void *skb)
{
	struct weir_stream *stream = entry;
	bool full;

	spin_lock_bh(&stream->base.lock);
	/* One that is just being added has no device yet. */
	full = stream->ifindex && put_stream(skb, stream, ktime_get_ns());
	spin_unlock_bh(&stream->base.lock);
	return full;
}

static bool list_edge(struct listing *listing, u8 cmd, long *at)
{
	struct weir_edge *edge = listing->edge;

	if (cmd == WEIR_CMD_GET_CONNECTIONS)
		return weir_table_dump(&edge->connections.table, list_connection, listing, at);
	if (cmd == WEIR_CMD_GET_ACCOUNTS)
		return weir_table_dump(&edge->connections.tenants.table, list_account, listing, at);
	if (cmd == WEIR_CMD_GET_STREAMS)
		return weir_table_dump(&edge->streams.sent, list_stream, listing->skb, at);
	return cmd == WEIR_CMD_GET_EDGE_DEVICES && put_edge(listing->skb, edge, listing->rule);
}

/* The first cursor is 0 for the uplinks' streams, and then counts edges. */
static int list_edges(struct weir_edge_net *en, u8 cmd, struct sk_buff *skb, long *cursor)
{
	struct listing listing = { .skb = skb };
	long index = 1;

	if (!cursor[0] && cmd == WEIR_CMD_GET_STREAMS && en->uplinks &&
	    weir_table_dump(&en->uplinks->sent, list_stream, skb, &cursor[1]))
		return -EMSGSIZE;
	list_for_each_entry(listing.edge, &en->edges, list) {
		if (index++ < cursor[0])
			continue;
		cursor[0] = index - 1;
		listing.rule = rcu_dereference_protected(listing.edge->rule,
							 lockdep_is_held(&en->lock));
		/* An edge has no rule between the preparation of a policy and its commit. */
		if (listing.rule && list_edge(&listing, cmd, &cursor[1]))
			return -EMSGSIZE;
	}
	return 0;
}

int weir_edges_dump(struct weir_policy_notifier *notifier, u8 cmd, struct sk_buff *skb, long *cursor)
{
	struct weir_edge_net *en = container_of(notifier, struct weir_edge_net, notifier);
	int err;

	mutex_lock(&en->lock);
	err = list_edges(en, cmd, skb, cursor);
	mutex_unlock(&en->lock);
	return err;
}
