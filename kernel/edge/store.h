/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A hash table whose entries expire, and are charged to whoever set the edge up.
 * An entry starts with its struct rhash_head, and is freed after an RCU grace period.
 */
#ifndef WEIR_EDGE_STORE_H
#define WEIR_EDGE_STORE_H

#include <linux/rhashtable.h>
#include <linux/workqueue.h>

struct weir_store;

struct weir_store_kind {
	const struct rhashtable_params *params;
	u32 size;
	/* Remove @entry if it has expired, or with @anyway in any case. Under RCU, with BHs off. */
	void (*expire)(struct weir_store *store, void *entry, bool anyway);
	/* Free an entry that nobody can find; kfree() if this is NULL. May sleep. */
	void (*destroy)(void *entry, void *unused);
};

struct weir_store {
	struct rhashtable table;
	atomic_t count;
	const struct weir_store_kind *kind;
	struct delayed_work sweep;
	struct mem_cgroup *payer;
};

int weir_store_init(struct weir_store *store, const struct weir_store_kind *kind);
/* No packet can come any more. */
void weir_store_uninit(struct weir_store *store);
/* Remove all entries, or those that have expired. May sleep. */
void weir_store_flush(struct weir_store *store);
void weir_store_prune(struct weir_store *store);

/* A zeroed entry, or NULL */
void *weir_store_alloc(struct weir_store *store);
/* Returns @entry, or else frees it and returns the one that has its key, or NULL. */
void *weir_store_insert(struct weir_store *store, void *entry);
/* False if another CPU was first; or else the caller frees it. */
bool weir_store_remove(struct weir_store *store, void *entry);

/*
 * Under RCU. Of a few entries, the one that scores highest, if any scores over 0.
 * U32_MAX ends the search.
 */
void *weir_store_pick(struct weir_store *store, u32 (*score)(void *entry, void *arg), void *arg);

/* May sleep. Call @put for each entry from @at on, which starts at 0. True if it said "full". */
bool weir_store_list(struct weir_store *store, bool (*put)(void *entry, void *arg), void *arg,
		     long *at);

#endif /* WEIR_EDGE_STORE_H */
