// SPDX-License-Identifier: GPL-2.0
/*
 * A busy connection counts itself once in each epoch, and uses the larger of this epoch's
 * count and the last one's. Counts expire with their epoch, so nothing is ever decremented
 * or freed, and the table needs no lock.
 *
 * A cell holds a fingerprint of its tenant and not the key, so that one atomic operation
 * can claim it. Two tenants share a count only if their 24-bit fingerprints are equal and
 * their probes overlap, which is a chance of about 2^-32 for a pair. The hash is keyed, so a
 * guest cannot aim at another. Such a pair would get less than its weights, and never more.
 */
#include <linux/random.h>
#include <linux/siphash.h>

#include "algo/lib/base.h"
#include "connection_count.h"

#define EPOCH_SHIFT	24	/* 17 ms */
#define CELLS		4096
#define PROBES		8

/* From the top, a cell has 24 bits of the tenant's hash, 18 of the epoch, and 22 of count. */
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

/* Returns the tenant's count in @epoch, after any @increment, or 0 if it has no cell. */
static u32 read_count(struct weir_connection_counts *counts, u64 hash, u32 epoch, bool increment)
{
	u64 tag = hash >> 40 << 18 | (epoch & EPOCH_MASK);
	u32 i;

	for (i = 0; i < PROBES; i++) {
		atomic64_t *cell = &counts->cells[epoch & 1][(hash + i) % CELLS];
		s64 old = atomic64_read(cell);
		bool free = ((u64)old >> COUNT_BITS & EPOCH_MASK) != (epoch & EPOCH_MASK);

		/* If another CPU claims the cell first, the exchange puts its value in @old. */
		if (free && (!increment || atomic64_try_cmpxchg(cell, &old, tag << COUNT_BITS | 1)))
			return increment;
		if ((u64)old >> COUNT_BITS == tag)
			return (increment ? atomic64_inc_return(cell) : old) & COUNT_MASK;
	}
	return 0;
}

void weir_connection_count_busy(struct weir_connection_counts *counts,
				struct weir_connection_count *own, u32 tenant, const u8 *src,
				u64 now)
{
	u32 epoch = now >> EPOCH_SHIFT, previous;
	u64 hash;

	if ((u16)epoch == own->epoch)
		return;
	/* Traffic that matches no tenant counts as one tenant for each source address. */
	hash = tenant ? siphash_1u32(tenant, &counts->key) : siphash(src, 16, &counts->key);
	previous = read_count(counts, hash, epoch - 1, false);
	own->count = weir_min(weir_max(read_count(counts, hash, epoch, true), previous), U16_MAX);
	own->epoch = epoch;
}
