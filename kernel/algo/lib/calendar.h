/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A circle of lists that finds its next busy slot in constant time. */
#ifndef WEIR_ALGO_LIB_CALENDAR_H
#define WEIR_ALGO_LIB_CALENDAR_H

#include "list.h"

#define WEIR_SLOT_BITS	5
#define WEIR_SLOTS	(1U << WEIR_SLOT_BITS)

struct weir_calendar {
	u32 busy;	/* a bit for each slot that has members */
	u32 count[WEIR_SLOTS];
	struct weir_ring slots[WEIR_SLOTS];
};

static inline void weir_calendar_init(struct weir_calendar *calendar)
{
	u32 i;

	memset(calendar, 0, sizeof(*calendar));
	for (i = 0; i < WEIR_SLOTS; i++)
		weir_ring_init(&calendar->slots[i]);
}

/* The slot of @time, where each slot spans 2^@shift */
static inline u32 weir_calendar_slot(u64 time, u32 shift)
{
	return (time >> shift) % WEIR_SLOTS;
}

static inline void weir_calendar_add(struct weir_calendar *calendar, u32 slot,
				     struct weir_ring *member)
{
	weir_ring_append(&calendar->slots[slot], member);
	calendar->count[slot]++;
	calendar->busy |= 1U << slot;
}

static inline void weir_calendar_remove(struct weir_calendar *calendar, u32 slot,
					struct weir_ring *member)
{
	weir_ring_leave(member);
	if (!--calendar->count[slot])
		calendar->busy &= ~(1U << slot);
}

/* How far past @slot the first busy one is. There must be one. */
static inline u32 weir_calendar_distance(const struct weir_calendar *calendar, u32 slot)
{
	u64 twice = (u64)calendar->busy << WEIR_SLOTS | calendar->busy;

	return weir_lowest_bit(twice >> slot);
}

#endif /* WEIR_ALGO_LIB_CALENDAR_H */
