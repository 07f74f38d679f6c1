/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The control law: weighted DCTCP (WVCC, equation 2), for the edge, tcp_wvcc and its BPF
 * form. It has no loops and no signed division, because BPF does not allow them.
 *
 * As in DCTCP, alpha is a moving average of the marked fraction of each round trip. In
 * equation 2, an increase in proportion to the weight balances a decrease in proportion
 * to alpha. The same holds here, where each round trip does
 *
 *	window += bytes * (gain * (target - alpha) + dither_gain * (marked - alpha))
 *	target = weight / (weight + rate / REFERENCE_RATE)
 *
 * Flows that share a queue have the same alpha, so in equilibrium their rates are in
 * proportion to their weights. The law differs from the paper's in four ways:
 *
 * - The equilibrium is in rates. One in windows would favour short round trips.
 * - A large fraction is marked. An unpaced window travels as a packet train, whose place in
 *   the round trip shifts its marks by a few percent of its bytes. DCTCP marks few bytes, and
 *   its rate goes as 1 / marks^2, so that shift puts its shares 15% off.
 * - The second term, whose mean is 0, makes the queue oscillate around the marking threshold,
 *   which all flows see alike. If the queue rested at the threshold, a flow's marks would
 *   depend on the size of its bursts.
 * - The marked fraction is one of time and not of bytes, because each flow's bytes arrive in
 *   its own bursts.
 *
 * The constants come from a search at 100 Mbit/s to 10 Gbit/s. A larger dither_gain gives
 * more exact shares, at the cost of a longer queue and more idle time.
 */
#ifndef WEIR_ALGO_WVCC_WVCC_H
#define WEIR_ALGO_WVCC_WVCC_H

#include "algo/lib/base.h"

#define WEIR_WVCC_SHIFT		16
#define WEIR_WVCC_ONE		(1U << WEIR_WVCC_SHIFT)

/* The rate for each unit of weight, in bytes per microsecond, at which the target alpha is 1/2 */
#define WEIR_WVCC_REFERENCE_RATE 96
/* If the policy has a larger weight, all weights are scaled down so that it becomes this. */
#define WEIR_WVCC_MAX_WEIGHT	8
/* A smaller window would stall on the receiver's delayed ACKs. */
#define WEIR_WVCC_MIN_SEGMENTS	2
#define WEIR_WVCC_INIT_SEGMENTS	10
#define WEIR_WVCC_WINDOW_MAX	(1U << 30)
/* After this many round trips with no mark, the window grows faster to find spare capacity. */
#define WEIR_WVCC_PROBE_ROUNDS	128
/* The denominator of the marked fraction of one ACK */
#define WEIR_WVCC_MARK_SCALE	128

struct weir_wvcc {
	u64 window;		/* bytes << WEIR_WVCC_SHIFT */
	u64 sum_bytes, sum_time;	/* decaying sums over about 32 round trips */
	u32 bytes, time, marked_time;	/* of this round trip */
	u32 acked_at;		/* the low bits of the last ACK's time */
	u32 ssthresh;		/* in bytes, and 0 after slow start */
	u32 alpha;		/* << WEIR_WVCC_SHIFT */
	u16 mss;
	u16 early_marks;	/* marked bytes that were reported before they were acknowledged */
	u16 unmarked_rounds;	/* consecutive window-limited round trips with no mark */
	u16 last_marked;	/* the marked fraction of the last ACK */
};

static inline bool weir_seq_before(u32 a, u32 b)
{
	return (s32)(a - b) < 0;
}

/* The law's weight for one of @connections that share a tenant's @weight */
static inline u32 weir_wvcc_weight(u32 weight, u32 max_weight, u32 connections)
{
	u64 scale = weir_max(max_weight, WEIR_WVCC_MAX_WEIGHT) * weir_max(connections, 1);

	return weir_max(weir_div((u64)weight * WEIR_WVCC_MAX_WEIGHT << WEIR_WVCC_SHIFT, scale), 1);
}

static inline u32 weir_wvcc_window(const struct weir_wvcc *law)
{
	return law->window >> WEIR_WVCC_SHIFT;
}

