/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A timing wheel: many queues wait for their rates to let them send, at a cost
 * for each that does not depend on how many wait.
 *
 * Each level is 32 times coarser than the one below. A slot remembers its
 * earliest timer; when that comes, its other timers move to finer levels. So
 * the owner needs one real timer, and is not woken only to move timers about.
 */
#ifndef WEIR_ALGO_LIB_WHEEL_H
#define WEIR_ALGO_LIB_WHEEL_H

#include "calendar.h"

#define WEIR_WHEEL_LEVELS	5
#define WEIR_WHEEL_SHIFT	10
/* A timer may be handed back this much early. */
#define WEIR_WHEEL_GRAIN	(1ULL << WEIR_WHEEL_SHIFT)

struct weir_timer {
	struct weir_ring link;
	u64 due;
	u8 level;
	u8 slot;
	bool pending;
};

struct weir_wheel {
	u64 next;	/* no timer is due before this; WEIR_NEVER if none */
	u64 now;	/* no slot is filed before this */
	u32 count;
	struct weir_wheel_level {
		struct weir_calendar timers;
		u64 earliest[WEIR_SLOTS];
	} levels[WEIR_WHEEL_LEVELS];
};

void weir_wheel_init(struct weir_wheel *wheel);

/* A zeroed timer is ready for use. One that is pending is moved. */
void weir_wheel_add(struct weir_wheel *wheel, struct weir_timer *timer, u64 due);

/* Call this before adding to a wheel that may not have been asked to expire for long. */
static inline void weir_wheel_sync(struct weir_wheel *wheel, u64 now)
{
	if (!wheel->count && now > wheel->now) {
		wheel->now = now;
		wheel->next = WEIR_NEVER;
	}
}

/* Harmless if @timer is not pending */
void weir_wheel_cancel(struct weir_wheel *wheel, struct weir_timer *timer);

struct weir_timer *__weir_wheel_expire(struct weir_wheel *wheel, u64 now);

/* Take out a timer that is due at @now, or return NULL. @now never goes back. */
static inline struct weir_timer *weir_wheel_expire(struct weir_wheel *wheel, u64 now)
{
	if (now >= wheel->next)
		return __weir_wheel_expire(wheel, now);
	wheel->now = now;
	return NULL;
}

#endif /* WEIR_ALGO_LIB_WHEEL_H */
