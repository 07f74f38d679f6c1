/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A hash table of entries that are known by a keyed 64-bit hash alone. Without
 * the key nobody can make two ids collide, or crowd one bucket.
 */
#ifndef WEIR_ALGO_LIB_HASHTABLE_H
#define WEIR_ALGO_LIB_HASHTABLE_H

#include "algo/classify/match.h"

struct weir_hash_key {
	u32 add[10];
	u64 odd;
};

struct weir_hash_node {
	struct weir_hash_node *next;
	u64 id;
};

struct weir_hashtable {
	struct weir_hash_node **buckets;
	u32 size;	/* a power of two */
};

/* Another id for each @value */
static inline u64 weir_hash_mix(const struct weir_hash_key *key, u64 id, u64 value)
{
	id = (id + value) * (key->odd | 1);
	id ^= id >> 32;
	return id * 0x9e3779b97f4a7c15ULL;
}

/* NH, from UMAC, over 16 bytes */
static inline u64 weir_hash_address(const u32 *add, const u8 *address)
{
	u32 word[4];

	memcpy(word, address, sizeof(word));
	return (u64)(word[0] + add[0]) * (word[1] + add[1]) +
	       (u64)(word[2] + add[2]) * (word[3] + add[3]);
}

static inline u64 weir_hash_source(const struct weir_hash_key *key, u8 family, const u8 *src)
{
	return weir_hash_address(key->add, src) + (u64)(family + key->add[8]) * key->add[9];
}

/* These three are of a source and a destination. */
static inline u64 weir_hash_ipv4(const struct weir_hash_key *key, const u8 *src, const u8 *dst)
{
	u32 from, to;

	memcpy(&from, src, sizeof(from));
	memcpy(&to, dst, sizeof(to));
	return weir_hash_mix(key, from | (u64)to << 32, 0);
}

static inline u64 weir_hash_wide(const struct weir_hash_key *key, u8 family, const u8 *src,
				 const u8 *dst)
{
	return weir_hash_mix(key, weir_hash_source(key, family, src),
			     weir_hash_address(key->add + 4, dst));
}

static inline u64 weir_hash_pair(const struct weir_hash_key *key, const struct weir_key *packet)
{
	if (packet->family == WEIR_IPV4)
		return weir_hash_ipv4(key, packet->src, packet->dst);
	return weir_hash_wide(key, packet->family, packet->src, packet->dst);
}

/* May sleep. False if there is no memory. */
static inline bool weir_hashtable_init(struct weir_hashtable *table, u32 entries)
{
	table->size = 2U << weir_highest_bit(entries - 1);
	table->buckets = (struct weir_hash_node **)weir_alloc(table->size, sizeof(*table->buckets));
	return table->buckets;
}

static inline void weir_hashtable_uninit(struct weir_hashtable *table)
{
	weir_free(table->buckets);
}

/* The link that points to the row with @id, or else the end of its bucket */
static inline struct weir_hash_node **weir_hashtable_link(const struct weir_hashtable *table, u64 id)
{
	struct weir_hash_node **link = &table->buckets[(id >> 40) & (table->size - 1)];

	while (*link && (*link)->id != id)
		link = &(*link)->next;
	return link;
}

static inline struct weir_hash_node *weir_hashtable_find(const struct weir_hashtable *table, u64 id)
{
	return *weir_hashtable_link(table, id);
}

/* The table has no row with @id. */
static inline void weir_hashtable_add(struct weir_hashtable *table, struct weir_hash_node *row, u64 id)
{
	row->id = id;
	row->next = NULL;
	*weir_hashtable_link(table, id) = row;
}

static inline void weir_hashtable_remove(struct weir_hashtable *table, struct weir_hash_node *row)
{
	*weir_hashtable_link(table, row->id) = row->next;
}

#endif /* WEIR_ALGO_LIB_HASHTABLE_H */