static inline void weir_wvcc_set_window(struct weir_wvcc *law, u64 window, u32 mss)
{
	law->window = weir_clamp(window, (u64)WEIR_WVCC_MIN_SEGMENTS * mss << WEIR_WVCC_SHIFT,
				 (u64)WEIR_WVCC_WINDOW_MAX << WEIR_WVCC_SHIFT);
}

/*
 * The window to advertise. A sender uses only whole segments and is acknowledged in pairs,
 * so many small windows would step together. To prevent that, each has a random offset of
 * up to a segment, which stays the same for a round trip.
 */
static inline u32 weir_wvcc_dithered(const struct weir_wvcc *law)
{
	u64 seed = law->sum_time;

	if (law->ssthresh)
		return weir_wvcc_window(law);
	return weir_max(weir_sub_sat(weir_wvcc_window(law) + weir_random(&seed, 2 * law->mss),
				     law->mss), WEIR_WVCC_MIN_SEGMENTS * law->mss);
}

static inline void weir_wvcc_init(struct weir_wvcc *law, u32 mss, u64 now)
{
	*law = (struct weir_wvcc){};
	law->window = (u64)WEIR_WVCC_INIT_SEGMENTS * mss << WEIR_WVCC_SHIFT;
	law->acked_at = (u32)now;
	law->ssthresh = WEIR_WVCC_WINDOW_MAX;
	law->mss = weir_min(mss, 0xffff);
}

/* The time since the last ACK counts as marked by the mean of the two ACKs' marked fractions. */
static inline void weir_wvcc_count_ack(struct weir_wvcc *law, u32 acked, u64 marked, u64 now)
{
	u64 gap = weir_min((u32)now - law->acked_at, WEIR_SECOND - law->time);
	u32 fraction = marked ? WEIR_WVCC_MARK_SCALE : 0;

	/* Idle time must not count as a long round trip. */
	if (law->sum_time)
		gap = weir_min(gap, law->sum_time / 4 + WEIR_MS);
	if (marked && marked < acked)
		fraction = weir_div(marked * WEIR_WVCC_MARK_SCALE + acked / 2, acked);
	law->bytes = weir_min((u64)law->bytes + acked, WEIR_WVCC_WINDOW_MAX);
	law->time += gap;
	law->marked_time += gap * (law->last_marked + fraction) / WEIR_WVCC_MARK_SCALE / 2;
	law->acked_at = (u32)now;
	law->early_marks = weir_min(weir_sub_sat(marked, acked), law->mss);
	law->last_marked = fraction;
}

/* An ACK covers @acked bytes and reports @marked ones. @limited means window-limited. */
static inline void weir_wvcc_ack(struct weir_wvcc *law, u32 acked, u32 marked, bool limited,
				 u32 mss, u64 now)
{
	law->mss = weir_min(mss, 0xffff);
	if (acked)
		weir_wvcc_count_ack(law, acked, (u64)marked + law->early_marks, now);
	else
		law->early_marks = weir_min((u64)marked + law->early_marks, 0xffff);
	if (weir_wvcc_window(law) >= law->ssthresh)
		return;

	/* Slow start. When the first mark arrives, the window has doubled once too often. */
	if (marked) {
		weir_wvcc_set_window(law, law->window / 2, mss);
		law->ssthresh = 0;
		law->alpha = WEIR_WVCC_ONE;
		law->marked_time = law->time;
	} else if (limited) {
		weir_wvcc_set_window(law, law->window + ((u64)acked << WEIR_WVCC_SHIFT), mss);
	}
}

/* End a round trip with DCTCP's update of alpha (g = 1/8), and return the marked fraction. */
static inline u64 weir_wvcc_update_alpha(struct weir_wvcc *law, bool limited)
{
	u64 time = weir_max(law->time, 1);
	u64 marked = weir_div((u64)law->marked_time << WEIR_WVCC_SHIFT, time);

	law->alpha += marked / 8 - (law->alpha + 7) / 8;
	law->sum_bytes += law->bytes - law->sum_bytes / 32;
	law->sum_time += time - law->sum_time / 32;
	law->unmarked_rounds = marked || !limited ? 0 : weir_min(law->unmarked_rounds + 1, 1024);
	if (weir_wvcc_window(law) >= law->ssthresh)
		law->ssthresh = 0;
	law->bytes = 0;
	law->time = 0;
	law->marked_time = 0;
	return marked;
}

