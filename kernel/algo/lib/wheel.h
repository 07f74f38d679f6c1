/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A hierarchical timing wheel for queues that wait on a rate limit. The cost of a timer does
 * not depend on how many are pending.
 *
 * Each level is 32 times coarser than the one below. A slot records the due time of its
 * earliest timer, and its other timers cascade to finer levels when that time comes. So the
 * caller needs only one hrtimer, which does not fire merely to cascade timers. The caller
 * provides the locking.
 */
#ifndef WEIR_ALGO_LIB_WHEEL_H
#define WEIR_ALGO_LIB_WHEEL_H

#include "calendar.h"

#define WEIR_WHEEL_LEVELS	5
#define WEIR_WHEEL_SHIFT	10
/* A timer may expire up to this many nanoseconds early. */
#define WEIR_WHEEL_GRAIN	(1ULL << WEIR_WHEEL_SHIFT)

struct weir_timer {
	struct list_head link;
	u64 due;
	u8 level;
	u8 slot;
	bool pending;
};

struct weir_wheel {
	u64 next;	/* no timer is due before this; WEIR_NEVER if none */
	u64 now;	/* the time that slots are relative to */
	u32 count;
	struct weir_wheel_level {
		struct weir_calendar timers;
		u64 earliest[WEIR_SLOTS];
	} levels[WEIR_WHEEL_LEVELS];
};

void weir_wheel_init(struct weir_wheel *wheel);

/* Arms @timer, or moves it if it is pending. A zeroed timer is ready for use. */
void weir_wheel_add(struct weir_wheel *wheel, struct weir_timer *timer, u64 due);

/*
 * Brings an empty wheel's clock up to @now. Call this before adding a timer if
 * weir_wheel_expire() may not have run lately, as a stale clock picks too coarse a level.
 */
static inline void weir_wheel_sync(struct weir_wheel *wheel, u64 now)
{
	if (!wheel->count && now > wheel->now) {
		wheel->now = now;
		wheel->next = WEIR_NEVER;
	}
}

/* Does nothing if @timer is not pending. */
void weir_wheel_cancel(struct weir_wheel *wheel, struct weir_timer *timer);

struct weir_timer *__weir_wheel_expire(struct weir_wheel *wheel, u64 now);

/* Removes and returns a timer that is due at @now, or NULL. @now must never decrease. */
static inline struct weir_timer *weir_wheel_expire(struct weir_wheel *wheel, u64 now)
{
	if (now >= wheel->next)
		return __weir_wheel_expire(wheel, now);
	wheel->now = now;
	return NULL;
}

#endif /* WEIR_ALGO_LIB_WHEEL_H */
