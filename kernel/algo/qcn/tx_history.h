/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Which pairs of addresses a port has lately sent between, and in which service:
 * a message about anything else is not believed.
 *
 * A fixed cache. A busy pair puts itself back with each packet, so a crowd of
 * others can hide it only for a moment. An entry is one word, so that it can be
 * read without the writer's lock.
 */
#ifndef WEIR_ALGO_QCN_TX_HISTORY_H
#define WEIR_ALGO_QCN_TX_HISTORY_H

#include "algo/lib/base.h"

#define WEIR_RECENT_SETS	4096
#define WEIR_RECENT_WAYS	4
/* Ticks of 67 ms, and about a second of them */
#define WEIR_RECENT_SHIFT	26
#define WEIR_RECENT_TICKS	15
#define WEIR_RECENT_CLOCK	0xffffffULL

/* An entry has 24 bits of the pair's hash, 16 of service id, and 24 of time. */
struct weir_tx_history {
	u64 sets[WEIR_RECENT_SETS][WEIR_RECENT_WAYS];
};

static inline u32 weir_recent_set(u64 pair)
{
	return (pair >> 28) % WEIR_RECENT_SETS;
}

static inline u64 weir_recent_age(u64 entry, u64 now)
{
	return entry ? ((now >> WEIR_RECENT_SHIFT) - entry) & WEIR_RECENT_CLOCK : WEIR_NEVER;
}

static inline u64 weir_tx_history_tick(u64 now)
{
	return now >> WEIR_RECENT_SHIFT & WEIR_RECENT_CLOCK;
}

/* Was this noted in the same @tick? */
static weir_always_inline bool weir_tx_history_has(const struct weir_tx_history *recent, u64 pair, u16 service,
					u64 tick)
{
	const u64 *set = recent->sets[weir_recent_set(pair)];
	u64 entry = pair >> 40 << 40 | (u64)service << 24 | tick;

	return set[0] == entry || set[1] == entry || set[2] == entry || set[3] == entry;
}

static inline void weir_recent_put(struct weir_tx_history *recent, u64 pair, u16 service, u64 now)
{
	u64 *set = recent->sets[weir_recent_set(pair)], name = pair >> 40 << 16 | service;
	u32 i, way = 0;

	for (i = 0; i < WEIR_RECENT_WAYS; i++) {
		if (set[i] >> 24 == name) {
			way = i;
			break;
		}
		if (weir_recent_age(set[i], now) > weir_recent_age(set[way], now))
			way = i;
	}
	weir_store(set[way], name << 24 | weir_tx_history_tick(now));
}

static weir_always_inline void weir_tx_history_add(struct weir_tx_history *recent, u64 pair, u16 service, u64 now)
{
	if (!weir_tx_history_has(recent, pair, service, weir_tx_history_tick(now)))
		weir_recent_put(recent, pair, service, now);
}

/* The service that @pair was lately sent in: @likely if it was, or else the latest, or 0 */
static inline u16 weir_tx_history_find(const struct weir_tx_history *recent, u64 pair, u16 likely, u64 now)
{
	const u64 *set = recent->sets[weir_recent_set(pair)];
	u64 youngest = WEIR_RECENT_TICKS + 2;
	u16 found = 0;
	u32 i;

	for (i = 0; i < WEIR_RECENT_WAYS; i++) {
		u64 entry = weir_load(set[i]);
		/* The writer's clock may be a tick ahead. */
		u64 age = weir_recent_age(entry, now + (1ULL << WEIR_RECENT_SHIFT));
		u16 service = entry >> 24 & 0xffff;

		if (entry >> 40 != pair >> 40 || age > WEIR_RECENT_TICKS + 1)
			continue;
		if (service == likely)
			return service;
		if (age < youngest) {
			youngest = age;
			found = service;
		}
	}
	return found;
}

#endif /* WEIR_ALGO_QCN_TX_HISTORY_H */
