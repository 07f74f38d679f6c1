// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "capacity.h"
#include "algo/lib/pacer.h"

#define ONE		(1 << 20)
#define TRIM_MAX	(ONE / 16)
/* A flow hears of a new rate only every few packets; many flows are slow to steer. */
#define FRAMES_TO_STEER	8

/* How far the queue is under its set point, as the change of rate that corrects it */
static s64 shortfall(const struct weir_governor *governor, const struct weir_notify_params *params)
{
	s64 bytes = (s64)params->set_point - (s64)(governor->average >> 8);

	return weir_clamp_signed(weir_div_signed(bytes * ONE, governor->span), -ONE / 2, ONE / 8);
}

/*
 * A queue that never ran dry has shown what it can send. One that did can have
 * what the shaper had to spare, and perhaps more by its weight: it finds out by
 * trying, in growing steps.
 */
static u64 next_capacity(struct weir_governor *governor, const struct weir_notify_params *params,
			 const struct weir_queue_view *view, u64 elapsed, u32 elastic)
{
	u64 own = view->sent - governor->sent, capacity = governor->capacity;
	u64 others = weir_sub_sat(view->port_sent - governor->port_sent, own);
	u64 spare = weir_sub_sat(view->port_rate, weir_rate_of(others, elapsed));
	u64 drain = weir_rate_of(own, elapsed);

	if (!governor->ran_dry) {
		governor->probes = 0;
		/* The shaper's rate is exact, and a count of packets in one epoch is not. */
		if (!others && drain >= view->max_rate - view->max_rate / 16)
			return view->max_rate;
		if (drain > capacity + capacity / 8 || drain < capacity - capacity / 8)
			return drain;
		return (3 * capacity + drain) / 4;
	}
	if (elastic && governor->average >> 8 < params->set_point / 4) {
		governor->probes = weir_min(governor->probes + 1, 5);
		capacity += capacity >> (8 - governor->probes);
	} else {
		governor->probes = 0;
	}
	return weir_max(capacity, spare);
}

void weir_governor_close(struct weir_governor *governor, const struct weir_notify_params *params,
			 const struct weir_queue_view *view, u64 elapsed, u32 elastic)
{
	u64 capacity = view->max_rate, sent;
	s64 trim;

	/* After a long silence, nothing is known. */
	if (governor->capacity && elapsed < WEIR_SECOND)
		capacity = next_capacity(governor, params, view, elapsed, elastic);
	else
		governor->average = 0;
	governor->capacity = weir_clamp(capacity, view->max_rate / 4096 + 1, view->max_rate);
	governor->span = weir_max(weir_rate_bytes(governor->capacity, params->response),
				  FRAMES_TO_STEER * WEIR_FRAME * weir_max(elastic, 2));

	/* The integral term is four times slower than the proportional one. */
	sent = weir_min(view->sent - governor->sent, governor->span);
	trim = governor->trim + weir_div_signed(shortfall(governor, params) * (s64)sent,
						4 * governor->span);
	governor->trim = elastic ? weir_clamp_signed(trim, -TRIM_MAX, TRIM_MAX) : 0;

	governor->sent = view->sent;
	governor->port_sent = view->port_sent;
	governor->ran_dry = false;
}

u64 weir_governor_target(const struct weir_governor *governor,
			 const struct weir_notify_params *params)
{
	u64 factor = ONE + shortfall(governor, params) + governor->trim;

	return (governor->capacity >> 4) * factor >> 16;
}
