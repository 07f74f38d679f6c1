/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Keyed hashes of a packet's addresses. algo/lib/hashtable.h says how likely collisions are. */
#ifndef WEIR_ALGO_CLASSIFY_KEY_HASH_H
#define WEIR_ALGO_CLASSIFY_KEY_HASH_H

#include "algo/lib/hashtable.h"
#include "match.h"

static inline u64 weir_hash_source(const struct weir_hash_key *key, u8 family, const u8 *src)
{
	return weir_hash_address(key->add, src) + (u64)(family + key->add[8]) * key->add[9];
}

/* The next three functions hash a source and a destination. IPv4 pairs never collide. */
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

#endif /* WEIR_ALGO_CLASSIFY_KEY_HASH_H */
