/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An rhashtable with garbage collection. Look-ups compare whole keys. An entry starts with
 * its struct rhash_head, and its owner frees it an RCU grace period after its removal.
 * Entries are charged to the memory cgroup of the task that set the table up.
 */
#ifndef WEIR_EDGE_COMMON_TABLE_H
#define WEIR_EDGE_COMMON_TABLE_H

#include <linux/rhashtable.h>

struct weir_table {
	struct rhashtable ht;
	atomic_t count;
	const struct weir_table_ops *ops;	/* NULL until it is initialised */
	struct delayed_work gc_work;		/* queued while there are entries */
	struct mem_cgroup *memcg;
};

struct weir_table_ops {
	const struct rhashtable_params *params;
	u32 entry_size;
	/*
	 * Remove @entry if it has expired, or with @force in any case, and return true if it
	 * was removed. Called under RCU, with BHs off.
	 */
	bool (*expire)(struct weir_table *table, void *entry, bool force);
};

/*
 * @table starts zeroed. Init does nothing if it has succeeded before. Uninit and expire do
 * nothing if it has not. Before uninit, the caller makes sure that no packet can use it.
 */
int weir_table_init(struct weir_table *table, const struct weir_table_ops *ops);
void weir_table_uninit(struct weir_table *table);
/* Remove the entries that have expired, or with @force all entries. May sleep. */
void weir_table_expire(struct weir_table *table, bool force);

/* Returns an entry that has @key and is otherwise zero, or NULL. */
void *weir_table_alloc(struct weir_table *table, const void *key);
/* Returns @entry. If that fails, frees it and returns the entry that has its key, or NULL. */
void *weir_table_insert(struct weir_table *table, void *entry);
/* Returns true if the caller must now free @entry, and false if another CPU removed it. */
bool weir_table_remove(struct weir_table *table, void *entry);

/*
 * Under RCU. Sample some buckets, and remove the entry with the highest @score. A score of 0
 * protects an entry, and U32_MAX ends the search. Returns false if none was removed.
 */
bool weir_table_evict(struct weir_table *table, u32 (*score)(void *entry, void *arg), void *arg);

/*
 * Call @put under RCU for each entry from @position on, which starts at 0. If @put returns
 * true, so does this, and a later call goes on from that entry. May sleep.
 */
bool weir_table_dump(struct weir_table *table, bool (*put)(void *entry, void *arg), void *arg,
		     long *position);

#endif /* WEIR_EDGE_COMMON_TABLE_H */
