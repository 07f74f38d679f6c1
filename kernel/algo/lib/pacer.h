/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A rate limiter in the earliest departure time form: it keeps the time at which the next
 * packet may leave, and each packet moves that time on by its length over the rate.
 * Fractions of a nanosecond are carried, so small packets at high rates are charged exactly.
 */
#ifndef WEIR_ALGO_LIB_PACER_H
#define WEIR_ALGO_LIB_PACER_H

#include "base.h"

/* At 1 kbit/s, the cost of WEIR_LEN_MAX bytes just fits in 64 bits. */
#define WEIR_PACER_SHIFT 20

struct weir_pacer {
	u64 next;	/* the earliest departure time of the next packet */
	u64 byte_cost;	/* nanoseconds << WEIR_PACER_SHIFT; 0 for no limit */
	u32 fraction;	/* the fractional bits of next */
};

/* @rate is 0 for no limit, or else at least 1 kbit/s. */
static inline void weir_pacer_set_rate(struct weir_pacer *pacer, u64 rate)
{
	const u64 byte = 8 * WEIR_SECOND << WEIR_PACER_SHIFT;

	pacer->byte_cost = rate ? weir_div(byte + rate / 2, rate) : 0;
}

/* Sets a new rate, and cancels the delay that is left from the old rate. */
static inline void weir_pacer_restart(struct weir_pacer *pacer, u64 rate, u64 now)
{
	weir_pacer_set_rate(pacer, rate);
	pacer->next = weir_min(pacer->next, now);
}

/* Sets a new rate, and rescales the delay that is left from the old rate to the new one. */
static inline void weir_pacer_retune(struct weir_pacer *pacer, u64 rate, u64 now)
{
	u64 owed = weir_div(weir_sub_sat(pacer->next, now) << WEIR_PACER_SHIFT,
			    weir_max(pacer->byte_cost, 1));

	weir_pacer_restart(pacer, rate, now);
	pacer->next += weir_min(owed, WEIR_LEN_MAX) * pacer->byte_cost >> WEIR_PACER_SHIFT;
}

/* Returns the time that @len bytes take at the pacer's rate. */
static inline u64 weir_pacer_time(const struct weir_pacer *pacer, u32 len)
{
	return weir_min(len, WEIR_LEN_MAX) * pacer->byte_cost >> WEIR_PACER_SHIFT;
}

/* Limits the idle time that is saved up before @now to @credit, which bounds the next burst. */
static inline void weir_pacer_catch_up(struct weir_pacer *pacer, u64 now, u64 credit)
{
	if (pacer->next + credit < now)
		pacer->next = now - credit;
}

static inline void weir_pacer_add(struct weir_pacer *pacer, u32 len)
{
	u64 cost = weir_min(len, WEIR_LEN_MAX) * pacer->byte_cost + pacer->fraction;

	pacer->next += cost >> WEIR_PACER_SHIFT;
	pacer->fraction = cost & ((1U << WEIR_PACER_SHIFT) - 1);
}

static inline void weir_pacer_charge(struct weir_pacer *pacer, u32 len, u64 now, u64 credit)
{
	weir_pacer_catch_up(pacer, now, credit);
	weir_pacer_add(pacer, len);
}

/* Returns the bytes that @rate carries in @time. @time is capped at a second to avoid overflow. */
static inline u64 weir_rate_bytes(u64 rate, u64 time)
{
	return weir_div(weir_div(rate, 1000) * weir_min(time, WEIR_SECOND) / 8, WEIR_MS);
}

/* Returns the time that @bytes take at @rate. @bytes must be under 2^31. */
static inline u64 weir_rate_time(u64 rate, u64 bytes)
{
	return weir_div(bytes * 8 * WEIR_SECOND, weir_max(rate, 1));
}

/* Returns the rate of @bytes sent in @time, rounded down to a whole kbit/s. */
static inline u64 weir_rate_of(u64 bytes, u64 time)
{
	return weir_div(weir_min(bytes, 1ULL << 40) * 8 * WEIR_MS, weir_max(time, WEIR_US)) * 1000;
}

#endif /* WEIR_ALGO_LIB_PACER_H */
