// SPDX-License-Identifier: GPL-2.0
/*
 * Each device has its own table of connections, so no guest can take another's room. In a
 * full table a new entry evicts one that carries little data. A guest that wants a
 * connection to go untracked must therefore keep all the others busy.
 */
#include <linux/once.h>

#include "connection.h"

/* How long an entry outlives its last packet. The last is longer than TCP's keep-alive time. */
#define CLOSED_TIMEOUT		(2 * HZ)
#define HALF_OPEN_TIMEOUT	(20 * HZ)
#define OPEN_TIMEOUT		(3 * 3600 * HZ)

/* A new entry is protected from eviction for this long. */
#define PROTECT_NEW_MS		100

/*
 * A larger connection would take 512 bytes of slab. That is accepted on kernels that debug
 * their locks. sparse lays out bit fields in its own way.
 */
#ifndef __CHECKER__
static_assert(sizeof(struct weir_connection) <= 256 || sizeof(spinlock_t) > 4);
#endif

struct weir_hash_key weir_tuple_key __read_mostly;

void weir_connection_confirm(struct weir_connection_table *tcp, struct weir_connection *connection)
{
	if (connection->half_open >= 0)
		atomic_dec(&tcp->half_open[connection->half_open]);
	connection->half_open = -1;
}

void weir_connection_flush_stats(struct weir_connection_table *tcp,
				 struct weir_connection *connection)
{
	connection->flushed_at = jiffies;
	if (!connection->acked && !connection->marked)
		return;
	weir_tenant_stats_add(&tcp->tenants, connection->tenant, connection->acked,
			      connection->marked, 0);
	connection->acked = 0;
	connection->marked = 0;
}

static bool has_expired(const struct weir_connection *connection)
{
	s32 idle = (u32)jiffies - connection->last_used;

	if (weir_track_closed(&connection->track))
		return idle > CLOSED_TIMEOUT;
	return idle > (connection->track.confirmed ? OPEN_TIMEOUT : HALF_OPEN_TIMEOUT);
}

static bool expire(struct weir_table *table, void *entry, bool force)
{
	struct weir_connection_table *tcp = container_of(table, typeof(*tcp), table);
	struct weir_connection *connection = entry;
	bool removed;

	spin_lock(&connection->lock);
	/* This is also what flushes the counts of a connection that has gone silent. */
	weir_connection_flush_stats(tcp, connection);
	removed = (force || has_expired(connection)) && weir_table_remove(table, connection);
	if (removed) {
		weir_connection_confirm(tcp, connection);
		kfree_rcu(connection, rcu);
	}
	spin_unlock(&connection->lock);
	return removed;
}

static const struct weir_table_ops connection_ops = {
	.params = &weir_connection_params,
	.entry_size = sizeof(struct weir_connection),
	.expire = expire,
};

int weir_connection_table_init(struct weir_connection_table *tcp, struct net *net,
			       struct weir_connection_counts *counts)
{
	get_random_once(&weir_tuple_key, sizeof(weir_tuple_key));
	tcp->counts = counts;
	tcp->tenants.net = net;
	return weir_table_init(&tcp->table, &connection_ops) ?:
	       weir_table_init(&tcp->tenants.table, &weir_tenant_stats_ops);
}

/* The connections go first, because removing them writes to the statistics. */
void weir_connection_table_uninit(struct weir_connection_table *tcp)
{
	weir_table_uninit(&tcp->table);
	weir_table_uninit(&tcp->tenants.table);
}

/* The kinds of entry, for eviction. The half-open ones are BIT(connection->half_open). */
enum kind { PROTECTED = 0, HALF_OPEN_IN = 1, HALF_OPEN_OUT = 2, CLOSED = 4, OPEN = 8 };

struct eviction {
	u32 kinds;
	u64 now;
};

/* The best victim is any entry that is not open, and then the one that is idle longest. */
static u32 victim_score(void *entry, void *arg)
{
	struct weir_connection *connection = entry;
	const struct eviction *eviction = arg;
	u32 kind, idle;

	spin_lock(&connection->lock);
	if (weir_connection_protected_ms(connection, eviction->now))
		kind = PROTECTED;
	else if (connection->half_open >= 0)
		kind = BIT(connection->half_open);
	else
		kind = weir_track_closed(&connection->track) ? CLOSED : OPEN;
	idle = (u32)jiffies - connection->last_used;
	spin_unlock(&connection->lock);
	if (!(kind & eviction->kinds))
		return 0;
	return kind == OPEN ? idle + 1 : U32_MAX;
}

/*
 * Returns 0 if there is room for a new entry, or else the kinds of entry that it may evict.
 * SYNs can fill only 7/8 of the table, so that a flood leaves room for connections that
 * carry data. SYNs from outside can fill only half, and never evict an open connection.
 */
static u32 kinds_to_evict(const struct weir_connection_table *tcp, u32 limit, bool out, bool syn)
{
	u32 incoming = atomic_read(&tcp->half_open[0]), outgoing = atomic_read(&tcp->half_open[1]);
	bool flooded = syn && incoming + outgoing >= limit - limit / 8;
	bool full = atomic_read(&tcp->table.count) >= limit;

	if (!out) {
		if (flooded || incoming >= limit / 2)
			return HALF_OPEN_IN;
		return full ? HALF_OPEN_IN | CLOSED : 0;
	}
	if (flooded)
		return HALF_OPEN_IN | HALF_OPEN_OUT;
	return full ? HALF_OPEN_IN | HALF_OPEN_OUT | CLOSED | OPEN : 0;
}

struct weir_connection *weir_connection_add(struct weir_connection_table *tcp,
					    const struct weir_edge_ctx *ctx,
					    const struct weir_tuple *tuple, bool syn)
{
	u32 kinds = kinds_to_evict(tcp, ctx->rule->max_connections, ctx->out, syn);
	struct eviction eviction = { kinds, ktime_get_ns() };
	struct weir_connection *connection, *inserted = NULL;

	if (kinds) {
		if (!weir_table_evict(&tcp->table, victim_score, &eviction))
			goto done;
		weir_edge_count(ctx, reclaimed, 1);
	}
	connection = weir_table_alloc(&tcp->table, tuple);
	if (!connection)
		goto done;
	connection->last_used = jiffies;
	connection->protected_until = (eviction.now >> 20) + PROTECT_NEW_MS;
	connection->half_open = ctx->out;
	spin_lock_init(&connection->lock);

	atomic_inc(&tcp->half_open[ctx->out]);
	inserted = weir_table_insert(&tcp->table, connection);
	if (inserted != connection)
		atomic_dec(&tcp->half_open[ctx->out]);
done:
	if (!inserted)
		weir_edge_count(ctx, table_full, 1);
	return inserted;
}
