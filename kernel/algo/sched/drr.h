/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Deficit round robin with interleaved turns (NetShare, section 3.1).
 *
 * Plain DRR gives a weight of 10000 a turn of 10000 packets, during which all
 * others wait. Here every turn is 0.5 to 1 KB, and heavier queues get more turns:
 *
 * - A queue's deficit is kept as a tag in virtual time, which each byte sent
 *   moves on by 1 / weight. Busy queues' tags stay within a turn and a packet
 *   of the scheduler's own virtual time, so bytes go exactly as the weights.
 * - Queues whose weights have the same highest bit form a group, and a group
 *   has rounds, each half as long as those of the group below. A queue is filed
 *   under the round that its tag falls in, and sends until its tag leaves it.
 * - A group spreads a round's turns evenly over the round, and the group whose
 *   next turn is earliest goes first.
 * - A queue that has just become busy goes before all that, for as long as it
 *   is not more than 2 KB ahead. So one under its share never waits a round.
 * - Each queue starts up to a frame behind, by a phase of its own. Otherwise
 *   equal queues would all send in the same rounds, and squeeze the other groups then.
 * - A queue that is the only busy one is in no list, and virtual time follows it.
 *
 * The work for a packet depends on the number of groups, 14 at most, and not
 * on the number of queues.
 */
#ifndef WEIR_ALGO_SCHED_DRR_H
#define WEIR_ALGO_SCHED_DRR_H

#include "algo/lib/calendar.h"

#define WEIR_DRR_GROUPS 14

enum weir_drr_state {
	WEIR_DRR_IDLE,
	WEIR_DRR_ALONE,
	WEIR_DRR_FRESH,
	WEIR_DRR_FILED,
};

struct weir_drr_queue {
	struct weir_ring link;
	u64 tag;
	u32 stride;	/* virtual time per byte */
	u16 phase;	/* bytes */
	u8 group;
	u8 slot;
	u8 state;
};

struct weir_drr_group {
	u64 turn;	/* when its next turn is; never before weir_drr.now */
	struct weir_calendar rounds;
};

struct weir_drr {
	u64 now;	/* virtual time; it wraps */
	struct weir_drr_queue *serving;	/* the next to send, if that is known */
	u64 turn_end;	/* the tag at which it no longer is */
	u32 awake;	/* queues that are not idle */
	u32 busy;	/* a bit for each group that has queues filed */
	struct weir_ring fresh;
	u32 phases;	/* how many were given out */
	struct weir_drr_group groups[WEIR_DRR_GROUPS];
};

void weir_drr_init(struct weir_drr *drr);

/* @weight is 1 to 16383. A zeroed queue needs only this to be ready. */
void weir_drr_set_weight(struct weir_drr *drr, struct weir_drr_queue *queue, u32 weight);

void __weir_drr_activate(struct weir_drr *drr, struct weir_drr_queue *queue);

/* @queue, which was empty, has something to send. Harmless if it is not idle. */
static inline void weir_drr_activate(struct weir_drr *drr, struct weir_drr_queue *queue)
{
	if (drr->awake) {
		__weir_drr_activate(drr, queue);
		return;
	}
	queue->state = WEIR_DRR_ALONE;
	drr->serving = queue;
	drr->awake = 1;
}

/* The same for a queue that was held back. It may make up 2 KB. */
void weir_drr_resume(struct weir_drr *drr, struct weir_drr_queue *queue);

/* @queue has nothing to send. Harmless if it is idle. */
void weir_drr_deactivate(struct weir_drr *drr, struct weir_drr_queue *queue);

struct weir_drr_queue *__weir_drr_next(struct weir_drr *drr);

/* Who sends the next packet, or NULL if all are idle */
static inline struct weir_drr_queue *weir_drr_next(struct weir_drr *drr)
{
	return drr->serving ? drr->serving : __weir_drr_next(drr);
}

void __weir_drr_end_turn(struct weir_drr *drr, struct weir_drr_queue *queue, bool more);

/* @queue, from weir_drr_next(), sent @len bytes, and may have @more. */
static inline void weir_drr_charge(struct weir_drr *drr, struct weir_drr_queue *queue, u32 len,
				   bool more)
{
	u64 cost = weir_min(len, WEIR_LEN_MAX) * queue->stride;

	if (queue->state != WEIR_DRR_ALONE) {
		queue->tag += cost;
		if (!more || !drr->serving || !weir_before(queue->tag, drr->turn_end))
			__weir_drr_end_turn(drr, queue, more);
		return;
	}
	/* It owes only this packet to a queue that comes now. */
	drr->now += cost;
	queue->tag = drr->now + cost;
	if (!more) {
		queue->state = WEIR_DRR_IDLE;
		drr->serving = NULL;
		drr->awake = 0;
	}
}

static inline bool weir_drr_idle(const struct weir_drr *drr)
{
	return !drr->awake;
}

#endif /* WEIR_ALGO_SCHED_DRR_H */
