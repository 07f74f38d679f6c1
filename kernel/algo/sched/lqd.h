/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Longest queue drop (LQD): when a shared buffer is full, the longest queue loses a packet.
 * This finds that queue, to within an eighth of its length, without scanning the queues.
 *
 * Queues are kept in buckets by length. A queue that grows changes its bucket at once. A
 * queue that shrinks changes it only when a search finds it misplaced, so a buffer that is
 * never full costs one comparison for each packet. The caller provides the locking.
 */
#ifndef WEIR_ALGO_SCHED_LQD_H
#define WEIR_ALGO_SCHED_LQD_H

#include "algo/lib/list.h"

#define WEIR_LQD_BUCKETS 256

/* A zeroed structure is an empty queue. */
struct weir_lqd_queue {
	u32 bytes;	/* the caller may decrease this directly */
	u32 bound;	/* the length at which the next bucket starts; 0 if in no bucket */
	struct list_head link;
};

struct weir_lqd {
	u64 busy[WEIR_LQD_BUCKETS / 64];
	struct list_head buckets[WEIR_LQD_BUCKETS];
};

void weir_lqd_init(struct weir_lqd *lqd);

/* Moves @queue to the bucket for its length, or removes it from @lqd if it is empty. */
void weir_lqd_update(struct weir_lqd *lqd, struct weir_lqd_queue *queue);

/* Returns the longest queue if its bucket is above that of @bytes, or else NULL. */
struct weir_lqd_queue *weir_lqd_victim(struct weir_lqd *lqd, u32 bytes);

/* Adds @bytes to @queue, whose length must stay under 3 * 2^30. */
static inline void weir_lqd_grow(struct weir_lqd *lqd, struct weir_lqd_queue *queue, u32 bytes)
{
	queue->bytes += bytes;
	if (queue->bytes >= queue->bound)
		weir_lqd_update(lqd, queue);
}

#endif /* WEIR_ALGO_SCHED_LQD_H */
