// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "wheel.h"

static u32 level_shift(u32 level)
{
	return WEIR_WHEEL_SHIFT + level * WEIR_SLOT_BITS;
}

void weir_wheel_init(struct weir_wheel *wheel)
{
	u32 i;

	wheel->next = WEIR_NEVER;
	wheel->now = 0;
	wheel->count = 0;
	for (i = 0; i < WEIR_WHEEL_LEVELS; i++)
		weir_calendar_init(&wheel->levels[i].timers);
}

void weir_wheel_cancel(struct weir_wheel *wheel, struct weir_timer *timer)
{
	if (!timer->pending)
		return;
	weir_calendar_remove(&wheel->levels[timer->level].timers, timer->slot, &timer->link);
	wheel->count--;
	timer->pending = false;
}

static weir_always_inline void place(struct weir_wheel *wheel, struct weir_timer *timer, u64 due)
{
	/* A timer beyond the top level's range waits in its last slot, and cascades from there. */
	u64 reach = (WEIR_SLOTS - 1ULL) << level_shift(WEIR_WHEEL_LEVELS - 1);
	u64 now = wheel->now, at = weir_clamp(due, now, now + reach);
	u32 i = weir_highest_bit((at - now) >> WEIR_WHEEL_SHIFT | 1) / WEIR_SLOT_BITS, slot;
	struct weir_wheel_level *level;

	i += (at >> level_shift(i)) - (now >> level_shift(i)) >= WEIR_SLOTS;
	level = &wheel->levels[i];
	slot = weir_calendar_slot(at, level_shift(i));
	if (!level->timers.count[slot] || at < level->earliest[slot])
		level->earliest[slot] = at;
	weir_calendar_add(&level->timers, slot, &timer->link);
	wheel->next = weir_min(wheel->next, at);
	timer->level = i;
	timer->slot = slot;
}

void weir_wheel_add(struct weir_wheel *wheel, struct weir_timer *timer, u64 due)
{
	if (timer->pending)
		weir_wheel_cancel(wheel, timer);
	wheel->count++;
	timer->due = due;
	timer->pending = true;
	place(wheel, timer, due);
}

/* Recomputes wheel->next, and returns the list of the slot that is due then. */
static struct list_head *earliest_slot(struct weir_wheel *wheel)
{
	u64 next = WEIR_NEVER, tick = wheel->now >> WEIR_WHEEL_SHIFT;
	struct weir_wheel_level *level = wheel->levels;
	struct list_head *list = NULL;
	u32 slot;

	for (; level < wheel->levels + WEIR_WHEEL_LEVELS; level++, tick >>= WEIR_SLOT_BITS) {
		if (!level->timers.busy)
			continue;
		slot = tick % WEIR_SLOTS;
		slot = (slot + weir_calendar_distance(&level->timers, slot)) % WEIR_SLOTS;
		if (level->earliest[slot] < next) {
			next = level->earliest[slot];
			list = &level->timers.slots[slot];
		}
	}
	wheel->next = next;
	return list;
}

struct weir_timer *__weir_wheel_expire(struct weir_wheel *wheel, u64 now)
{
	for (;;) {
		struct list_head *list = earliest_slot(wheel);

		if (wheel->next > now) {
			wheel->now = now;
			return NULL;
		}
		wheel->now = weir_max(wheel->now, wheel->next);
		while (!list_empty(list)) {
			struct weir_timer *timer = list_first_entry(list, struct weir_timer, link);

			weir_calendar_remove(&wheel->levels[timer->level].timers, timer->slot,
					     &timer->link);
			if (timer->due < now + WEIR_WHEEL_GRAIN) {
				wheel->count--;
				timer->pending = false;
				return timer;
			}
			/*
			 * Cascade the timer. The wheel has reached this slot, so it goes to
			 * a different one.
			 */
			place(wheel, timer, timer->due);
		}
	}
}
