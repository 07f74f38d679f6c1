/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Weighted deficit round robin with interleaved quanta (NetShare, section 3.1).
 *
 * Plain DRR gives a weight of 10000 a quantum of 10000 packets, during which all other
 * queues wait. Here every quantum is 0.5 to 1 KB, and heavier queues are served more often:
 *
 * - A queue's deficit is a tag in virtual time, which each byte sent advances by 1 / weight.
 *   The tags of backlogged queues stay within a quantum and a packet of the scheduler's
 *   virtual time, so bytes are shared in the ratio of the weights.
 * - Queues whose weights have the same highest bit form a group. Each group has a calendar
 *   of rounds, half as long as those of the group below. A queue is scheduled in the round
 *   that holds its tag, and sends until its tag leaves that round.
 * - A group spreads its queues evenly over the round, and the group whose next service time
 *   is earliest goes first.
 * - A newly active queue goes before all groups, like a new flow in fq_codel, until it is
 *   2 KB ahead of virtual time. So a queue under its share never waits for a round.
 * - Each queue starts up to a frame behind virtual time, by its own phase. Otherwise queues
 *   of equal weight would all send in the same rounds, and delay the other groups then.
 * - A queue that is the only active one is on no list, and virtual time follows its tag.
 *
 * The cost of a packet depends on the number of groups, at most 14, and not on the number of
 * queues. The caller provides the locking.
 */
#ifndef WEIR_ALGO_SCHED_DRR_H
#define WEIR_ALGO_SCHED_DRR_H

#include "algo/lib/calendar.h"

#define WEIR_DRR_GROUPS 14

enum weir_drr_state {
	WEIR_DRR_IDLE,
	WEIR_DRR_ALONE,		/* the only active queue; on no list */
	WEIR_DRR_NEW,		/* on weir_drr.new_queues */
	WEIR_DRR_SCHEDULED,	/* in its group's calendar */
};

struct weir_drr_queue {
	struct list_head link;
	u64 tag;	/* the virtual start time of its next packet */
	u32 stride;	/* virtual time per byte */
	u16 phase;	/* the credit that it starts with, in bytes */
	u8 group;
	u8 slot;
	u8 state;
};

struct weir_drr_group {
	u64 time;	/* its next service time; never before weir_drr.now */
	struct weir_calendar rounds;
};

struct weir_drr {
	u64 now;	/* virtual time; it wraps */
	struct weir_drr_queue *serving;	/* the queue that sends next, or NULL if not yet chosen */
	u64 quantum_end;	/* the tag at which that queue's quantum ends */
	u32 active;	/* queues that are not idle */
	u32 busy;	/* a bit for each group that has scheduled queues */
	struct list_head new_queues;
	u32 phases;	/* the number of phases assigned */
	struct weir_drr_group groups[WEIR_DRR_GROUPS];
};

void weir_drr_init(struct weir_drr *drr);

/* @weight is 1 to 16383. This call also initializes a zeroed queue. */
void weir_drr_set_weight(struct weir_drr *drr, struct weir_drr_queue *queue, u32 weight);

void __weir_drr_activate(struct weir_drr *drr, struct weir_drr_queue *queue);

/* Call this when @queue becomes backlogged. It does nothing if @queue is already active. */
static inline void weir_drr_activate(struct weir_drr *drr, struct weir_drr_queue *queue)
{
	if (drr->active) {
		__weir_drr_activate(drr, queue);
		return;
	}
	queue->state = WEIR_DRR_ALONE;
	drr->serving = queue;
	drr->active = 1;
}

/* Activates a queue that a rate limit had throttled, with up to 2 KB of credit to catch up. */
void weir_drr_resume(struct weir_drr *drr, struct weir_drr_queue *queue);

/* Call this when @queue is empty or throttled. It does nothing if @queue is already idle. */
void weir_drr_deactivate(struct weir_drr *drr, struct weir_drr_queue *queue);

struct weir_drr_queue *__weir_drr_next(struct weir_drr *drr);

/* Returns the queue that sends the next packet, or NULL if all are idle. */
static inline struct weir_drr_queue *weir_drr_next(struct weir_drr *drr)
{
	return drr->serving ? drr->serving : __weir_drr_next(drr);
}

void __weir_drr_end_quantum(struct weir_drr *drr, struct weir_drr_queue *queue, bool more);

/* Charges @len bytes to @queue, from weir_drr_next(). @more says that it is still backlogged. */
static inline void weir_drr_charge(struct weir_drr *drr, struct weir_drr_queue *queue, u32 len,
				   bool more)
{
	u64 cost = weir_min(len, WEIR_LEN_MAX) * queue->stride;

	if (queue->state != WEIR_DRR_ALONE) {
		queue->tag += cost;
		if (!more || !drr->serving || !weir_before(queue->tag, drr->quantum_end))
			__weir_drr_end_quantum(drr, queue, more);
		return;
	}
	/* Only this last packet counts against the queue if another becomes active now. */
	drr->now += cost;
	queue->tag = drr->now + cost;
	if (!more) {
		queue->state = WEIR_DRR_IDLE;
		drr->serving = NULL;
		drr->active = 0;
	}
}

static inline bool weir_drr_idle(const struct weir_drr *drr)
{
	return !drr->active;
}

#endif /* WEIR_ALGO_SCHED_DRR_H */
