// SPDX-License-Identifier: GPL-2.0
/* The put_*() functions return true if the message is full. */
#include "core/attr.h"
#include "edge.h"

static bool put_edge(struct sk_buff *skb, const struct weir_edge *edge,
		     const struct weir_edge_rule *rule)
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
	stats.connections = atomic_read(&edge->connections.count);

	full = nla_put_u32(skb, WEIR_EDGE_DEVICE_A_IFINDEX, edge->dev->ifindex) ||
	       nla_put_string(skb, WEIR_EDGE_DEVICE_A_EDGE, rule->device) ||
	       nla_put_64bit(skb, WEIR_EDGE_DEVICE_A_STATS, sizeof(stats), &stats,
			     WEIR_EDGE_DEVICE_A_PAD);
	return weir_nest_finish(skb, nest, full);
}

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

/*
 * A walk cannot outlast this call, since the table may go. So the next one takes
 * it up at the same bucket: @at has that, and in its low byte the place within.
 */
static bool put_connections(struct sk_buff *skb, struct weir_edge *edge,
			    const struct weir_edge_rule *rule, long *at)
{
	struct weir_connection *connection;
	struct rhashtable_iter walk;
	bool full = false;

	rhashtable_walk_enter(&edge->connections.table, &walk);
	walk.slot = *at >> 8;
	walk.skip = *at & 0xff;
	rhashtable_walk_start(&walk);
	while (!full && (connection = rhashtable_walk_next(&walk))) {
		if (IS_ERR(connection))
			continue;
		spin_lock_bh(&connection->lock);
		full = put_connection(skb, edge, rule, connection);
		spin_unlock_bh(&connection->lock);
	}
	*at = full ? (long)walk.slot << 8 | ((walk.skip - 1) & 0xff) : 0;
	rhashtable_walk_stop(&walk);
	rhashtable_walk_exit(&walk);
	return full;
}

int weir_edges_list(struct weir_watcher *watcher, u8 cmd, struct sk_buff *skb, long *cursor)
{
	struct weir_edge_net *en = container_of(watcher, struct weir_edge_net, watcher);
	struct weir_edge *edge;
	long index = 0;

	list_for_each_entry(edge, &en->edges, list) {
		const struct weir_edge_rule *rule = rtnl_dereference(edge->rule);

		if (index++ < cursor[0])
			continue;
		if ((cmd == WEIR_CMD_GET_EDGE_DEVICES && put_edge(skb, edge, rule)) ||
		    (cmd == WEIR_CMD_GET_CONNECTIONS &&
		     put_connections(skb, edge, rule, &cursor[1])))
			return -EMSGSIZE;
		cursor[0] = index;
	}
	return 0;
}
