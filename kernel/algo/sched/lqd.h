/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Finds the longest of many queues, to within an eighth, for a shared buffer
 * that takes room back from whoever has the most.
 *
 * Queues are kept in ranks by length. One that grows moves up at once. One that
 * shrinks moves down only when a search meets it, so a buffer that is never
 * full pays one comparison for a packet.
 */
#ifndef WEIR_ALGO_SCHED_LQD_H
#define WEIR_ALGO_SCHED_LQD_H

#include "algo/lib/list.h"

#define WEIR_RANKS 256

/* A zeroed one is ready for use. */
struct weir_lqd_queue {
	u32 bytes;	/* the owner lowers this freely */
	u32 bound;	/* where the next rank starts; 0 if it is in none */
	struct weir_ring link;
};

struct weir_lqd {
	u64 busy[WEIR_RANKS / 64];
	struct weir_ring ranks[WEIR_RANKS];
};

void weir_lqd_init(struct weir_lqd *longest);

/* Put @length in the rank of its bytes; with none, it leaves @longest. */
void weir_lqd_update(struct weir_lqd *longest, struct weir_lqd_queue *length);

/* The longest queue, if it is a rank above @bytes; or else NULL */
struct weir_lqd_queue *weir_lqd_victim(struct weir_lqd *longest, u32 bytes);

/* Lengths stay under 3 * 2^30. */
static inline void weir_lqd_grow(struct weir_lqd *longest, struct weir_lqd_queue *length,
				     u32 bytes)
{
	length->bytes += bytes;
	if (length->bytes >= length->bound)
		weir_lqd_update(longest, length);
}

#endif /* WEIR_ALGO_SCHED_LQD_H */
