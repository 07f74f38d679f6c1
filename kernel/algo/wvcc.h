/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Weighted DCTCP (WVCC, equation 2), for the edge, tcp_wvcc and its BPF form.
 * It has no loops and no signed division, which BPF could not take.
 *
 * The window grows by a fixed number of bytes for each unit of time and weight,
 * and each marked byte takes alpha / 2 from it. In balance, with the part p of
 * all bytes marked,
 *
 *	growth * weight * (1 - p) = rate * p * alpha / 2,	alpha = p
 *
 * so rates go as weights, whatever the round trips. Two things differ from the
 * paper. Growth for each round trip would favour short paths. And DCTCP's one
 * cut in any round trip with a mark falls more often on large windows; spread
 * over the marked bytes, it is the same when all are marked, and has no bias.
 */
#ifndef WEIR_ALGO_WVCC_H
#define WEIR_ALGO_WVCC_H

#include "base.h"

#define WEIR_WVCC_SHIFT		16
#define WEIR_WVCC_ONE		(1U << WEIR_WVCC_SHIFT)

/* Bytes of window a millisecond, for each unit of weight */
#define WEIR_WVCC_GROWTH	2000
/* Larger weights are scaled down so that the policy's heaviest has this. */
#define WEIR_WVCC_HEAVIEST	8
/* Under two segments, a receiver's delayed ACK would stall it. */
#define WEIR_WVCC_MIN_SEGMENTS	2
#define WEIR_WVCC_FIRST_SEGMENTS 10
#define WEIR_WVCC_WINDOW_MAX	(1U << 30)
/* After this many round trips with no mark, there must be rate to spare. */
#define WEIR_WVCC_QUIET_ROUNDS	128

struct weir_wvcc {
	u64 window;		/* bytes << WEIR_WVCC_SHIFT */
	u64 round_start;
	/* Sums over about 16 round trips, which DCTCP's g of 1/16 would average */
	u64 past_bytes, past_marked, past_time;
	u32 bytes, marked;	/* in this round trip */
	u32 threshold;		/* of slow start, in bytes */
	u32 alpha;		/* << WEIR_WVCC_SHIFT */
	u32 gain;		/* of window for an unmarked byte, << WEIR_WVCC_SHIFT */
	u32 quiet;		/* round trips at its window with no mark */
};

/* What weir_wvcc_round() takes, for one of @connections that share a tenant's @weight */
static inline u32 weir_wvcc_weight(u32 weight, u32 heaviest, u32 connections)
{
	return weir_max(weir_div((u64)weight * WEIR_WVCC_HEAVIEST << WEIR_WVCC_SHIFT,
				 weir_max(heaviest, WEIR_WVCC_HEAVIEST) * weir_max(connections, 1)),
			1);
}

static inline u32 weir_wvcc_window(const struct weir_wvcc *law)
{
	return law->window >> WEIR_WVCC_SHIFT;
}

static inline void weir_wvcc_set(struct weir_wvcc *law, u64 window, u32 mss)
{
	law->window = weir_clamp(window, (u64)WEIR_WVCC_MIN_SEGMENTS * mss << WEIR_WVCC_SHIFT,
				 (u64)WEIR_WVCC_WINDOW_MAX << WEIR_WVCC_SHIFT);
}

static inline void weir_wvcc_start(struct weir_wvcc *law, u32 mss, u64 now)
{
	law->window = (u64)WEIR_WVCC_FIRST_SEGMENTS * mss << WEIR_WVCC_SHIFT;
	law->round_start = now;
	law->past_bytes = 0;
	law->past_marked = 0;
	law->past_time = 0;
	law->bytes = 0;
	law->marked = 0;
	law->threshold = WEIR_WVCC_WINDOW_MAX;
	law->alpha = WEIR_WVCC_ONE;
	law->gain = 0;
	law->quiet = 0;
}

