// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "fair_rate.h"

/* A flow is measured, and its rate revised, in windows of at least this many frames. */
#define WINDOW_FRAMES	4
/*
 * Without a message, a limiter raises its rate after five cycles of 150 KB or 15 ms, so the
 * rate is advertised again before that.
 */
#define REFRESH_BYTES	150000
#define REFRESH_TIME	(20 * WEIR_MS)
/* After this long without a message, the sender's limiter has expired. */
#define EXPIRY_TIME	WEIR_SECOND
/* A limit is relaxed after the flow has been inelastic for this many windows. */
#define RELAX_WINDOWS	3

void weir_fair_update_tenant(const struct weir_cp *cp, struct weir_cp_tenant *tenant)
{
	struct weir_cp_queue *queue = tenant->queue;
	u64 target = weir_capacity_target(&queue->capacity, &cp->params);
	u64 ceil = tenant->af.ceil ?: WEIR_NEVER, demand = tenant->share.demands;
	bool elastic = tenant->share.elastic_weights || tenant->policer.violations;
	u32 weight = tenant->af.weight;
	u64 fair = weir_share_fair(&queue->share, &tenant->member, weight, target);

	tenant->fair_rate = weir_min(fair, ceil);
	tenant->min_rate = weir_min(weir_share_min(&queue->share, &tenant->member, weight, target),
				    ceil);
	/* A tenant at its ceil can use no more, so it has a fixed demand. */
	if (elastic && tenant->fair_rate == ceil) {
		elastic = false;
		demand = ceil;
	}
	weir_share_update(&queue->share, &tenant->member, tenant->share.weights ? weight : 0,
			  elastic, demand);
}

static void update_shares(const struct weir_cp *cp, struct weir_cp_flow *flow, bool active)
{
	struct weir_cp_tenant *tenant = flow->tenant;
	struct weir_cp_queue *queue = tenant->queue;

	queue->flows += active - flow->member.weight;
	queue->elastic_flows += (active && flow->elastic) - flow->member.elastic;
	weir_share_update(&tenant->share, &flow->member, active, flow->elastic, flow->rate);
	weir_fair_update_tenant(cp, tenant);
}

static u32 version(const struct weir_cp_tenant *tenant)
{
	return weir_cp_version(tenant->queue, tenant);
}

static void update_fair_rate(const struct weir_cp *cp, struct weir_cp_flow *flow)
{
	const struct weir_cp_tenant *tenant = flow->tenant;

	update_shares(cp, flow, true);
	flow->fair_rate = weir_share_fair(&tenant->share, &flow->member, 1, tenant->fair_rate);
	flow->fair_rate = weir_max(flow->fair_rate, 1000);
	flow->min_rate = weir_share_min(&tenant->share, &flow->member, 1, tenant->min_rate);
	flow->version = version(tenant);
}

void weir_fair_deactivate(struct weir_cp *cp, struct weir_cp_flow *flow)
{
	flow->fast_until = 0;
	if (!flow->member.weight)
		return;
	/*
	 * An elastic flow stays elastic across a pause, such as a time-out or the gap
	 * between incast rounds. The exception is a flow whose bursts are so short that
	 * reserving a full share for it would leave the link idle.
	 */
	if (flow->last_seen - flow->active_since < flow->idle_timeout)
		flow->elastic = false;
	update_shares(cp, flow, false);
}

static u64 frames_time(const struct weir_cp_flow *flow, u32 frames)
{
	return flow->adv_rate ? weir_rate_time(flow->adv_rate, frames * WEIR_FRAME) : 0;
}

static void size_window(const struct weir_cp *cp, struct weir_cp_flow *flow)
{
	flow->window = weir_clamp(frames_time(flow, WINDOW_FRAMES), cp->params.response / 4,
				  EXPIRY_TIME / 4);
	flow->idle_timeout = weir_max(cp->params.response, flow->window);
}

