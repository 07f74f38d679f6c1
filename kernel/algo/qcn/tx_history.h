/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Records the address pairs that a port has sent in the last second, and their services. The
 * reaction point rejects a congestion message about any other pair, as it may be forged.
 *
 * This is a set-associative cache of fixed size. An active pair is added again by each
 * packet, so other pairs can evict it only briefly. Each entry is one word, so readers need
 * not take the writer's lock.
 */
#ifndef WEIR_ALGO_QCN_TX_HISTORY_H
#define WEIR_ALGO_QCN_TX_HISTORY_H

#include "algo/lib/base.h"

#define WEIR_TX_HISTORY_SETS	4096
#define WEIR_TX_HISTORY_WAYS	4
/* A tick is 67 ms, so an entry is valid for about a second. */
#define WEIR_TX_HISTORY_SHIFT	26
#define WEIR_TX_HISTORY_TICKS	15
#define WEIR_TX_HISTORY_CLOCK	0xffffffULL

/* An entry has 24 bits of the pair's hash, 16 of service id, and 24 of time. */
struct weir_tx_history {
	u64 sets[WEIR_TX_HISTORY_SETS][WEIR_TX_HISTORY_WAYS];
};

static inline u32 weir_tx_history_set(u64 pair)
{
	return (pair >> 28) % WEIR_TX_HISTORY_SETS;
}

static inline u64 weir_tx_history_tick(u64 now)
{
	return now >> WEIR_TX_HISTORY_SHIFT & WEIR_TX_HISTORY_CLOCK;
}

static inline u64 weir_tx_history_age(u64 entry, u64 now)
{
	return entry ? (weir_tx_history_tick(now) - entry) & WEIR_TX_HISTORY_CLOCK : WEIR_NEVER;
}

/* Returns whether @pair was recorded for @service in this same @tick. */
static weir_always_inline bool weir_tx_history_has(const struct weir_tx_history *hist, u64 pair,
						   u16 service, u64 tick)
{
	const u64 *set = hist->sets[weir_tx_history_set(pair)];
	u64 entry = pair >> 40 << 40 | (u64)service << 24 | tick;

	return set[0] == entry || set[1] == entry || set[2] == entry || set[3] == entry;
}

/* Refreshes the entry for @pair and @service, or replaces the oldest entry of its set. */
static inline void __weir_tx_history_add(struct weir_tx_history *hist, u64 pair,
					 u16 service, u64 now)
{
	u64 *set = hist->sets[weir_tx_history_set(pair)], tag = pair >> 40 << 16 | service;
	u32 i, way = 0;

	for (i = 0; i < WEIR_TX_HISTORY_WAYS; i++) {
		if (set[i] >> 24 == tag) {
			way = i;
			break;
		}
		if (weir_tx_history_age(set[i], now) > weir_tx_history_age(set[way], now))
			way = i;
	}
	weir_store(set[way], tag << 24 | weir_tx_history_tick(now));
}

static weir_always_inline void weir_tx_history_add(struct weir_tx_history *hist, u64 pair,
						   u16 service, u64 now)
{
	if (!weir_tx_history_has(hist, pair, service, weir_tx_history_tick(now)))
		__weir_tx_history_add(hist, pair, service, now);
}

/*
 * Returns the service in which @pair was recently sent, or 0 if there is none. If there are
 * several, it returns @likely if that is one of them, and otherwise the latest.
 */
static inline u16 weir_tx_history_find(const struct weir_tx_history *hist, u64 pair, u16 likely,
				       u64 now)
{
	const u64 *set = hist->sets[weir_tx_history_set(pair)];
	u64 youngest = WEIR_TX_HISTORY_TICKS + 2;
	u16 found = 0;
	u32 i;

	for (i = 0; i < WEIR_TX_HISTORY_WAYS; i++) {
		u64 entry = weir_load(set[i]);
		/* The writer's clock may be a tick ahead. */
		u64 age = weir_tx_history_age(entry, now + (1ULL << WEIR_TX_HISTORY_SHIFT));
		u16 service = entry >> 24 & 0xffff;

		if (entry >> 40 != pair >> 40 || age > WEIR_TX_HISTORY_TICKS + 1)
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
