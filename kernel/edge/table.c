// SPDX-License-Identifier: GPL-2.0
/*
 * Each device has a table of its own, so no guest can take another's room. In a
 * full one, a new entry takes the place of one that is not busy. So to keep a
 * connection out of its own table, a guest must keep all the others busy.
 */
#include <linux/memcontrol.h>
#include <linux/sched/mm.h>

#include "edge.h"

#define SWEEP_TIME	(2 * HZ)
/* How long an entry outlasts its last packet. The last outlasts TCP's keep-alives. */
#define CLOSED_TIME	(2 * HZ)
#define HALF_OPEN_TIME	(20 * HZ)
#define OPEN_TIME	(3 * 3600 * HZ)

/* An entry is busy while it is new, and for a time that its data earns: 1 Mbit/s keeps it so. */
#define NEW_MS		100
#define BYTES_PER_MS	128
#define BUSY_MS_MAX	1000
/* The buckets that are searched for an entry to reclaim */
#define SEARCH		32

static const struct rhashtable_params params = {
	.head_offset = offsetof(struct weir_connection, node),
	.key_offset = offsetof(struct weir_connection, tuple),
	.key_len = sizeof(struct weir_tuple),
	.automatic_shrinking = true,
};

void weir_connection_confirm(struct weir_connections *all, struct weir_connection *connection)
{
	if (connection->half_open >= 0)
		atomic_dec(&all->half_open[connection->half_open]);
	connection->half_open = -1;
}

static u32 busy_ms(const struct weir_connection *connection, u64 now)
{
	u32 left = connection->busy_until - (u32)(now >> 20);

	return left <= BUSY_MS_MAX ? left : 0;
}

static void keep_busy(struct weir_connection *connection, u32 ms, u64 now)
{
	connection->busy_until = (now >> 20) + min_t(u32, ms, BUSY_MS_MAX);
}

void weir_connection_touch(struct weir_connection *connection, u32 len, u64 now)
{
	connection->seen = jiffies;
	if (len)
		keep_busy(connection, busy_ms(connection, now) + len / BYTES_PER_MS, now);
}

/* Under its lock. False if another CPU was first. */
static bool remove_one(struct weir_connections *all, struct weir_connection *connection)
{
	if (rhashtable_remove_fast(&all->table, &connection->node, params))
		return false;
	weir_connection_confirm(all, connection);
	atomic_dec(&all->count);
	kfree_rcu(connection, rcu);
	return true;
}

static bool has_expired(const struct weir_connection *connection)
{
	s32 idle = (u32)jiffies - connection->seen;

	if (weir_track_closed(&connection->track))
		return idle > CLOSED_TIME;
	return idle > (connection->track.confirmed ? OPEN_TIME : HALF_OPEN_TIME);
}

static void remove_some(struct weir_connections *all, bool every)
{
	struct weir_connection *connection;
	struct rhashtable_iter walk;
	u32 n = 0;

	rhashtable_walk_enter(&all->table, &walk);
	rhashtable_walk_start(&walk);
	while ((connection = rhashtable_walk_next(&walk))) {
		if (IS_ERR(connection))
			continue;
		spin_lock_bh(&connection->lock);
		if (every || has_expired(connection))
			remove_one(all, connection);
		spin_unlock_bh(&connection->lock);
		if (++n % 1024 == 0) {
			rhashtable_walk_stop(&walk);
			/* Its place may be an entry that is freed meanwhile; redo the bucket. */
			walk.p = NULL;
			walk.skip = 0;
			cond_resched();
			rhashtable_walk_start(&walk);
		}
	}
	rhashtable_walk_stop(&walk);
	rhashtable_walk_exit(&walk);
}

static void sweep(struct work_struct *work)
{
	struct weir_connections *all = container_of(work, struct weir_connections, sweep.work);

	remove_some(all, false);
	if (atomic_read(&all->count))
		queue_delayed_work(system_unbound_wq, &all->sweep, SWEEP_TIME);
}

void weir_connections_flush(struct weir_connections *all)
{
	remove_some(all, true);
}

int weir_connections_init(struct weir_connections *all)
{
	int err = rhashtable_init(&all->table, &params);

	if (err)
		return err;
	INIT_DELAYED_WORK(&all->sweep, sweep);
	all->payer = get_mem_cgroup_from_mm(current->mm);
	return 0;
}

static void free_connection(void *connection, void *unused)
{
	kfree(connection);
}

void weir_connections_uninit(struct weir_connections *all)
{
	cancel_delayed_work_sync(&all->sweep);
	rhashtable_free_and_destroy(&all->table, free_connection, NULL);
	mem_cgroup_put(all->payer);
}

struct weir_connection *weir_connection_find(struct weir_connections *all,
					     const struct weir_tuple *tuple)
{
	return rhashtable_lookup(&all->table, tuple, params);
}

/* The kinds of entry that can be reclaimed. The first two are BIT(enum weir_direction). */
enum kind { HALF_OPEN_OUT = 1, HALF_OPEN_IN = 2, CLOSED = 4, OPEN = 8 };

static enum kind kind_of(const struct weir_connection *connection)
{
	if (connection->half_open >= 0)
		return BIT(connection->half_open);
	return weir_track_closed(&connection->track) ? CLOSED : OPEN;
}

/* Of a few entries of these @kinds, remove one that is not open, or else the longest silent. */
static bool reclaim(struct weir_connections *all, u32 kinds, u64 now)
{
	struct bucket_table *buckets = rht_dereference_rcu(all->table.tbl, &all->table);
	struct weir_connection *connection, *best = NULL;
	u32 first = get_random_u32(), most = 0, i;
	struct rhash_head *at;
	bool removed;

	for (i = 0; i < min_t(u32, buckets->size, SEARCH) && most != U32_MAX; i++) {
		u32 bucket = (first + i) & (buckets->size - 1);

		rht_for_each_entry_rcu(connection, at, buckets, bucket, node) {
			u32 kind, silence;

			spin_lock(&connection->lock);
			kind = busy_ms(connection, now) ? 0 : kind_of(connection);
			silence = kind == OPEN ? (u32)jiffies - connection->seen : U32_MAX;
			spin_unlock(&connection->lock);
			if (kind & kinds && silence >= most) {
				best = connection;
				most = silence;
			}
		}
	}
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
	bool full = atomic_read(&all->count) >= most;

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
	struct mem_cgroup *before;
	u64 now = ktime_get_ns();

	if (kinds) {
		if (!reclaim(all, kinds, now))
			return NULL;
		weir_edge_count(edge, reclaimed, 1);
	}
	before = set_active_memcg(all->payer);
	connection = kzalloc(sizeof(*connection), GFP_NOWAIT | __GFP_ACCOUNT | __GFP_NOWARN);
	set_active_memcg(before);
	if (!connection)
		return NULL;
	connection->tuple = *tuple;
	connection->seen = jiffies;
	keep_busy(connection, NEW_MS, now);
	connection->half_open = direction;
	spin_lock_init(&connection->lock);

	atomic_inc(&all->count);
	atomic_inc(&all->half_open[direction]);
	other = rhashtable_lookup_get_insert_fast(&all->table, &connection->node, params);
	if (other) {
		weir_connection_confirm(all, connection);
		atomic_dec(&all->count);
		kfree(connection);
		return IS_ERR(other) ? NULL : other;
	}
	if (!delayed_work_pending(&all->sweep))
		queue_delayed_work(system_unbound_wq, &all->sweep, SWEEP_TIME);
	return connection;
}
