// SPDX-License-Identifier: GPL-2.0
#include <linux/memcontrol.h>
#include <linux/random.h>
#include <linux/sched/mm.h>

#include "table.h"

#define GC_INTERVAL	(2 * HZ)
/* The buckets that are searched for an entry to reclaim */
#define SEARCH		32

static void expire_all(struct weir_table *table, bool force)
{
	struct rhashtable_iter walk;
	void *entry;
	u32 n = 0;

	rhashtable_walk_enter(&table->ht, &walk);
	rhashtable_walk_start(&walk);
	while ((entry = rhashtable_walk_next(&walk))) {
		if (IS_ERR(entry))
			continue;
		local_bh_disable();
		table->kind->expire(table, entry, force);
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

static void collect(struct work_struct *work)
{
	struct weir_table *table = container_of(work, struct weir_table, gc_work.work);

	expire_all(table, false);
	if (atomic_read(&table->count))
		queue_delayed_work(system_unbound_wq, &table->gc_work, GC_INTERVAL);
}

void weir_table_flush(struct weir_table *table)
{
	expire_all(table, true);
}

void weir_table_prune(struct weir_table *table)
{
	if (atomic_read(&table->count))
		expire_all(table, false);
}

static void free_entry(void *entry, void *unused)
{
	kfree(entry);
}

int weir_table_init(struct weir_table *table, const struct weir_table_ops *kind)
{
	int err = rhashtable_init(&table->ht, kind->params);

	if (err)
		return err;
	table->kind = kind;
	INIT_DELAYED_WORK(&table->gc_work, collect);
	table->memcg = get_mem_cgroup_from_mm(current->mm);
	return 0;
}

/* Harmless for a zeroed one */
void weir_table_uninit(struct weir_table *table)
{
	if (!table->kind)
		return;
	cancel_delayed_work_sync(&table->gc_work);
	rhashtable_free_and_destroy(&table->ht, table->kind->destroy ?: free_entry, NULL);
	mem_cgroup_put(table->memcg);
}

void *weir_table_alloc(struct weir_table *table)
{
	struct mem_cgroup *before = set_active_memcg(table->memcg);
	void *entry = kzalloc(table->kind->size, GFP_NOWAIT | __GFP_ACCOUNT | __GFP_NOWARN);

	set_active_memcg(before);
	return entry;
}

void *weir_table_insert(struct weir_table *table, void *entry)
{
	void *other;

	atomic_inc(&table->count);
	other = rhashtable_lookup_get_insert_fast(&table->ht, entry, table->ht.p);
	if (other) {
		atomic_dec(&table->count);
		kfree(entry);
		return IS_ERR(other) ? NULL : other;
	}
	if (!delayed_work_pending(&table->gc_work))
		queue_delayed_work(system_unbound_wq, &table->gc_work, GC_INTERVAL);
	return entry;
}

bool weir_table_remove(struct weir_table *table, void *entry)
{
	if (rhashtable_remove_fast(&table->ht, entry, table->ht.p))
		return false;
	atomic_dec(&table->count);
	return true;
}

void *weir_table_pick_victim(struct weir_table *table, u32 (*score)(void *entry, void *arg), void *arg)
{
	struct bucket_table *buckets = rht_dereference_rcu(table->ht.tbl, &table->ht);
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
bool weir_table_dump(struct weir_table *table, bool (*put)(void *entry, void *arg), void *arg,
		     long *at)
{
	struct bucket_table *buckets;
	struct rhash_head *entry;
	u32 bucket, place;

	flush_work(&table->ht.run_work);
	rcu_read_lock();
	buckets = rht_dereference_rcu(table->ht.tbl, &table->ht);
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
