/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A hash table whose entries expire, and are charged to whoever set the edge up.
 * An entry starts with its struct rhash_head, and is freed after an RCU grace period.
 */
#ifndef WEIR_EDGE_COMMON_TABLE_H
#define WEIR_EDGE_COMMON_TABLE_H

#include <linux/rhashtable.h>
#include <linux/workqueue.h>

struct weir_table;

struct weir_table_ops {
	const struct rhashtable_params *params;
	u32 size;
	/* Remove @entry if it has expired, or with @anyway in any case. Under RCU, with BHs off. */
	void (*expire)(struct weir_table *table, void *entry, bool force);
	/* Free an entry that nobody can find; kfree() if this is NULL. May sleep. */
	void (*destroy)(void *entry, void *unused);
};

struct weir_table {
	struct rhashtable ht;
	atomic_t count;
	const struct weir_table_ops *kind;
	struct delayed_work gc_work;
	struct mem_cgroup *memcg;
};

int weir_table_init(struct weir_table *table, const struct weir_table_ops *kind);
/* No packet can come any more. */
void weir_table_uninit(struct weir_table *table);
/* Remove all entries, or those that have expired. May sleep. */
void weir_table_flush(struct weir_table *table);
void weir_table_prune(struct weir_table *table);

/* A zeroed entry, or NULL */
void *weir_table_alloc(struct weir_table *table);
/* Returns @entry, or else frees it and returns the one that has its key, or NULL. */
void *weir_table_insert(struct weir_table *table, void *entry);
/* False if another CPU was first; or else the caller frees it. */
bool weir_table_remove(struct weir_table *table, void *entry);

/*
 * Under RCU. Of a few entries, the one that scores highest, if any scores over 0.
 * U32_MAX ends the search.
 */
void *weir_table_pick_victim(struct weir_table *table, u32 (*score)(void *entry, void *arg), void *arg);

/* May sleep. Call @put for each entry from @at on, which starts at 0. True if it said "full". */
bool weir_table_dump(struct weir_table *table, bool (*put)(void *entry, void *arg), void *arg,
		     long *at);

#endif /* WEIR_EDGE_COMMON_TABLE_H */
