// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "drr.h"

/* At weight 1, a byte takes 2^26 units of virtual time, and a round is 2^9 bytes long. */
#define BYTE_SHIFT	26
#define ROUND_SHIFT	(BYTE_SHIFT + 9)

/* The bytes by which a new queue may lead or a resumed one may lag. A full frame fits in it. */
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

/* Returns whether the tag of @queue has left its group's current round. */
static bool quantum_spent(const struct weir_drr *drr, const struct weir_drr_queue *queue)
{
	return !weir_before(queue->tag, round_end(queue->group, drr->groups[queue->group].time));
}

/* A tag beyond the calendar's range goes in the last round, and is rescheduled from there. */
static weir_always_inline void schedule_queue(struct weir_drr *drr, struct weir_drr_queue *queue)
{
	u32 g = queue->group, shift = round_shift(g);
	struct weir_drr_group *group = &drr->groups[g];
	u64 start = round_start(g, drr->now);

	if (weir_before(start, queue->tag))
		start += weir_min((queue->tag - start) >> shift, WEIR_SLOTS - 1) << shift;

	if (!group->rounds.busy || weir_before(start, round_start(g, group->time)))
		group->time = weir_before(start, drr->now) ? drr->now : start;

	queue->slot = weir_calendar_slot(start, shift);
	queue->state = WEIR_DRR_SCHEDULED;
	weir_calendar_add(&group->rounds, queue->slot, &queue->link);
	drr->busy |= 1U << g;
}

/* Takes @queue out of the calendar, and advances its group's service time within the round. */
static weir_always_inline void unschedule_queue(struct weir_drr *drr, struct weir_drr_queue *queue)
{
	u32 g = queue->group, slot = queue->slot, shift = round_shift(g), left;
	struct weir_drr_group *group = &drr->groups[g];

	weir_calendar_remove(&group->rounds, slot, &queue->link);
	if (slot != weir_calendar_slot(group->time, shift))
		return;

	left = group->rounds.count[slot];
	if (left)
		group->time += weir_div(round_end(g, group->time) - group->time, left + 1);
	else if (group->rounds.busy)
		group->time = round_start(g, group->time) +
			      ((u64)weir_calendar_distance(&group->rounds, slot) << shift);
	else
		drr->busy &= ~(1U << g);
}

/* Puts @queue on the list of new queues, or in the calendar if its tag is too far ahead. */
static weir_always_inline void insert_queue(struct weir_drr *drr, struct weir_drr_queue *queue)
{
	if (weir_before(queue->tag, drr->now + SLACK * queue->stride)) {
		queue->state = WEIR_DRR_NEW;
		weir_list_add_tail(&queue->link, &drr->new_queues);
	} else {
		schedule_queue(drr, queue);
	}
}

/* Inserts @queue with its tag no more than @credit bytes behind virtual time. */
static weir_always_inline void start_queue(struct weir_drr *drr, struct weir_drr_queue *queue,
					   u64 credit)
{
	u64 earliest = drr->now - credit * queue->stride;
	/* A tag that is further ahead than any packet could put it is stale, or has wrapped. */
	u64 most_debt = (WEIR_LEN_MAX + 2 * SLACK) * queue->stride;

	if (queue->tag - earliest > most_debt)
		queue->tag = earliest;
	insert_queue(drr, queue);
}

/* Counts a newly active queue. A queue that was alone until now must go on a list too. */
static void count_active(struct weir_drr *drr)
{
	struct weir_drr_queue *serving = drr->serving;

	if (serving && serving->state == WEIR_DRR_ALONE)
		start_queue(drr, serving, serving->phase);
	drr->serving = NULL;
	drr->active++;
}

static void activate(struct weir_drr *drr, struct weir_drr_queue *queue, u64 credit)
{
	if (queue->state != WEIR_DRR_IDLE)
		return;
	count_active(drr);
	start_queue(drr, queue, credit);
}

void weir_drr_init(struct weir_drr *drr)
{
	u32 g;

	drr->now = 0;
	drr->serving = NULL;
	drr->active = 0;
	drr->busy = 0;
	drr->phases = 0;
	INIT_LIST_HEAD(&drr->new_queues);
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
	/* 935 / 1514 is near the golden ratio, so successive phases spread evenly. */
	queue->phase = drr->phases++ * 935 % (u32)WEIR_FRAME;
	queue->tag = drr->now - (u64)queue->phase * stride;
	if (busy) {
		count_active(drr);
		schedule_queue(drr, queue);
	}
}

void __weir_drr_activate(struct weir_drr *drr, struct weir_drr_queue *queue)
{
	activate(drr, queue, queue->phase);
}

void weir_drr_resume(struct weir_drr *drr, struct weir_drr_queue *queue)
{
	activate(drr, queue, SLACK);
}

void weir_drr_deactivate(struct weir_drr *drr, struct weir_drr_queue *queue)
{
	if (queue->state == WEIR_DRR_IDLE)
		return;
	if (queue->state == WEIR_DRR_NEW)
		weir_list_del_init(&queue->link);
	else if (queue->state == WEIR_DRR_SCHEDULED)
		unschedule_queue(drr, queue);
	queue->state = WEIR_DRR_IDLE;
	drr->serving = NULL;
	drr->active--;
}

/* Returns the group with the earliest service time. The heavier group wins a tie. */
static u32 earliest_group(const struct weir_drr *drr)
{
	u32 best = weir_lowest_bit(drr->busy), rest;

	for (rest = drr->busy & (drr->busy - 1); rest; rest &= rest - 1) {
		u32 g = weir_lowest_bit(rest);

		if (!weir_before(drr->groups[best].time, drr->groups[g].time))
			best = g;
	}
	return best;
}

struct weir_drr_queue *__weir_drr_next(struct weir_drr *drr)
{
	if (!list_empty(&drr->new_queues))
		return list_first_entry(&drr->new_queues, struct weir_drr_queue, link);

	/* The loop repeats only after a packet of over 15 KB, once for each 15 KB of it. */
	while (drr->busy) {
		u32 g = earliest_group(drr);
		struct weir_drr_group *group = &drr->groups[g];
		u32 slot = weir_calendar_slot(group->time, round_shift(g));
		struct weir_drr_queue *queue;

		queue = list_first_entry(&group->rounds.slots[slot], struct weir_drr_queue, link);
		drr->now = group->time;
		drr->quantum_end = round_end(g, group->time);
		if (weir_before(queue->tag, drr->quantum_end)) {
			drr->serving = queue;
			return queue;
		}
		unschedule_queue(drr, queue);
		schedule_queue(drr, queue);
	}
	return NULL;
}

void __weir_drr_end_quantum(struct weir_drr *drr, struct weir_drr_queue *queue, bool more)
{
	drr->serving = NULL;
	if (!more) {
		weir_drr_deactivate(drr, queue);
	} else if (queue->state == WEIR_DRR_NEW) {
		weir_list_del_init(&queue->link);
		insert_queue(drr, queue);
	} else if (quantum_spent(drr, queue)) {
		unschedule_queue(drr, queue);
		schedule_queue(drr, queue);
	}
}
