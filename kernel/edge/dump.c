// SPDX-License-Identifier: GPL-2.0
/*
 * Netlink dumps of edges, connections, tenants' statistics and streams. Each put_*()
 * function returns true if the message is full.
 */
#include "core/netlink/attr.h"
#include "dump.h"
#include "edge/udp/shaper.h"

struct dump;
typedef bool put_fn(struct sk_buff *skb, const struct dump *dump, void *entry);

struct dump {
	struct sk_buff *skb;
	struct weir_edge *edge;			/* NULL for the uplinks' streams */
	long *position;				/* in the current table */
	int type;				/* the attribute that holds each record */
	put_fn *put;				/* fills that attribute */
};

static_assert((int)WEIR_CONNECTION_A_PAD == WEIR_STREAM_A_PAD);
static_assert((int)WEIR_CONNECTION_A_PAD == WEIR_ACCOUNT_A_PAD);

static bool put_u64(struct sk_buff *skb, int type, u64 value)
{
	return nla_put_u64_64bit(skb, type, value, WEIR_CONNECTION_A_PAD);
}

static bool put_edge(struct sk_buff *skb, const struct dump *dump, void *entry)
{
	struct weir_edge *edge = entry;
	const struct weir_udp *udp = weir_edge_udp(edge, weir_edge_rule_locked(edge));
	struct weir_edge_stats stats = {};
	int cpu, i;

	/* schema/counters.h asserts that every member is a u64, so a new one needs nothing here. */
	for_each_possible_cpu(cpu)
		for (i = 0; i < sizeof(stats) / sizeof(u64); i++)
			((u64 *)&stats)[i] += READ_ONCE(((u64 *)per_cpu_ptr(edge->stats, cpu))[i]);
	stats.connections = atomic_read(&edge->connections.table.count);
	stats.streams = atomic_read(&udp->streams.table.count);
	stats.meters = atomic_read(&udp->meters.table.count);

	return nla_put_u32(skb, WEIR_EDGE_DEVICE_A_IFINDEX, edge->dev->ifindex) ||
	       nla_put_string(skb, WEIR_EDGE_DEVICE_A_EDGE, weir_edge_rule_locked(edge)->device) ||
	       nla_put_64bit(skb, WEIR_EDGE_DEVICE_A_STATS, sizeof(stats), &stats,
			     WEIR_EDGE_DEVICE_A_PAD);
}

static bool put_connection(struct sk_buff *skb, const struct dump *dump, void *entry)
{
	struct weir_connection *connection = entry;
	const struct weir_tuple *tuple = &connection->tuple;
	const struct weir_track *track = &connection->track;
	const struct weir_edge_rule *rule = weir_edge_rule_locked(dump->edge);
	u32 size = weir_address_bytes(tuple->family);
	u64 rate = 0;
	bool full;

	spin_lock_bh(&connection->lock);
	if (track->state != WEIR_CONNECTION_HANDSHAKE && !weir_track_rewrites(track) &&
	    rule->wvcc != WEIR_WVCC_OFF && rule->untracked == WEIR_UNTRACKED_LIMIT)
		rate = weir_track_rate(track, rule->faces == WEIR_FACES_GUEST, ktime_get_ns());

	full = nla_put_u32(skb, WEIR_CONNECTION_A_IFINDEX, dump->edge->dev->ifindex) ||
	       nla_put(skb, WEIR_CONNECTION_A_SRC, size, tuple->src) ||
	       nla_put(skb, WEIR_CONNECTION_A_DST, size, tuple->dst) ||
	       nla_put_u16(skb, WEIR_CONNECTION_A_SPORT, tuple->sport) ||
	       nla_put_u16(skb, WEIR_CONNECTION_A_DPORT, tuple->dport) ||
	       (tuple->vlan && nla_put_u16(skb, WEIR_CONNECTION_A_VLAN, tuple->vlan)) ||
	       nla_put_u32(skb, WEIR_CONNECTION_A_STATE, track->state) ||
	       (connection->tenant &&
		nla_put_u32(skb, WEIR_CONNECTION_A_TENANT, connection->tenant)) ||
	       put_u64(skb, WEIR_CONNECTION_A_WEIGHT,
		       weir_div((u64)connection->weight * WEIR_FRACTION_ONE,
				connection->busy.count ?: 1)) ||
	       nla_put_u32(skb, WEIR_CONNECTION_A_WINDOW, weir_wvcc_window(&track->law)) ||
	       nla_put_u32(skb, WEIR_CONNECTION_A_ALPHA,
			   (u64)track->law.alpha * WEIR_FRACTION_ONE >> WEIR_WVCC_SHIFT) ||
	       put_u64(skb, WEIR_CONNECTION_A_RTT, weir_track_rtt(track)) ||
	       (rate && put_u64(skb, WEIR_CONNECTION_A_RATE, rate)) ||
	       nla_put_u32(skb, WEIR_CONNECTION_A_DROPS, connection->drops);
	spin_unlock_bh(&connection->lock);
	return full;
}

static bool put_tenant_stats(struct sk_buff *skb, const struct dump *dump, void *entry)
{
	const struct weir_tenant_stats *stats = entry;

	return nla_put_u32(skb, WEIR_ACCOUNT_A_IFINDEX, dump->edge->dev->ifindex) ||
	       (stats->tenant && nla_put_u32(skb, WEIR_ACCOUNT_A_TENANT, stats->tenant)) ||
	       put_u64(skb, WEIR_ACCOUNT_A_ACKED_BYTES, atomic64_read(&stats->acked)) ||
	       put_u64(skb, WEIR_ACCOUNT_A_MARKED_BYTES, atomic64_read(&stats->marked)) ||
	       put_u64(skb, WEIR_ACCOUNT_A_DROPS, atomic64_read(&stats->drops));
}

