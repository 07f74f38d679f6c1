// SPDX-License-Identifier: GPL-2.0
/* Each device has a table of its own, so no guest can take another's room. */
#include <linux/memcontrol.h>
#include <linux/sched/mm.h>

#include "edge.h"

#define SWEEP_TIME	(2 * HZ)
/* How long an entry outlasts its last packet. The last outlasts TCP's keep-alives. */
#define CLOSED_TIME	(2 * HZ)
#define HALF_OPEN_TIME	(20 * HZ)
#define OPEN_TIME	(3 * 3600 * HZ)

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
		if ((every || has_expired(connection)) &&
		    !rhashtable_remove_fast(&all->table, &connection->node, params)) {
			weir_connection_confirm(all, connection);
			atomic_dec(&all->count);
			kfree_rcu(connection, rcu);
		}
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

struct weir_connection *weir_connection_add(struct weir_connections *all,
					    const struct weir_tuple *tuple, u32 most,
					    enum weir_direction direction, bool opens)
{
	/* A flood of SYNs, from either side, leaves room for connections that carry data. */
	u32 in = atomic_read(&all->half_open[WEIR_IN]);
	u32 out = atomic_read(&all->half_open[WEIR_OUT]);
	bool flooded = in + out >= most - most / 8 || (direction == WEIR_IN && in >= most / 2);
	struct weir_connection *connection, *other;
	struct mem_cgroup *before;

	if (atomic_read(&all->count) >= most || (opens && flooded))
		return NULL;
	before = set_active_memcg(all->payer);
	connection = kzalloc(sizeof(*connection), GFP_NOWAIT | __GFP_ACCOUNT | __GFP_NOWARN);
	set_active_memcg(before);
	if (!connection)
		return NULL;
	connection->tuple = *tuple;
	connection->seen = jiffies;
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
