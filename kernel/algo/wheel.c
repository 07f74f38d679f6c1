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

void weir_wheel_add(struct weir_wheel *wheel, struct weir_timer *timer, u64 due)
{
	/* What lies past the top level waits at its far end. */
	u64 reach = (WEIR_SLOTS - 1ULL) << level_shift(WEIR_WHEEL_LEVELS - 1);
	u64 at = weir_clamp(due, wheel->now, wheel->now + reach);
	struct weir_wheel_level *level;
	u32 i = 0, slot;

	weir_wheel_cancel(wheel, timer);
	while ((at >> level_shift(i)) - (wheel->now >> level_shift(i)) >= WEIR_SLOTS)
		i++;
	level = &wheel->levels[i];
	slot = weir_calendar_slot(at, level_shift(i));
	if (!level->timers.count[slot] || at < level->earliest[slot])
		level->earliest[slot] = at;
	weir_calendar_add(&level->timers, slot, &timer->link);
	wheel->next = weir_min(wheel->next, at);
	wheel->count++;

	timer->due = due;
	timer->level = i;
	timer->slot = slot;
	timer->pending = true;
}

/* Bring wheel->next up to date, and return the first timer of that slot. */
static struct weir_timer *earliest_slot(struct weir_wheel *wheel)
{
	struct weir_ring *first = NULL;
	u32 i, slot;

	wheel->next = WEIR_NEVER;
	for (i = 0; i < WEIR_WHEEL_LEVELS; i++) {
		struct weir_wheel_level *level = &wheel->levels[i];

		if (!level->timers.busy)
			continue;
		slot = weir_calendar_slot(wheel->now, level_shift(i));
		slot = (slot + weir_calendar_distance(&level->timers, slot)) % WEIR_SLOTS;
		if (level->earliest[slot] < wheel->next) {
			wheel->next = level->earliest[slot];
			first = level->timers.slots[slot].next;
		}
	}
	return first ? weir_entry(first, struct weir_timer, link) : NULL;
}

struct weir_timer *__weir_wheel_expire(struct weir_wheel *wheel, u64 now)
{
	for (;;) {
		struct weir_timer *timer = earliest_slot(wheel);

		if (wheel->next > now) {
			wheel->now = now;
			return NULL;
		}
		wheel->now = weir_max(wheel->now, wheel->next);
		weir_wheel_cancel(wheel, timer);
		if (timer->due < now + WEIR_WHEEL_GRAIN)
			return timer;
		/* The wheel has reached its slot, so this is a finer level. */
		weir_wheel_add(wheel, timer, timer->due);
	}
}
