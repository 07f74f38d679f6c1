/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A hash table whose entries are identified by a keyed 64-bit hash. It stores no
 * keys, so two keys with one hash share an entry. That is harmless:
 *
 * - The hash key is secret, so nobody can choose keys that collide or fill one bucket.
 *   Two given keys collide with a probability of at most about 2^-32.
 * - Users make their ids with weir_hash_scoped(), so entries of different classes
 *   never collide, and no packet or pointer crosses into another class.
 * - Within a class, two colliding flows share one queue, rate or estimate, as flows
 *   that collide in fq_codel share a queue. That costs them fairness and nothing else.
 */
#ifndef WEIR_ALGO_LIB_HASHTABLE_H
#define WEIR_ALGO_LIB_HASHTABLE_H

#include "base.h"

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

/* The result is a bijection of @id for a fixed @value, and of @value for a fixed @id. */
static inline u64 weir_hash_mix(const struct weir_hash_key *key, u64 id, u64 value)
{
	id = (id + value) * (key->odd | 1);
	id ^= id >> 32;
	return id * 0x9e3779b97f4a7c15ULL;
}

/* Mixes @value into @id. The low 16 bits are @scope, so ids of two scopes always differ. */
static inline u64 weir_hash_scoped(const struct weir_hash_key *key, u64 id, u64 value, u16 scope)
{
	return (weir_hash_mix(key, id, value << 16 | scope) & ~0xffffULL) | scope;
}

/* Hashes a 16-byte address with NH, the universal hash of UMAC. */
static inline u64 weir_hash_address(const u32 *add, const u8 *address)
{
	u32 word[4];

	memcpy(word, address, sizeof(word));
	return (u64)(word[0] + add[0]) * (word[1] + add[1]) +
	       (u64)(word[2] + add[2]) * (word[3] + add[3]);
}

/* Sizes the table for @entries, at least 2. May sleep. Returns false if there is no memory. */
static inline bool weir_hashtable_init(struct weir_hashtable *ht, u32 entries)
{
	ht->size = 2U << weir_highest_bit(entries - 1);
	ht->buckets = (struct weir_hash_node **)weir_alloc(ht->size, sizeof(*ht->buckets));
	return ht->buckets;
}

static inline void weir_hashtable_uninit(struct weir_hashtable *ht)
{
	weir_free(ht->buckets);
}

/* Returns the link to the node with @id, or the NULL link that ends its bucket. */
static inline struct weir_hash_node **weir_hashtable_link(const struct weir_hashtable *ht, u64 id)
{
	struct weir_hash_node **link = &ht->buckets[(id >> 40) & (ht->size - 1)];

	while (*link && (*link)->id != id)
		link = &(*link)->next;
	return link;
}

static inline struct weir_hash_node *weir_hashtable_find(const struct weir_hashtable *ht, u64 id)
{
	return *weir_hashtable_link(ht, id);
}

/* The table must not already have a node with @id. */
static inline void weir_hashtable_add(struct weir_hashtable *ht, struct weir_hash_node *node,
				      u64 id)
{
	node->id = id;
	node->next = NULL;
	*weir_hashtable_link(ht, id) = node;
}

static inline void weir_hashtable_remove(struct weir_hashtable *ht, struct weir_hash_node *node)
{
	*weir_hashtable_link(ht, node->id) = node->next;
}

#endif /* WEIR_ALGO_LIB_HASHTABLE_H */