static void open_window(struct weir_cp_flow *flow, u64 now)
{
	flow->window_start = now;
	flow->window_bytes = 0;
}

/* Updates the moving average of the flow's rate. A window is weighted by its length. */
static void measure(const struct weir_cp *cp, struct weir_cp_flow *flow, u64 elapsed)
{
	u64 span = 2 * cp->params.response;

	flow->rate = weir_min(weir_rate_of(weir_rate_bytes(flow->rate, span) + flow->window_bytes,
					   span + elapsed), 2 * cp->port_rate);
}

static void activate(const struct weir_cp *cp, struct weir_cp_flow *flow, u64 now)
{
	u64 gap = now - flow->last_seen;

	if (!flow->last_seen || gap > EXPIRY_TIME) {
		flow->adv_rate = 0;
		flow->rate = 0;
		flow->elastic = false;
		gap = 0;
	} else if (!flow->elastic) {
		measure(cp, flow, now - flow->window_start);
		flow->underused = weir_min(flow->underused + 1, RELAX_WINDOWS);
	}
	size_window(cp, flow);
	/* A sparse flow stays active between its packets, or its demand would never be counted. */
	if (!flow->elastic)
		flow->idle_timeout = weir_clamp(2 * gap, flow->idle_timeout, EXPIRY_TIME / 2);
	open_window(flow, now);
	flow->active_since = now;
	flow->updated_at = now;
	flow->fast_bytes = 0;
	flow->lag = 0;
	flow->excess = 0;
	update_fair_rate(cp, flow);
}

/* Tracks how far the flow leads or trails the advertised rate, with a tolerance of 1/16. */
static void track_conformance(struct weir_cp_flow *flow, u32 len, u64 gap)
{
	u64 rate = flow->adv_rate, margin = rate / 16;

	flow->excess = weir_min(weir_sub_sat(flow->excess + flow->fast_bytes,
					     weir_rate_bytes(rate + margin, gap)) + len,
				8 * WEIR_FRAME);
	if (flow->elastic)
		flow->lag = weir_sub_sat(flow->lag + gap,
					 weir_rate_time(rate - margin, flow->fast_bytes + len));
}

static bool sent_over(const struct weir_cp_flow *flow, u64 rate, u64 burst, u64 now)
{
	return flow->window_bytes > weir_rate_bytes(rate, now - flow->window_start) + burst;
}

/* Returns whether an inelastic flow must become elastic. @closing says that its window ends now. */
static bool should_limit(const struct weir_cp *cp, const struct weir_cp_flow *flow,
			 const struct weir_queue_view *view, bool closing)
{
	const struct weir_cp_tenant *tenant = flow->tenant;
	u64 set_point = cp->params.set_point, now = view->now, rate = flow->adv_rate;

	if (view->backlog > 2 * set_point &&
	    sent_over(flow, flow->min_rate, weir_div(2 * set_point, tenant->queue->flows), now))
		return true;
	if (closing && rate && sent_over(flow, rate - rate / 16, 0, now))
		return true;
	/* With a short queue, no ceil and no other flow limited, this flow harms nobody. */
	if (view->backlog <= set_point / 2 && !tenant->queue->elastic_flows && !tenant->af.ceil)
		return false;
	return sent_over(flow, flow->fair_rate, set_point, now) ||
	       (closing && flow->rate > flow->fair_rate);
}

/* Returns the rate to advertise at the end of a window. Rates fall at once, and rise in steps. */
static u64 next_rate(const struct weir_cp *cp, struct weir_cp_flow *flow, u32 backlog)
{
	if (flow->elastic)
		return weir_min(flow->fair_rate, flow->adv_rate + flow->adv_rate / 2);
	/* The flow does not use its rate, so relax the limit unless the queue is long. */
	if (flow->underused >= RELAX_WINDOWS && backlog <= 2 * cp->params.set_point)
		return flow->adv_rate + flow->adv_rate / 16;
	return flow->adv_rate;
}

