// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "drr.h"

/* A byte at weight 1 is 2^26 of virtual time, and a round there 2^9 bytes. */
#define BYTE_SHIFT	26
#define ROUND_SHIFT	(BYTE_SHIFT + 9)

/* More than a frame, in bytes */
#define SLACK		2048ULL

static u32 round_shift(u32 group)
{
	return ROUND_SHIFT - group;
}

static u64 round_span(u32 group)
{
	return 1ULL << round_shift(group);
}

static u64 round_start(u32 group, u64 time)
{
	return time & ~(round_span(group) - 1);
}

static u64 round_end(u32 group, u64 time)
{
	return round_start(group, time) + round_span(group);
}

/* Has @queue used up the round that its group is in? */
static bool turn_over(const struct weir_drr *drr, const struct weir_drr_queue *queue)
{
	return !weir_before(queue->tag, round_end(queue->group, drr->groups[queue->group].turn));
}

/* A tag past the calendar's reach goes in its last round, and is filed again. */
static weir_always_inline void file(struct weir_drr *drr, struct weir_drr_queue *queue)
{
	u32 g = queue->group, shift = round_shift(g);
	struct weir_drr_group *group = &drr->groups[g];
	u64 start = round_start(g, drr->now);

	if (weir_before(start, queue->tag))
		start += weir_min((queue->tag - start) >> shift, WEIR_SLOTS - 1) << shift;

	if (!group->rounds.busy || weir_before(start, round_start(g, group->turn)))
		group->turn = weir_before(start, drr->now) ? drr->now : start;

	queue->slot = weir_calendar_slot(start, shift);
	queue->state = WEIR_DRR_FILED;
	weir_calendar_add(&group->rounds, queue->slot, &queue->link);
	drr->busy |= 1U << g;
}

static weir_always_inline void unfile(struct weir_drr *drr, struct weir_drr_queue *queue)
{
	u32 g = queue->group, slot = queue->slot, shift = round_shift(g), left;
	struct weir_drr_group *group = &drr->groups[g];

	weir_calendar_remove(&group->rounds, slot, &queue->link);
	if (slot != weir_calendar_slot(group->turn, shift))
		return;

	left = group->rounds.count[slot];
	if (left)
		group->turn += weir_div(round_end(g, group->turn) - group->turn, left + 1);
	else if (group->rounds.busy)
		group->turn = round_start(g, group->turn) +
			      ((u64)weir_calendar_distance(&group->rounds, slot) << shift);
	else
		drr->busy &= ~(1U << g);
}

/* Serve @queue early if it is not far ahead, or else in turn. */
static weir_always_inline void admit(struct weir_drr *drr, struct weir_drr_queue *queue)
{
	if (weir_before(queue->tag, drr->now + SLACK * queue->stride)) {
		queue->state = WEIR_DRR_FRESH;
		weir_ring_append(&drr->fresh, &queue->link);
	} else {
		file(drr, queue);
	}
}

static weir_always_inline void enter(struct weir_drr *drr, struct weir_drr_queue *queue, u64 behind)
{
	u64 earliest = drr->now - behind * queue->stride;
	/* A tag further ahead than any debt can be is an old one that wrapped. */
	u64 most_debt = (WEIR_LEN_MAX + 2 * SLACK) * queue->stride;

	if (queue->tag - earliest > most_debt)
		queue->tag = earliest;
	admit(drr, queue);
}

/* Count a queue that is about to go in a list. One that was alone then needs its place too. */
static void join(struct weir_drr *drr)
{
	struct weir_drr_queue *serving = drr->serving;

	if (serving && serving->state == WEIR_DRR_ALONE)
		enter(drr, serving, serving->phase);
	drr->serving = NULL;
	drr->awake++;
}

static void wake_from(struct weir_drr *drr, struct weir_drr_queue *queue, u64 behind)
{
	if (queue->state != WEIR_DRR_IDLE)
		return;
	join(drr);
	enter(drr, queue, behind);
}

void weir_drr_init(struct weir_drr *drr)
{
	u32 g;

	drr->now = 0;
	drr->serving = NULL;
	drr->awake = 0;
	drr->busy = 0;
	drr->phases = 0;
	weir_ring_init(&drr->fresh);
	for (g = 0; g < WEIR_DRR_GROUPS; g++)
		weir_calendar_init(&drr->groups[g].rounds);
}

void weir_drr_set_weight(struct weir_drr *drr, struct weir_drr_queue *queue, u32 weight)
{
	u32 stride = ((1U << BYTE_SHIFT) + weight / 2) / weight;
	u32 group = weir_highest_bit(weight);
	bool busy = queue->state != WEIR_DRR_IDLE;

	if (stride == queue->stride && group == queue->group)
		return;
	weir_drr_deactivate(drr, queue);
	queue->stride = stride;
	queue->group = group;
	/* Steps of the golden section leave no two close together. */
	queue->phase = drr->phases++ * 935 % (u32)WEIR_FRAME;
	queue->tag = drr->now - (u64)queue->phase * stride;
	if (busy) {
		join(drr);
		file(drr, queue);
	}
}

void __weir_drr_activate(struct weir_drr *drr, struct weir_drr_queue *queue)
{
	wake_from(drr, queue, queue->phase);
}

void weir_drr_resume(struct weir_drr *drr, struct weir_drr_queue *queue)
{
	wake_from(drr, queue, SLACK);
}

void weir_drr_deactivate(struct weir_drr *drr, struct weir_drr_queue *queue)
{
	if (queue->state == WEIR_DRR_IDLE)
		return;
	if (queue->state == WEIR_DRR_FRESH)
		weir_ring_leave(&queue->link);
	else if (queue->state == WEIR_DRR_FILED)
		unfile(drr, queue);
	queue->state = WEIR_DRR_IDLE;
	drr->serving = NULL;
	drr->awake--;
}

/* Of two at once, the heavier */
static u32 earliest_group(const struct weir_drr *drr)
{
	u32 best = weir_lowest_bit(drr->busy), rest;

	for (rest = drr->busy & (drr->busy - 1); rest; rest &= rest - 1) {
		u32 g = weir_lowest_bit(rest);

		if (!weir_before(drr->groups[best].turn, drr->groups[g].turn))
			best = g;
	}
	return best;
}

struct weir_drr_queue *__weir_drr_next(struct weir_drr *drr)
{
	if (!weir_ring_alone(&drr->fresh))
		return weir_entry(drr->fresh.next, struct weir_drr_queue, link);

	/* This repeats only after a packet of over 15 KB, once for each 15 KB. */
	while (drr->busy) {
		u32 g = earliest_group(drr);
		struct weir_drr_group *group = &drr->groups[g];
		u32 slot = weir_calendar_slot(group->turn, round_shift(g));
		struct weir_drr_queue *queue;

		queue = weir_entry(group->rounds.slots[slot].next, struct weir_drr_queue, link);
		drr->now = group->turn;
		drr->turn_end = round_end(g, group->turn);
		if (weir_before(queue->tag, drr->turn_end)) {
			drr->serving = queue;
			return queue;
		}
		unfile(drr, queue);
		file(drr, queue);
	}
	return NULL;
}

void __weir_drr_end_turn(struct weir_drr *drr, struct weir_drr_queue *queue, bool more)
{
	drr->serving = NULL;
	if (!more) {
		weir_drr_deactivate(drr, queue);
	} else if (queue->state == WEIR_DRR_FRESH) {
		weir_ring_leave(&queue->link);
		admit(drr, queue);
	} else if (turn_over(drr, queue)) {
		unfile(drr, queue);
		file(drr, queue);
	}
}