static bool put_throttle(struct sk_buff *skb, const struct weir_stream *stream, u64 now)
{
	const struct weir_throttle *throttle = &stream->throttle;

	if (!stream->throttled || weir_throttle_expired(throttle, now))
		return nla_put_u32(skb, WEIR_STREAM_A_STATE,
				   stream->throttled ? WEIR_THROTTLE_UNHEARD : WEIR_THROTTLE_NONE);
	return nla_put_u32(skb, WEIR_STREAM_A_STATE, throttle->state) ||
	       put_u64(skb, WEIR_STREAM_A_OFFERED_RATE, throttle->offered_rate) ||
	       put_u64(skb, WEIR_STREAM_A_DELIVERED_RATE, throttle->delivered_rate) ||
	       (throttle->rate && put_u64(skb, WEIR_STREAM_A_ALLOWED_RATE, throttle->rate));
}

static bool put_stream(struct sk_buff *skb, const struct dump *dump, void *entry)
{
	struct weir_stream *stream = entry;
	const struct weir_stream_key *key = &stream->entry.key;
	u32 size = weir_address_bytes(key->family);
	struct weir_stream_totals totals;
	bool full;
	u64 now;

	spin_lock_bh(&stream->entry.lock);
	now = ktime_get_ns();
	totals = weir_shaper_totals(stream, now);
	full = nla_put_u32(skb, WEIR_STREAM_A_IFINDEX, stream->ifindex) ||
	       nla_put(skb, WEIR_STREAM_A_HANDLE, sizeof(*key), key) ||
	       (stream->allocated_rate && now < stream->allocated_until &&
		put_u64(skb, WEIR_STREAM_A_ALLOCATED_RATE, stream->allocated_rate)) ||
	       nla_put(skb, WEIR_STREAM_A_SRC, size, key->src) ||
	       nla_put(skb, WEIR_STREAM_A_DST, size, key->dst) ||
	       (key->vlan && nla_put_u16(skb, WEIR_STREAM_A_VLAN, key->vlan)) ||
	       nla_put_u32(skb, WEIR_STREAM_A_SERVICE, stream->service) ||
	       (stream->tenant && nla_put_u32(skb, WEIR_STREAM_A_TENANT, stream->tenant)) ||
	       (key->tcp && nla_put_flag(skb, WEIR_STREAM_A_TCP)) ||
	       put_u64(skb, WEIR_STREAM_A_AGE, now - stream->entry.created_at) ||
	       put_u64(skb, WEIR_STREAM_A_OFFERED_BYTES, totals.offered) ||
	       put_u64(skb, WEIR_STREAM_A_SENT_BYTES, totals.sent) ||
	       put_u64(skb, WEIR_STREAM_A_HELD_TIME, totals.held) ||
	       put_u64(skb, WEIR_STREAM_A_DROPS, stream->drops) ||
	       nla_put_u32(skb, WEIR_STREAM_A_BACKLOG, stream->shaper.backlog) ||
	       put_throttle(skb, stream, now);
	spin_unlock_bh(&stream->entry.lock);
	return full;
}

static bool put_record(void *entry, void *arg)
{
	const struct dump *dump = arg;
	struct nlattr *nest = nla_nest_start(dump->skb, dump->type);

	return !nest || weir_nest_finish(dump->skb, nest, dump->put(dump->skb, dump, entry));
}

static bool put_table(struct dump *dump, struct weir_table *table, int type, put_fn *put)
{
	dump->type = type;
	dump->put = put;
	return weir_table_dump(table, put_record, dump, dump->position);
}

static bool put_records_of_edge(struct dump *dump, u8 cmd)
{
	struct weir_connection_table *tcp = &dump->edge->connections;

	if (cmd == WEIR_CMD_GET_CONNECTIONS)
		return put_table(dump, &tcp->table, WEIR_A_CONNECTION, put_connection);
	if (cmd == WEIR_CMD_GET_ACCOUNTS)
		return put_table(dump, &tcp->tenants.table, WEIR_A_ACCOUNT, put_tenant_stats);
	if (cmd == WEIR_CMD_GET_STREAMS)
		return put_table(dump, &dump->edge->udp.streams.table, WEIR_A_STREAM, put_stream);
	dump->type = WEIR_A_EDGE_DEVICE;
	dump->put = put_edge;
	return cmd == WEIR_CMD_GET_EDGE_DEVICES && put_record(dump->edge, dump);
}

/*
 * cursor[0] is 0 for the uplinks' streams, and then numbers the edges from 1.
 * cursor[1] is the position in the current table.
 */
int weir_edges_dump(struct weir_policy_notifier *notifier, u8 cmd, struct sk_buff *skb,
		    long *cursor)
{
	struct weir_edge_net *en = container_of(notifier, struct weir_edge_net, notifier);
	struct dump dump = { .skb = skb, .position = &cursor[1] };
	long index = 0;
	bool full;

	mutex_lock(&en->lock);
	full = !cursor[0] && cmd == WEIR_CMD_GET_STREAMS &&
	       put_table(&dump, &en->uplinks.streams.table, WEIR_A_STREAM, put_stream);
	list_for_each_entry(dump.edge, &en->edges, list) {
		if (full)
			break;
		if (++index < cursor[0])
			continue;
		cursor[0] = index;
		/* An edge has no rule between the preparation of a policy and its commit. */
		full = weir_edge_rule_locked(dump.edge) && put_records_of_edge(&dump, cmd);
	}
	mutex_unlock(&en->lock);
	return full ? -EMSGSIZE : 0;
}
