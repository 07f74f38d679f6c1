/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Weighted DCTCP (WVCC, equation 2), for the edge, tcp_wvcc and its BPF form.
 * It has no loops and no signed division, which BPF could not take.
 *
 * As in DCTCP, alpha follows the part of each round trip's bytes that is marked.
 * Then, in each round trip,
 *
 *	window += GROWTH * weight * time * (1 - alpha^4)  -  3/16 * alpha * bytes
 *
 * Flows that share a queue have one alpha, so in balance their bytes / time go as
 * their weights, whatever their round trips. This is not the paper's letter:
 *
 * - Growth for each round trip, and not for time, would favour short paths.
 * - Unpaced windows travel as trains, and a train's place in the round shifts its
 *   marks by a few percent of its bytes. DCTCP marks few bytes, and its rate goes
 *   as 1 / marks^2, so that put shares 15% off. Here the cut is gentle and comes
 *   in every round trip, many bytes are marked, and rate goes as 1 / alpha.
 * - The bytes are a mean. A small window that takes two more segments tips the
 *   queue over itself, and would otherwise pay for that twice.
 * - The last factor of growth stops the queue from rising when all is marked.
 */
#ifndef WEIR_ALGO_WVCC_H
#define WEIR_ALGO_WVCC_H

#include "base.h"

#define WEIR_WVCC_SHIFT		16
#define WEIR_WVCC_ONE		(1U << WEIR_WVCC_SHIFT)

/* Bytes of window a millisecond, for each unit of weight */
#define WEIR_WVCC_GROWTH	3000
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
	u64 past_bytes, past_time;	/* sums over about 16 round trips */
	u32 bytes, marked;	/* in this round trip */
	u32 threshold;		/* of slow start, in bytes */
	u32 alpha;		/* << WEIR_WVCC_SHIFT */
	u32 mss;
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
	law->past_time = 0;
	law->bytes = 0;
	law->marked = 0;
	law->threshold = WEIR_WVCC_WINDOW_MAX;
	law->alpha = 0;
	law->mss = mss;
	law->quiet = 0;
}

/* An ACK covers @acked bytes and reports @marked ones. @limited: the sender is at its window. */
static inline void weir_wvcc_ack(struct weir_wvcc *law, u32 acked, u32 marked, bool limited,
				 u32 mss)
{
	law->bytes = weir_min((u64)law->bytes + acked, WEIR_WVCC_WINDOW_MAX);
	law->marked = weir_min((u64)law->marked + marked, WEIR_WVCC_WINDOW_MAX);
	law->mss = mss;
	if (weir_wvcc_window(law) >= law->threshold)
		return;

	/* Slow start. By its first mark it has doubled once too often. */
	if (marked) {
		weir_wvcc_set(law, law->window / 2, mss);
		law->threshold = 0;
	} else if (limited) {
		weir_wvcc_set(law, law->window + ((u64)acked << WEIR_WVCC_SHIFT), mss);
	}
}

/* End a round trip: update alpha, and return its length. */
static inline u64 weir_wvcc_close(struct weir_wvcc *law, bool limited, u64 now)
{
	/* A pause is not a long round trip. */
	u64 time = weir_clamp(now - law->round_start, 1,
			      law->past_time ? weir_min(law->past_time / 2 + WEIR_MS, WEIR_SECOND) :
					       WEIR_SECOND);
	u64 marked = weir_div((u64)law->marked << WEIR_WVCC_SHIFT, weir_max(law->bytes, 1));

	law->alpha += weir_min(marked, WEIR_WVCC_ONE) / 8 - (law->alpha + 7) / 8;
	law->past_bytes += law->bytes - law->past_bytes / 16;
	law->past_time += time - law->past_time / 16;
	law->quiet = law->marked || !limited ? 0 : weir_min(law->quiet + 1, 1024);
	if (weir_wvcc_window(law) >= law->threshold)
		law->threshold = 0;
	law->round_start = now;
	law->bytes = 0;
	law->marked = 0;
	return time;
}

/*
 * Equation 2, when a window's worth has been acknowledged. @weight is from
 * weir_wvcc_weight(). The window grows only if the sender is @limited by it.
 */
static inline void weir_wvcc_round(struct weir_wvcc *law, u32 weight, bool limited, u64 now)
{
	u64 time = weir_wvcc_close(law, limited, now);
	u64 bytes = law->past_bytes * weir_div(time << WEIR_WVCC_SHIFT, law->past_time);
	u64 square = (u64)law->alpha * law->alpha >> WEIR_WVCC_SHIFT;
	u64 unhindered = WEIR_WVCC_ONE - (square * square >> WEIR_WVCC_SHIFT);
	u64 growth = weir_div(time * WEIR_WVCC_GROWTH * weight, WEIR_MS) >> 8;
	u64 cut = (bytes >> 8) * law->alpha * 3 / 16 >> 8;

	growth = weir_max(growth * unhindered >> 8,
			  (law->window >> 11) * weir_less(law->quiet, WEIR_WVCC_QUIET_ROUNDS));
	growth = limited && !law->threshold ? weir_min(growth, law->window / 2) : 0;
	weir_wvcc_set(law, weir_less(law->window + growth, weir_min(cut, law->window / 2)),
		      law->mss);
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
	law->threshold = weir_wvcc_window(law) / 2;
	weir_wvcc_set(law, weir_min(law->window, (u64)segments * mss << WEIR_WVCC_SHIFT), mss);
	law->quiet = 0;
}

/*
 * AC/DC's equation 1, in place of weir_wvcc_round().
 * Its beta is a quarter of the weight, as in WVCC's Figure 1.
 */
static inline void weir_acdc_round(struct weir_wvcc *law, u32 weight, bool limited, u64 now)
{
	u64 beta = weir_min(weight / 4, WEIR_WVCC_ONE);
	bool marked = law->marked;
	u64 part;

	weir_wvcc_close(law, limited, now);
	part = law->alpha * (WEIR_WVCC_ONE - beta / 2) >> WEIR_WVCC_SHIFT;
	if (marked)
		weir_wvcc_set(law, law->window - weir_wvcc_window(law) * part, law->mss);
	else if (limited)
		weir_wvcc_set(law, law->window + ((u64)law->mss << WEIR_WVCC_SHIFT), law->mss);
}

#endif /* WEIR_ALGO_WVCC_H */
