// SPDX-License-Identifier: GPL-2.0
#include <linux/memcontrol.h>
#include <linux/random.h>
#include <linux/sched/mm.h>

#include "table.h"

#define GC_INTERVAL	(2 * HZ)
/* The number of buckets that weir_table_evict() samples */
#define VICTIM_BUCKETS	32

void weir_table_expire(struct weir_table *table, bool force)
{
	struct rhashtable_iter walk;
	void *entry;
	u32 n = 0;

	if (!atomic_read(&table->count))
		return;
	rhashtable_walk_enter(&table->ht, &walk);
	rhashtable_walk_start(&walk);
	while ((entry = rhashtable_walk_next(&walk))) {
		if (IS_ERR(entry))
			continue;
		local_bh_disable();
		table->ops->expire(table, entry, force);
		local_bh_enable();
		if (++n % 1024 == 0) {
			rhashtable_walk_stop(&walk);
			/* The current entry may be freed outside RCU, so restart its bucket. */
			walk.p = NULL;
			walk.skip = 0;
			cond_resched();
			rhashtable_walk_start(&walk);
		}
	}
	rhashtable_walk_stop(&walk);
	rhashtable_walk_exit(&walk);
}

static void collect_garbage(struct work_struct *work)
{
	struct weir_table *table = container_of(work, struct weir_table, gc_work.work);

	weir_table_expire(table, false);
	if (atomic_read(&table->count))
		queue_delayed_work(system_unbound_wq, &table->gc_work, GC_INTERVAL);
}

int weir_table_init(struct weir_table *table, const struct weir_table_ops *ops)
{
	int err = table->ops ? 0 : rhashtable_init(&table->ht, ops->params);

	if (err || table->ops)
		return err;
	table->ops = ops;
	INIT_DELAYED_WORK(&table->gc_work, collect_garbage);
	table->memcg = get_mem_cgroup_from_mm(current->mm);
	return 0;
}

void weir_table_uninit(struct weir_table *table)
{
	if (!table->ops)
		return;
	cancel_delayed_work_sync(&table->gc_work);
	/* A walk can miss an entry while the table shrinks. Nothing adds any, so this ends. */
	while (atomic_read(&table->count))
		weir_table_expire(table, true);
	rhashtable_destroy(&table->ht);
	mem_cgroup_put(table->memcg);
}

void *weir_table_alloc(struct weir_table *table, const void *key)
{
	struct mem_cgroup *old = set_active_memcg(table->memcg);
	void *entry = kzalloc(table->ops->entry_size, GFP_NOWAIT | __GFP_ACCOUNT | __GFP_NOWARN);

	set_active_memcg(old);
	if (entry)
		memcpy(entry + table->ht.p.key_offset, key, table->ht.p.key_len);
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

bool weir_table_evict(struct weir_table *table, u32 (*score)(void *entry, void *arg), void *arg)
{
	struct bucket_table *buckets = rht_dereference_rcu(table->ht.tbl, &table->ht);
	u32 first = get_random_u32(), best_score = 0, i;
	struct rhash_head *entry, *best = NULL;

	for (i = 0; i < min_t(u32, buckets->size, VICTIM_BUCKETS) && best_score != U32_MAX; i++) {
		u32 bucket = (first + i) & (buckets->size - 1);

		rht_for_each_rcu(entry, buckets, bucket) {
			u32 entry_score = score(entry, arg);

			if (entry_score > best_score) {
				best = entry;
				best_score = entry_score;
			}
		}
	}
	return best && table->ops->expire(table, best, true);
}

/*
 * An rhashtable walker cannot be kept between the parts of a dump, as the table may be
 * destroyed meanwhile. So @position has the bucket, and in its low byte the index within
 * the bucket. It only grows, so a dump ends even if the table is resized, although it may
 * then miss or repeat entries.
 */
bool weir_table_dump(struct weir_table *table, bool (*put)(void *entry, void *arg), void *arg,
		     long *position)
{
	struct bucket_table *buckets;
	struct rhash_head *entry;
	u32 bucket, index;

	if (!table->ops)
		return false;
	/* Wait for a resize in progress, which has entries in a second bucket table. */
	flush_work(&table->ht.run_work);
	rcu_read_lock();
	buckets = rht_dereference_rcu(table->ht.tbl, &table->ht);
	for (bucket = *position >> 8; bucket < buckets->size; bucket++) {
		index = 0;
		rht_for_each_rcu(entry, buckets, bucket) {
			if (index++ < (*position & 0xff) || index > 0xff)
				continue;
			if (put(entry, arg)) {
				rcu_read_unlock();
				return true;
			}
			++*position;
		}
		*position = (long)(bucket + 1) << 8;
	}
	rcu_read_unlock();
	*position = 0;
	return false;
}
