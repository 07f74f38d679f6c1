// SPDX-License-Identifier: GPL-2.0
/*
 * Each device has a table of its own, so no guest can take another's room. In a
 * full one, a new entry takes the place of one that is not busy. So to keep a
 * connection out of its own table, a guest must keep all the others busy.
 */
#include <linux/once.h>

#include "connection.h"

/* How long an entry outlasts its last packet. The last outlasts TCP's keep-alives. */
#define CLOSED_TIME	(2 * HZ)
#define HALF_OPEN_TIME	(20 * HZ)
#define OPEN_TIME	(3 * 3600 * HZ)

/* A new entry is busy for this long. */
#define NEW_MS		100

struct weir_hash_key weir_tuple_key __read_mostly;

void weir_connection_confirm(struct weir_connections *all, struct weir_connection *connection)
{
	if (connection->half_open >= 0)
		atomic_dec(&all->half_open[connection->half_open]);
	connection->half_open = -1;
}

void weir_connection_flush_stats(struct weir_connections *all, struct weir_connection *connection)
{
	struct weir_tenant_stats *account;

	connection->flushed_at = jiffies;
	if (!connection->acked && !connection->marked)
		return;
	account = weir_tenant_stats_get(&all->tenants, connection->tenant);
	if (account) {
		atomic64_add(connection->acked, &account->acked);
		atomic64_add(connection->marked, &account->marked);
	}
	connection->acked = 0;
	connection->marked = 0;
}

void weir_connection_count_drop(struct weir_connections *all, struct weir_connection *connection)
{
	struct weir_tenant_stats *account = weir_tenant_stats_get(&all->tenants, connection->tenant);

	connection->drops++;
	if (account)
		atomic64_inc(&account->drops);
}

/* Under its lock. False if another CPU was first. */
static bool remove_one(struct weir_connections *all, struct weir_connection *connection)
{
	if (!weir_table_remove(&all->table, connection))
		return false;
	weir_connection_confirm(all, connection);
	weir_connection_flush_stats(all, connection);
	kfree_rcu(connection, rcu);
	return true;
}

static bool has_expired(const struct weir_connection *connection)
{
	s32 idle = (u32)jiffies - connection->last_used;

	if (weir_track_closed(&connection->track))
		return idle > CLOSED_TIME;
	return idle > (connection->track.confirmed ? OPEN_TIME : HALF_OPEN_TIME);
}

static void expire(struct weir_table *table, void *entry, bool force)
{
	struct weir_connections *all = container_of(table, struct weir_connections, table);
	struct weir_connection *connection = entry;

	spin_lock(&connection->lock);
	if (force || has_expired(connection))
		remove_one(all, connection);
	else
		weir_connection_flush_stats(all, connection);
	spin_unlock(&connection->lock);
}

int weir_connections_init(struct weir_connections *all, struct net *net)
{
	static const struct weir_table_ops kind = {
		.params = &weir_connection_params,
		.size = sizeof(struct weir_connection),
		.expire = expire,
	};

	get_random_once(&weir_tuple_key, sizeof(weir_tuple_key));
	return weir_table_init(&all->table, &kind) ?: weir_tenant_table_init(&all->tenants, net);
}

/* In this order, since a sweep of the connections books their counts. */
void weir_connections_uninit(struct weir_connections *all)
{
	weir_table_uninit(&all->table);
	weir_table_uninit(&all->tenants.table);
}

/* The kinds of entry that can be reclaimed. The first two are BIT(enum weir_direction). */
enum kind { HALF_OPEN_OUT = 1, HALF_OPEN_IN = 2, CLOSED = 4, OPEN = 8 };

static enum kind kind_of(const struct weir_connection *connection)
{
	if (connection->half_open >= 0)
		return BIT(connection->half_open);
	return weir_track_closed(&connection->track) ? CLOSED : OPEN;
}

struct search {
	u32 kinds;
	u64 now;
};

static u32 score(void *entry, void *arg)
{
	struct weir_connection *connection = entry;
	const struct search *search = arg;
	u32 kind, silence;

	spin_lock(&connection->lock);
	kind = weir_connection_busy_ms(connection, search->now) ? 0 : kind_of(connection);
	silence = (u32)jiffies - connection->last_used;
	spin_unlock(&connection->lock);
	if (!(kind & search->kinds))
		return 0;
	return kind == OPEN ? silence + 1 : U32_MAX;
}

/* Of a few entries of these @kinds, remove one that is not open, or else the longest silent. */
static bool reclaim(struct weir_connections *all, u32 kinds, u64 now)
{
	struct search search = { kinds, now };
	struct weir_connection *best = weir_table_pick_victim(&all->table, score, &search);
	bool removed;

	if (!best)
		return false;
	spin_lock(&best->lock);
	removed = remove_one(all, best);
	spin_unlock(&best->lock);
	return removed;
}

/*
 * The kinds of which one must go before an entry is added; 0 if there is room.
 * A flood of SYNs leaves room for connections that carry data, and one from
 * outside never displaces a connection that is open.
 */
static u32 in_the_way(const struct weir_connections *all, u32 most, enum weir_direction direction,
		      bool opens)
{
	u32 in = atomic_read(&all->half_open[WEIR_IN]);
	u32 out = atomic_read(&all->half_open[WEIR_OUT]);
	bool flooded = opens && in + out >= most - most / 8;
	bool full = atomic_read(&all->table.count) >= most;

	if (direction == WEIR_IN) {
		if (flooded || in >= most / 2)
			return HALF_OPEN_IN;
		return full ? HALF_OPEN_IN | CLOSED : 0;
	}
	if (flooded)
		return HALF_OPEN_IN | HALF_OPEN_OUT;
	return full ? HALF_OPEN_IN | HALF_OPEN_OUT | CLOSED | OPEN : 0;
}

struct weir_connection *weir_connection_add(struct weir_edge *edge, const struct weir_tuple *tuple,
					    u32 most, enum weir_direction direction, bool opens)
{
	struct weir_connections *all = &edge->connections;
	u32 kinds = in_the_way(all, most, direction, opens);
	struct weir_connection *connection, *other;
	u64 now = ktime_get_ns();

	if (kinds) {
		if (!reclaim(all, kinds, now))
			return NULL;
		weir_edge_count(edge, reclaimed, 1);
	}
	connection = weir_table_alloc(&all->table);
	if (!connection)
		return NULL;
	connection->tuple = *tuple;
	connection->last_used = jiffies;
	weir_connection_keep_busy(connection, NEW_MS, now);
	connection->half_open = direction;
	spin_lock_init(&connection->lock);

	atomic_inc(&all->half_open[direction]);
	other = weir_table_insert(&all->table, connection);
	if (other != connection)
		atomic_dec(&all->half_open[direction]);
	return other;
}
