/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Estimates a queue's capacity, and runs a PI controller on its backlog.
 *
 * A queue shares its port with others, so the rate at which it can drain is measured in each
 * epoch. The controller sets the total rate that the queue's flows may share: a little over
 * the capacity while the backlog is under the set point, and less while it is over.
 */
#ifndef WEIR_ALGO_QCN_CAPACITY_H
#define WEIR_ALGO_QCN_CAPACITY_H

#include "params.h"

/* A snapshot of a queue and its port, which the caller provides. */
struct weir_queue_view {
	u64 now;
	u64 max_rate;	/* the queue's rate if no other queue is busy */
	u64 port_rate;	/* the port's bandwidth, or 0 if the device sets the pace */
	u64 sent;	/* the bytes that the queue has sent since it was created */
	u64 port_sent;	/* the same for the whole port */
	u32 backlog;
};

/* A zeroed structure needs one weir_capacity_update() before any other call. */
struct weir_capacity {
	u64 rate;	/* the estimated capacity */
	u64 horizon;	/* the bytes sent in the time that a correction takes */
	u64 avg_backlog;	/* a moving average, << 8 */
	u64 sent, port_sent;	/* the view's counters at the start of the epoch */
	s32 integral;	/* a fraction of the rate, << 20 */
	u8 probes;	/* consecutive epochs in which the estimate was raised on trial */
	bool was_empty;	/* the queue was empty at some time in this epoch */
};

/* Averages the @backlog that a packet finds, weighted by the packet's length. */
static inline void weir_capacity_count(struct weir_capacity *cap, u32 len, u32 backlog)
{
	u32 shift = weir_highest_bit(cap->horizon / 8);
	s64 change = ((s64)backlog << 8) - (s64)cap->avg_backlog;

	cap->avg_backlog += change * (s64)weir_min(len, weir_min(1ULL << shift, 65536)) >> shift;
	cap->was_empty |= !backlog;
}

/* Ends an epoch that lasted @elapsed. @elastic is the number of rate-limited flows. */
void weir_capacity_update(struct weir_capacity *cap, const struct weir_notify_params *params,
			  const struct weir_queue_view *view, u64 elapsed, u32 elastic);

/* Returns the controller's output, which is the total rate to share among the flows. */
u64 weir_capacity_target(const struct weir_capacity *cap,
			 const struct weir_notify_params *params);

#endif /* WEIR_ALGO_QCN_CAPACITY_H */
