// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "lqd.h"

/* Eight ranks to each power of two: a float with three bits of mantissa */
static u32 exponent(u32 bytes)
{
	return weir_highest_bit(bytes | 8) - 3;
}

static u32 rank_of(u32 bytes)
{
	return 8 * exponent(bytes) + (bytes >> exponent(bytes));
}

void weir_lqd_init(struct weir_lqd *longest)
{
	u32 i;

	memset(longest->busy, 0, sizeof(longest->busy));
	for (i = 0; i < WEIR_RANKS; i++)
		weir_ring_init(&longest->ranks[i]);
}

void weir_lqd_update(struct weir_lqd *longest, struct weir_lqd_queue *length)
{
	u32 rank, bytes = length->bytes;

	if (length->bound) {
		rank = rank_of(length->bound - 1);
		weir_ring_leave(&length->link);
		if (weir_ring_alone(&longest->ranks[rank]))
			longest->busy[rank / 64] &= ~(1ULL << rank % 64);
		length->bound = 0;
	}
	if (bytes) {
		rank = rank_of(bytes);
		weir_ring_append(&longest->ranks[rank], &length->link);
		longest->busy[rank / 64] |= 1ULL << rank % 64;
		length->bound = ((bytes >> exponent(bytes)) + 1) << exponent(bytes);
	}
}

struct weir_lqd_queue *weir_lqd_victim(struct weir_lqd *longest, u32 bytes)
{
	u32 floor = rank_of(bytes), word = WEIR_RANKS / 64;

	while (word) {
		struct weir_lqd_queue *length;
		u32 rank;

		if (!longest->busy[word - 1]) {
			word--;
			continue;
		}
		rank = 64 * (word - 1) + weir_highest_bit(longest->busy[word - 1]);
		if (rank <= floor)
			break;
		length = weir_entry(longest->ranks[rank].next, struct weir_lqd_queue, link);
		if (rank_of(length->bytes) == rank)
			return length;
		weir_lqd_update(longest, length);
	}
	return NULL;
}