static inline void weir_wvcc_count(struct weir_wvcc *law, u32 acked, u32 marked)
{
	law->bytes = weir_min((u64)law->bytes + acked, WEIR_WVCC_WINDOW_MAX);
	law->marked = weir_min((u64)law->marked + marked, WEIR_WVCC_WINDOW_MAX);
	if (marked)
		law->threshold = 0;
}

/*
 * Equation 2. An ACK covers @acked bytes and reports @marked ones. The window
 * grows only while the sender is @limited by it.
 */
static inline void weir_wvcc_ack(struct weir_wvcc *law, u32 acked, u32 marked, bool limited,
				 u32 mss)
{
	u64 gain;

	weir_wvcc_count(law, acked, marked);
	gain = !limited ? 0 : weir_wvcc_window(law) < law->threshold ? WEIR_WVCC_ONE : law->gain;
	weir_wvcc_set(law, weir_less(law->window + acked * gain, marked * (gain + law->alpha / 2)),
		      mss);
}

/* A window's worth has been acknowledged. @weight is from weir_wvcc_weight(). */
static inline void weir_wvcc_round(struct weir_wvcc *law, u32 weight, bool limited, u64 now)
{
	/* A pause is not a long round trip. */
	u64 time = weir_min(now - law->round_start,
			    law->past_time ? law->past_time / 2 + WEIR_MS : WEIR_SECOND);
	u64 growth;

	law->past_bytes += law->bytes - law->past_bytes / 16;
	law->past_marked += law->marked - law->past_marked / 16;
	law->past_time = weir_min(law->past_time + time - law->past_time / 16, 16 * WEIR_SECOND);
	/* Until the first mark it stays at 1, so that slow start's overshoot is undone. */
	if (law->threshold != WEIR_WVCC_WINDOW_MAX)
		law->alpha = weir_min(weir_div(law->past_marked << WEIR_WVCC_SHIFT,
					       law->past_bytes + 1), WEIR_WVCC_ONE);

	/* On a slow or crowded path, the growth of one round trip tends to half the window. */
	growth = weir_div(weir_div(law->past_time * WEIR_WVCC_GROWTH, WEIR_US) * weight, 1000);
	law->gain = weir_div(growth, law->past_bytes + (2 * growth >> WEIR_WVCC_SHIFT) + 1);

	law->quiet = law->marked || !limited ? 0 : weir_min(law->quiet + 1, 1024);
	law->gain = weir_max(law->gain, weir_less(law->quiet, WEIR_WVCC_QUIET_ROUNDS) * 32);
	law->round_start = now;
	law->bytes = 0;
	law->marked = 0;
}

/* Once for each window that loses something */
static inline void weir_wvcc_loss(struct weir_wvcc *law, u32 mss)
{
	weir_wvcc_set(law, law->window / 2, mss);
	law->threshold = 0;
	law->quiet = 0;
}

/* After a time-out or a long pause: slow start from @segments, up to half of what it had */
static inline void weir_wvcc_restart(struct weir_wvcc *law, u32 segments, u32 mss)
{
	law->threshold = weir_max(law->threshold, weir_wvcc_window(law) / 2);
	weir_wvcc_set(law, weir_min(law->window, (u64)segments * mss << WEIR_WVCC_SHIFT), mss);
	law->quiet = 0;
}

/*
 * AC/DC's equation 1, in place of weir_wvcc_ack(), before each weir_wvcc_round().
 * Its beta is a quarter of the weight, as in WVCC's Figure 1.
 */
static inline void weir_acdc_round(struct weir_wvcc *law, u32 weight, bool limited, u32 mss)
{
	u64 beta = weir_min(weight / 4, WEIR_WVCC_ONE);
	u64 cut = law->alpha * (WEIR_WVCC_ONE - beta / 2) >> WEIR_WVCC_SHIFT;
	u64 growth = weir_wvcc_window(law) < law->threshold ? law->bytes : mss;

	if (law->marked)
		weir_wvcc_set(law, law->window - weir_wvcc_window(law) * cut, mss);
	else if (limited)
		weir_wvcc_set(law, law->window + (growth << WEIR_WVCC_SHIFT), mss);
}

#endif /* WEIR_ALGO_WVCC_H */