static bool needs_refresh(const struct weir_cp_flow *flow, u64 now)
{
	return flow->adv_bytes >= REFRESH_BYTES || now - flow->adv_time >= REFRESH_TIME ||
	       sent_over(flow, flow->adv_rate + flow->adv_rate / 8, WEIR_FRAME, now);
}

/* Moves the flow between elastic and inelastic. Returns the rate to advertise now, or 0. */
static u64 select_rate(const struct weir_cp *cp, struct weir_cp_flow *flow,
		       const struct weir_queue_view *view, bool closing)
{
	u64 rate, now = view->now;

	if (!flow->elastic && should_limit(cp, flow, view, closing)) {
		flow->elastic = true;
		flow->lag = 0;
		flow->underused = 0;
		update_fair_rate(cp, flow);
		return weir_min(flow->fair_rate, flow->adv_rate ?: WEIR_NEVER);
	}
	if (flow->elastic && flow->lag > flow->idle_timeout / 2) {
		flow->elastic = false;
		update_fair_rate(cp, flow);
	}
	if (!flow->adv_rate)
		return 0;
	if (flow->elastic && flow->fair_rate < flow->adv_rate - flow->adv_rate / 64)
		return flow->fair_rate;
	if (!closing)
		return 0;

	rate = next_rate(cp, flow, view->backlog);
	/* An elastic flow always has a rate, even just after the port has become slower. */
	if (!flow->elastic && rate > 2 * cp->port_rate) {
		flow->adv_rate = 0;
		return 0;
	}
	if (weir_max(rate, flow->adv_rate) - weir_min(rate, flow->adv_rate) > flow->adv_rate / 512)
		return rate;
	return needs_refresh(flow, now) ? rate : 0;
}

bool weir_fair_arrive(struct weir_cp *cp, struct weir_cp_flow *flow,
		      const struct weir_cp_arrival *arrival)
{
	const struct weir_queue_view *view = &arrival->queue;
	u64 now = view->now, rate;
	bool closing;

	flow->window_bytes += flow->fast_bytes;
	flow->adv_bytes += flow->fast_bytes;
	/*
	 * The limiter has expired. A rate of a few frames a second ends no window, so
	 * without this reset it would never rise.
	 */
	if (now - flow->adv_time > EXPIRY_TIME)
		flow->adv_rate = 0;
	if (!flow->member.weight)
		activate(cp, flow, now);
	if (flow->adv_rate)
		track_conformance(flow, arrival->len, now - flow->updated_at);
	flow->updated_at = now;
	flow->fast_bytes = 0;

	closing = now - flow->window_start >= flow->window;
	if (closing) {
		measure(cp, flow, now - flow->window_start);
		flow->underused = flow->elastic ? 0 : weir_min(flow->underused + 1, RELAX_WINDOWS);
	}
	if (closing || flow->version != version(flow->tenant) ||
	    view->backlog > 2 * cp->params.set_point)
		update_fair_rate(cp, flow);

	rate = select_rate(cp, flow, view, closing);
	if (rate) {
		flow->adv_rate = rate;
		flow->adv_time = now;
		flow->adv_bytes = 0;
		size_window(cp, flow);
	}
	if (closing)
		open_window(flow, now);
	flow->window_bytes += arrival->len;
	flow->adv_bytes += arrival->len;
	flow->last_seen = now;
	return rate;
}

void weir_fair_allow_fast(const struct weir_cp *cp, struct weir_cp_flow *flow, u64 until)
{
	u64 allowed = weir_rate_bytes(flow->fair_rate, flow->last_seen - flow->window_start);

	flow->fast_until = weir_min(until, flow->window_start + flow->window);
	flow->fast_budget = WEIR_LEN_MAX;
	if (!flow->elastic)
		flow->fast_budget = weir_min(weir_sub_sat(allowed + cp->params.set_point,
							  flow->window_bytes), WEIR_LEN_MAX);
}
