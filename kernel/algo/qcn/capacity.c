// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "capacity.h"
#include "algo/lib/pacer.h"

#define ONE		(1 << 20)
#define INTEGRAL_MAX	(ONE / 16)
/* A flow learns a new rate only every few frames, so the loop must be slower with many flows. */
#define FRAMES_PER_UPDATE	8

/* The proportional term: the relative change of rate that brings the backlog to its set point. */
static s64 proportional(const struct weir_capacity *cap, const struct weir_notify_params *params)
{
	s64 bytes = (s64)params->set_point - (s64)(cap->avg_backlog >> 8);

	return weir_clamp_signed(weir_div_signed(bytes * ONE, cap->horizon), -ONE / 2, ONE / 8);
}

/*
 * If the queue was never empty, its drain rate is its capacity. Otherwise it can have at
 * least the bandwidth that other queues left unused. Its weight may entitle it to more, so
 * the estimate probes upward in growing steps while the backlog stays low.
 */
static u64 estimate_rate(struct weir_capacity *cap, const struct weir_notify_params *params,
			 const struct weir_queue_view *view, u64 elapsed, u32 elastic)
{
	u64 own = view->sent - cap->sent, rate = cap->rate;
	u64 others = weir_sub_sat(view->port_sent - cap->port_sent, own);
	u64 spare = weir_sub_sat(view->port_rate, weir_rate_of(others, elapsed));
	u64 drain = weir_rate_of(own, elapsed);

	if (!cap->was_empty) {
		cap->probes = 0;
		/* Prefer the configured rate, since a measurement over one epoch is noisy. */
		if (!others && drain >= view->max_rate - view->max_rate / 16)
			return view->max_rate;
		if (drain > rate + rate / 8 || drain < rate - rate / 8)
			return drain;
		return (3 * rate + drain) / 4;
	}
	if (elastic && cap->avg_backlog >> 8 < params->set_point / 4) {
		cap->probes = weir_min(cap->probes + 1, 5);
		rate += rate >> (8 - cap->probes);
	} else {
		cap->probes = 0;
	}
	return weir_max(rate, spare);
}

void weir_capacity_update(struct weir_capacity *cap, const struct weir_notify_params *params,
			  const struct weir_queue_view *view, u64 elapsed, u32 elastic)
{
	u64 rate = view->max_rate, sent;
	s64 integral;

	/* Start again from the maximum if there is no estimate, or it is a second old. */
	if (cap->rate && elapsed < WEIR_SECOND)
		rate = estimate_rate(cap, params, view, elapsed, elastic);
	else
		cap->avg_backlog = 0;
	cap->rate = weir_clamp(rate, view->max_rate / 4096 + 1, view->max_rate);
	cap->horizon = weir_max(weir_rate_bytes(cap->rate, params->response),
				FRAMES_PER_UPDATE * WEIR_FRAME * weir_max(elastic, 2));

	/* The integral term is four times slower than the proportional one. */
	sent = weir_min(view->sent - cap->sent, cap->horizon);
	integral = cap->integral + weir_div_signed(proportional(cap, params) * (s64)sent,
						   4 * cap->horizon);
	cap->integral = elastic ? weir_clamp_signed(integral, -INTEGRAL_MAX, INTEGRAL_MAX) : 0;

	cap->sent = view->sent;
	cap->port_sent = view->port_sent;
	cap->was_empty = false;
}

u64 weir_capacity_target(const struct weir_capacity *cap,
			 const struct weir_notify_params *params)
{
	u64 factor = ONE + proportional(cap, params) + cap->integral;

	return (cap->rate >> 4) * factor >> 16;
}
