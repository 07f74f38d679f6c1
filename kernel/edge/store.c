// SPDX-License-Identifier: GPL-2.0
#include <linux/memcontrol.h>
#include <linux/random.h>
#include <linux/sched/mm.h>

#include "store.h"

#define SWEEP_TIME	(2 * HZ)
/* The buckets that are searched for an entry to reclaim */
#define SEARCH		32

static void expire_all(struct weir_store *store, bool anyway)
{
	struct rhashtable_iter walk;
	void *entry;
	u32 n = 0;

	rhashtable_walk_enter(&store->table, &walk);
	rhashtable_walk_start(&walk);
	while ((entry = rhashtable_walk_next(&walk))) {
		if (IS_ERR(entry))
			continue;
		local_bh_disable();
		store->kind->expire(store, entry, anyway);
		local_bh_enable();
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
	struct weir_store *store = container_of(work, struct weir_store, sweep.work);

	expire_all(store, false);
	if (atomic_read(&store->count))
		queue_delayed_work(system_unbound_wq, &store->sweep, SWEEP_TIME);
}

void weir_store_flush(struct weir_store *store)
{
	expire_all(store, true);
}

void weir_store_prune(struct weir_store *store)
{
	if (atomic_read(&store->count))
		expire_all(store, false);
}

static void free_entry(void *entry, void *unused)
{
	kfree(entry);
}

int weir_store_init(struct weir_store *store, const struct weir_store_kind *kind)
{
	int err = rhashtable_init(&store->table, kind->params);

	if (err)
		return err;
	store->kind = kind;
	INIT_DELAYED_WORK(&store->sweep, sweep);
	store->payer = get_mem_cgroup_from_mm(current->mm);
	return 0;
}

/* Harmless for a zeroed one */
void weir_store_uninit(struct weir_store *store)
{
	if (!store->kind)
		return;
	cancel_delayed_work_sync(&store->sweep);
	rhashtable_free_and_destroy(&store->table, store->kind->destroy ?: free_entry, NULL);
	mem_cgroup_put(store->payer);
}

void *weir_store_alloc(struct weir_store *store)
{
	struct mem_cgroup *before = set_active_memcg(store->payer);
	void *entry = kzalloc(store->kind->size, GFP_NOWAIT | __GFP_ACCOUNT | __GFP_NOWARN);

	set_active_memcg(before);
	return entry;
}

void *weir_store_insert(struct weir_store *store, void *entry)
{
	void *other;

	atomic_inc(&store->count);
	other = rhashtable_lookup_get_insert_fast(&store->table, entry, store->table.p);
	if (other) {
		atomic_dec(&store->count);
		kfree(entry);
		return IS_ERR(other) ? NULL : other;
	}
	if (!delayed_work_pending(&store->sweep))
		queue_delayed_work(system_unbound_wq, &store->sweep, SWEEP_TIME);
	return entry;
}

bool weir_store_remove(struct weir_store *store, void *entry)
{
	if (rhashtable_remove_fast(&store->table, entry, store->table.p))
		return false;
	atomic_dec(&store->count);
	return true;
}

void *weir_store_pick(struct weir_store *store, u32 (*score)(void *entry, void *arg), void *arg)
{
	struct bucket_table *buckets = rht_dereference_rcu(store->table.tbl, &store->table);
	u32 first = get_random_u32(), most = 0, i;
	struct rhash_head *at, *best = NULL;

	for (i = 0; i < min_t(u32, buckets->size, SEARCH) && most != U32_MAX; i++) {
		u32 bucket = (first + i) & (buckets->size - 1);

		rht_for_each_rcu(at, buckets, bucket) {
			u32 points = score(at, arg);

			if (points > most) {
				best = at;
				most = points;
			}
		}
	}
	return best;
}

/*
 * A walk cannot outlast this call, since the table may go. So @at has the next
 * bucket, and in its low byte the place within. It only grows, so a dump ends
 * even if the table is resized, and then may miss entries or repeat them.
 */
bool weir_store_list(struct weir_store *store, bool (*put)(void *entry, void *arg), void *arg,
		     long *at)
{
	struct bucket_table *buckets;
	struct rhash_head *entry;
	u32 bucket, place;

	flush_work(&store->table.run_work);
	rcu_read_lock();
	buckets = rht_dereference_rcu(store->table.tbl, &store->table);
	for (bucket = *at >> 8; bucket < buckets->size; bucket++, *at = (long)bucket << 8) {
		place = 0;
		rht_for_each_rcu(entry, buckets, bucket) {
			if (place++ < (*at & 0xff) || place > 0xff)
				continue;
			if (put(entry, arg)) {
				rcu_read_unlock();
				return true;
			}
			++*at;
		}
	}
	rcu_read_unlock();
	*at = 0;
	return false;
}