/* The alpha at which a flow of this weight is in equilibrium at its recent rate */
static inline u64 weir_wvcc_target_alpha(const struct weir_wvcc *law, u32 weight)
{
	u64 reference = weir_div(law->sum_time * WEIR_WVCC_REFERENCE_RATE, WEIR_US) * weight;

	return weir_clamp(weir_div(reference, (reference >> WEIR_WVCC_SHIFT) + law->sum_bytes + 1),
			  1, WEIR_WVCC_ONE - 1);
}

/*
 * WVCC's equation 2, at the end of each round trip. @weight is from
 * weir_wvcc_weight(). The window grows only if the sender is @limited by it.
 */
static inline void weir_wvcc_round(struct weir_wvcc *law, u32 weight, bool limited)
{
	u64 time = law->time, marked = weir_wvcc_update_alpha(law, limited);
	u64 bytes = law->sum_bytes * weir_div(time << WEIR_WVCC_SHIFT, law->sum_time) >>
		    WEIR_WVCC_SHIFT;
	u64 target = weir_wvcc_target_alpha(law, weight);
	/* With a target near 1, alpha can exceed it by only a little, so the gains are raised. */
	u64 odds = weir_div(target << WEIR_WVCC_SHIFT, WEIR_WVCC_ONE - target);
	u64 gain = (WEIR_WVCC_ONE + weir_min(odds / 4, 4 * WEIR_WVCC_ONE)) / 32;
	u64 dither_gain = (WEIR_WVCC_ONE + weir_min(odds / 2, 4 * WEIR_WVCC_ONE)) / 36;
	u64 up = gain * target + dither_gain * marked, down = (gain + dither_gain) * law->alpha;
	u64 growth = bytes * (weir_sub_sat(up, down) >> 8) >> 8;
	u64 cut = bytes * (weir_sub_sat(down, up) >> 8) >> 8;

	growth = weir_max(growth, (law->window >> 11) *
				  weir_sub_sat(law->unmarked_rounds, WEIR_WVCC_PROBE_ROUNDS));
	growth = limited && !law->ssthresh ? weir_min(growth, law->window / 2) : 0;
	cut = weir_min(cut, law->window / 2);
	weir_wvcc_set_window(law, weir_sub_sat(law->window + growth, cut), law->mss);
}

/* Call this once for each window of data that has a loss. */
static inline void weir_wvcc_loss(struct weir_wvcc *law, u32 mss)
{
	weir_wvcc_set_window(law, law->window / 2, mss);
	law->ssthresh = 0;
	law->unmarked_rounds = 0;
}

/* After a time-out or idle time, slow start from @segments up to half of the old window. */
static inline void weir_wvcc_restart(struct weir_wvcc *law, u32 segments, u32 mss)
{
	u64 window = weir_min(law->window, (u64)segments * mss << WEIR_WVCC_SHIFT);

	law->ssthresh = weir_wvcc_window(law) / 2;
	weir_wvcc_set_window(law, window, mss);
	law->unmarked_rounds = 0;
}

/*
 * AC/DC's equation 1, in place of weir_wvcc_round().
 * Its beta is a quarter of the weight, as in WVCC's Figure 1.
 */
static inline void weir_acdc_round(struct weir_wvcc *law, u32 weight, bool limited)
{
	u64 beta = weir_min(weight / 4, WEIR_WVCC_ONE);
	bool marked = weir_wvcc_update_alpha(law, limited);
	u64 cut = law->alpha * (WEIR_WVCC_ONE - beta / 2) >> WEIR_WVCC_SHIFT;

	if (marked)
		weir_wvcc_set_window(law, law->window - weir_wvcc_window(law) * cut, law->mss);
	else if (limited)
		weir_wvcc_set_window(law, law->window + (u64)law->mss * WEIR_WVCC_ONE, law->mss);
}

#endif /* WEIR_ALGO_WVCC_WVCC_H */
