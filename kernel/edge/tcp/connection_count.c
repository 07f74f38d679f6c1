// SPDX-License-Identifier: GPL-2.0
/*
 * Counts each tenant's busy connections on this host, in epochs. A connection
 * adds itself once in an epoch, and goes by the larger of this count and the
 * last. Counts lapse with their epoch, so nothing is ever freed or taken back.
 */
#include <linux/random.h>

#include "edge/edge.h"

#define EPOCH_SHIFT	24	/* 17 ms */
#define CELLS		4096
#define PROBES		8

/* A cell has 24 bits of the tenant's hash, 18 of the epoch, and 22 of count. */
#define COUNT_BITS	22
#define COUNT_MASK	(BIT_ULL(COUNT_BITS) - 1)
#define EPOCH_MASK	(BIT_ULL(18) - 1)

struct weir_connection_counts {
	siphash_key_t key;
	atomic64_t cells[2][CELLS];	/* for even and odd epochs */
};

struct weir_connection_counts *weir_connection_counts_create(void)
{
	struct weir_connection_counts *counts = weir_alloc(1, sizeof(*counts));

	if (counts)
		get_random_bytes(&counts->key, sizeof(counts->key));
	return counts;
}

/* Traffic that matches no tenant is one for each source address. */
static u64 tenant_hash(const struct weir_connection_counts *counts, const struct weir_connection *connection)
{
	if (connection->tenant)
		return siphash_1u32(connection->tenant, &counts->key);
	return siphash(connection->tuple.src, sizeof(connection->tuple.src), &counts->key);
}

/* The tenant's count in @epoch, after adding @more. 0 if there is no cell for it. */
static u32 add_count(struct weir_connection_counts *counts, u64 hash, u32 epoch, u32 more)
{
	u64 name = hash >> 40 << 18 | (epoch & EPOCH_MASK);
	u32 i;

	for (i = 0; i < PROBES; i++) {
		atomic64_t *cell = &counts->cells[epoch & 1][(hash + i) % CELLS];
		s64 old = atomic64_read(cell);

		if ((u64)old >> COUNT_BITS == name)
			return (more ? atomic64_inc_return(cell) : old) & COUNT_MASK;
		if (((u64)old >> COUNT_BITS & EPOCH_MASK) == (epoch & EPOCH_MASK))
			continue;
		if (!more || atomic64_try_cmpxchg(cell, &old, name << COUNT_BITS | 1))
			return more;
		if ((u64)old >> COUNT_BITS == name)
			return atomic64_inc_return(cell) & COUNT_MASK;
	}
	return 0;
}

void weir_connection_count_busy(struct weir_connection_counts *counts, struct weir_connection *connection, u64 now)
{
	u32 epoch = now >> EPOCH_SHIFT, before, count;
	u64 hash;

	if ((u16)epoch == connection->epoch)
		return;
	hash = tenant_hash(counts, connection);
	before = add_count(counts, hash, epoch - 1, 0);
	count = add_count(counts, hash, epoch, 1);
	connection->peers = min_t(u32, max(count, before), U16_MAX);
	connection->epoch = epoch;
}
