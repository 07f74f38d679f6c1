/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A calendar queue: a circular array of lists, one for each interval of time. A bitmap finds
 * the next non-empty slot in constant time. The timing wheel and DRR are built on it.
 */
#ifndef WEIR_ALGO_LIB_CALENDAR_H
#define WEIR_ALGO_LIB_CALENDAR_H

#include "list.h"

#define WEIR_SLOT_BITS	5
#define WEIR_SLOTS	(1U << WEIR_SLOT_BITS)

struct weir_calendar {
	u32 busy;	/* a bit for each non-empty slot */
	u32 count[WEIR_SLOTS];
	struct list_head slots[WEIR_SLOTS];
};

static inline void weir_calendar_init(struct weir_calendar *calendar)
{
	u32 i;

	memset(calendar, 0, sizeof(*calendar));
	for (i = 0; i < WEIR_SLOTS; i++)
		INIT_LIST_HEAD(&calendar->slots[i]);
}

/* Returns the slot that holds @time, if each slot spans 2^@shift units. */
static inline u32 weir_calendar_slot(u64 time, u32 shift)
{
	return (time >> shift) % WEIR_SLOTS;
}

static inline void weir_calendar_add(struct weir_calendar *calendar, u32 slot,
				     struct list_head *entry)
{
	weir_list_add_tail(entry, &calendar->slots[slot]);
	calendar->count[slot]++;
	calendar->busy |= 1U << slot;
}

static inline void weir_calendar_remove(struct weir_calendar *calendar, u32 slot,
					struct list_head *entry)
{
	weir_list_del_init(entry);
	if (!--calendar->count[slot])
		calendar->busy &= ~(1U << slot);
}

/* Returns the distance from @slot to the next non-empty slot. The calendar must not be empty. */
static inline u32 weir_calendar_distance(const struct weir_calendar *calendar, u32 slot)
{
	u64 twice = (u64)calendar->busy << WEIR_SLOTS | calendar->busy;

	return weir_lowest_bit(twice >> slot);
}

#endif /* WEIR_ALGO_LIB_CALENDAR_H */
