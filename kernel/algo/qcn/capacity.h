/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Decides how much rate a queue has to share out: what the queue can send, a
 * little more while it is short of its set point, and less while it is over.
 */
#ifndef WEIR_ALGO_QCN_CAPACITY_H
#define WEIR_ALGO_QCN_CAPACITY_H

#include "params.h"

/* What the port knows of a queue at one moment */
struct weir_queue_view {
	u64 now;
	u64 max_rate;	/* the rate that it could have alone */
	u64 port_rate;	/* the port's bandwidth, or 0 if the device sets the pace */
	u64 sent;	/* bytes, ever */
	u64 port_sent;
	u32 backlog;
};

/* A zeroed one is ready for its first weir_governor_close(). */
struct weir_governor {
	u64 capacity;
	u64 span;	/* bytes that it sends in the time that a correction takes */
	u64 average;	/* of the backlog, << 8 */
	u64 sent, port_sent;	/* when the epoch began */
	s32 trim;	/* the integral term, as a part of capacity << 20 */
	u8 probes;	/* epochs in a row with too little queued */
	bool ran_dry;	/* in this epoch */
};

static inline void weir_governor_count(struct weir_governor *governor, u32 len, u32 backlog)
{
	u32 shift = weir_highest_bit(governor->span / 8);
	s64 change = ((s64)backlog << 8) - (s64)governor->average;

	governor->average += change * (s64)weir_min(len, weir_min(1ULL << shift, 65536)) >> shift;
	governor->ran_dry |= !backlog;
}

/* End an epoch that took @elapsed, while @elastic flows are held to their rates. */
void weir_governor_close(struct weir_governor *governor, const struct weir_notify_params *params,
			 const struct weir_queue_view *view, u64 elapsed, u32 elastic);

u64 weir_governor_target(const struct weir_governor *governor,
			 const struct weir_notify_params *params);

#endif /* WEIR_ALGO_QCN_CAPACITY_H */
