/* SPDX-License-Identifier: GPL-2.0 */
/* A device's connections. What every segment needs of them is inline. */
#ifndef WEIR_EDGE_TCP_CONNECTION_H
#define WEIR_EDGE_TCP_CONNECTION_H

#include "algo/lib/hashtable.h"
#include "edge/edge.h"

/* An entry is busy for a time that its data earns: 1 Mbit/s keeps it so. */
#define WEIR_BUSY_BYTES_PER_MS	128
#define WEIR_BUSY_MS_MAX	1000

extern struct weir_hash_key weir_tuple_key;

/* A fraction of jhash's cost, and without the key nobody can make two tuples collide. */
static __always_inline u32 weir_tuple_hash(const void *data, u32 len, u32 seed)
{
	const struct weir_tuple *tuple = data;
	const u32 *add = weir_tuple_key.add;
	u64 sum = weir_hash_address(add, tuple->src) + weir_hash_address(add + 4, tuple->dst) +
		  (u64)((tuple->sport | (u32)tuple->dport << 16) + add[8]) *
		  ((tuple->vlan | (u32)tuple->family << 16) + add[9]);

	return weir_hash_mix(&weir_tuple_key, sum, seed) >> 32;
}

static __always_inline int weir_tuple_differs(struct rhashtable_compare_arg *arg, const void *entry)
{
	const u64 *own = (const void *)&((const struct weir_connection *)entry)->tuple;
	const u64 *key = arg->key;

	static_assert(sizeof(struct weir_tuple) == 5 * sizeof(u64));
	return own[4] != key[4] || own[0] != key[0] || own[2] != key[2] || own[1] != key[1] ||
	       own[3] != key[3];
}

static const struct rhashtable_params weir_connection_params = {
	.hashfn = weir_tuple_hash,
	.obj_cmpfn = weir_tuple_differs,
	.head_offset = offsetof(struct weir_connection, node),
	.key_offset = offsetof(struct weir_connection, tuple),
	.key_len = sizeof(struct weir_tuple),
	.automatic_shrinking = true,
};

static __always_inline struct weir_connection *weir_connection_find(struct weir_connections *all,
								    const struct weir_tuple *tuple)
{
	return rhashtable_lookup(&all->table.ht, tuple, weir_connection_params);
}

/* NULL if there is no room. One that @opens gets less of it than one with data. */
struct weir_connection *weir_connection_add(struct weir_edge *edge, const struct weir_tuple *tuple,
					    u32 most, enum weir_direction direction, bool opens);

/* The rest are under the connection's lock. */
void weir_connection_confirm(struct weir_connections *all, struct weir_connection *connection);
/* Move what it has gathered to its tenant's account. */
void weir_connection_flush_stats(struct weir_connections *all, struct weir_connection *connection);
void weir_connection_count_drop(struct weir_connections *all, struct weir_connection *connection);

static inline u32 weir_connection_busy_ms(const struct weir_connection *connection, u64 now)
{
	u32 left = connection->busy_until - (u32)(now >> 20);

	return left <= WEIR_BUSY_MS_MAX ? left : 0;
}

static inline void weir_connection_keep_busy(struct weir_connection *connection, u32 ms, u64 now)
{
	connection->busy_until = (now >> 20) + min_t(u32, ms, WEIR_BUSY_MS_MAX);
}

/* It has seen a segment with @len bytes of data. */
static inline void weir_connection_touch(struct weir_connection *connection, u32 len, u64 now)
{
	connection->last_used = jiffies;
	if (len)
		weir_connection_keep_busy(connection, weir_connection_busy_ms(connection, now) +
					  len / WEIR_BUSY_BYTES_PER_MS, now);
}

#endif /* WEIR_EDGE_TCP_CONNECTION_H */
