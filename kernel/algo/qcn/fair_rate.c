// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "fair_rate.h"

/* A flow is measured, and its rate revised, in windows of at least this many frames. */
#define WINDOW_FRAMES	4
/* A limiter raises its own rate after five cycles of 150 KB or 15 ms with no message. */
#define REFRESH_BYTES	150000
#define REFRESH_TIME	(20 * WEIR_MS)
/* By then its limiter has lapsed. */
#define FORGET_TIME	WEIR_SECOND
#define CALM_WINDOWS	3

void weir_fair_offer(const struct weir_cp *point, struct weir_cp_tenant *tenant)
{
	struct weir_cp_queue *queue = tenant->queue;
	u64 target = weir_governor_target(&queue->governor, &point->params);
	u64 ceil = tenant->af.ceil ?: WEIR_NEVER, demand = tenant->share.demands;
	bool elastic = tenant->share.elastic_weights || tenant->policer.strikes;
	u32 weight = tenant->af.weight;

	tenant->offer = weir_min(weir_share_offer(&queue->share, &tenant->claim, weight, target),
				 ceil);
	tenant->floor = weir_min(weir_share_floor(&queue->share, &tenant->claim, weight, target),
				 ceil);
	if (elastic && tenant->offer == ceil) {
		elastic = false;
		demand = ceil;
	}
	weir_share_claim(&queue->share, &tenant->claim, tenant->share.weights ? weight : 0, elastic,
			 demand);
}

static void claim(const struct weir_cp *point, struct weir_cp_flow *flow, bool active)
{
	struct weir_cp_tenant *tenant = flow->tenant;
	struct weir_cp_queue *queue = tenant->queue;

	queue->flows += active - flow->claim.weight;
	queue->elastic_flows += (active && flow->elastic) - flow->claim.elastic;
	weir_share_claim(&tenant->share, &flow->claim, active, flow->elastic, flow->rate);
	weir_fair_offer(point, tenant);
}

static u32 version(const struct weir_cp_tenant *tenant)
{
	return weir_cp_version(tenant->queue, tenant);
}

static void revise(const struct weir_cp *point, struct weir_cp_flow *flow)
{
	const struct weir_cp_tenant *tenant = flow->tenant;

	claim(point, flow, true);
	flow->offer = weir_max(weir_share_offer(&tenant->share, &flow->claim, 1, tenant->offer),
			       1000);
	flow->floor = weir_share_floor(&tenant->share, &flow->claim, 1, tenant->floor);
	flow->version = version(tenant);
}

void weir_fair_leave(struct weir_cp *point, struct weir_cp_flow *flow)
{
	flow->steady_until = 0;
	if (!flow->claim.weight)
		return;
	/*
	 * After a pause between rounds or a time-out it is elastic from its first
	 * packet, unless its bursts are so short that this would idle the link.
	 */
	if (flow->last_seen - flow->joined < flow->hold)
		flow->elastic = false;
	claim(point, flow, false);
}

static u64 frames_time(const struct weir_cp_flow *flow, u32 frames)
{
	return flow->told ? weir_rate_time(flow->told, frames * WEIR_FRAME) : 0;
}

static void size_window(const struct weir_cp *point, struct weir_cp_flow *flow)
{
	flow->window = weir_clamp(frames_time(flow, WINDOW_FRAMES), point->params.response / 4,
				  FORGET_TIME / 4);
	flow->hold = weir_max(point->params.response, flow->window);
}

static void open_window(struct weir_cp_flow *flow, u64 now)
{
	flow->window_start = now;
	flow->window_bytes = 0;
}

/* A sliding mean, which a window of any length moves by its due */
static void measure(const struct weir_cp *point, struct weir_cp_flow *flow, u64 elapsed)
{
	u64 memory = 2 * point->params.response;

	flow->rate = weir_min(weir_rate_of(weir_rate_bytes(flow->rate, memory) + flow->window_bytes,
					   memory + elapsed), 2 * point->port_rate);
}

static void join(const struct weir_cp *point, struct weir_cp_flow *flow, u64 now)
{
	u64 silence = now - flow->last_seen;

	if (!flow->last_seen || silence > FORGET_TIME) {
		flow->told = 0;
		flow->rate = 0;
		flow->elastic = false;
		silence = 0;
	} else if (!flow->elastic) {
		measure(point, flow, now - flow->window_start);
		flow->calm = weir_min(flow->calm + 1, CALM_WINDOWS);
	}
	size_window(point, flow);
	/* One that sends seldom stays active between its packets, or it would never count. */
	if (!flow->elastic)
		flow->hold = weir_clamp(2 * silence, flow->hold, FORGET_TIME / 2);
	open_window(flow, now);
	flow->joined = now;
	flow->judged_at = now;
	flow->unjudged = 0;
	flow->lag = 0;
	flow->excess = 0;
	revise(point, flow);
}

/* Keep count of how far it is behind and ahead of what it was told, give or take 1/16. */
static void follow(struct weir_cp_flow *flow, u32 len, u64 gap)
{
	u64 margin = flow->told / 16;

	flow->excess = weir_min(weir_sub_sat(flow->excess + flow->unjudged,
					  weir_rate_bytes(flow->told + margin, gap)) + len,
				8 * WEIR_FRAME);
	if (flow->elastic)
		flow->lag = weir_sub_sat(flow->lag + gap,
				      weir_rate_time(flow->told - margin, flow->unjudged + len));
}

static bool sent_over(const struct weir_cp_flow *flow, u64 rate, u64 burst, u64 now)
{
	return flow->window_bytes > weir_rate_bytes(rate, now - flow->window_start) + burst;
}

static bool should_hold(const struct weir_cp *point, const struct weir_cp_flow *flow,
			const struct weir_queue_view *view, bool closing)
{
	const struct weir_cp_tenant *tenant = flow->tenant;
	u64 set_point = point->params.set_point, now = view->now;

	if (view->backlog > 2 * set_point &&
	    sent_over(flow, flow->floor, weir_div(2 * set_point, tenant->queue->flows), now))
		return true;
	if (closing && flow->told && sent_over(flow, flow->told - flow->told / 16, 0, now))
		return true;
	/* With no queue, no ceil and nobody held back, it is in nobody's way. */
	if (view->backlog <= set_point / 2 && !tenant->queue->elastic_flows && !tenant->af.ceil)
		return false;
	return sent_over(flow, flow->offer, set_point, now) ||
	       (closing && flow->rate > flow->offer);
}

/* What to tell a flow at the end of a window. Rates fall at once, and rise in steps. */
static u64 next_rate(const struct weir_cp *point, struct weir_cp_flow *flow, u32 backlog)
{
	if (flow->elastic)
		return weir_min(flow->offer, flow->told + flow->told / 2);
	/* It does not need its limiter; ease it off, unless that fills the queue. */
	if (flow->calm >= CALM_WINDOWS && backlog <= 2 * point->params.set_point)
		return flow->told + flow->told / 16;
	return flow->told;
}

static bool needs_reminder(const struct weir_cp_flow *flow, u64 now)
{
	return flow->told_bytes >= REFRESH_BYTES || now - flow->told_at >= REFRESH_TIME ||
	       sent_over(flow, flow->told + flow->told / 8, WEIR_FRAME, now);
}

/* Returns the rate to tell it now, or 0. */
static u64 steer(const struct weir_cp *point, struct weir_cp_flow *flow,
		 const struct weir_queue_view *view, bool closing)
{
	u64 rate, now = view->now;

	if (!flow->elastic && should_hold(point, flow, view, closing)) {
		flow->elastic = true;
		flow->lag = 0;
		flow->calm = 0;
		revise(point, flow);
		return weir_min(flow->offer, flow->told ?: WEIR_NEVER);
	}
	if (flow->elastic && flow->lag > flow->hold / 2) {
		flow->elastic = false;
		revise(point, flow);
	}
	if (!flow->told)
		return 0;
	if (flow->elastic && flow->offer < flow->told - flow->told / 64)
		return flow->offer;
	if (!closing)
		return 0;

	rate = next_rate(point, flow, view->backlog);
	/* An elastic flow always has a rate, even just after the port has become slower. */
	if (!flow->elastic && rate > 2 * point->port_rate) {
		flow->told = 0;
		return 0;
	}
	if (weir_max(rate, flow->told) - weir_min(rate, flow->told) > flow->told / 512)
		return rate;
	return needs_reminder(flow, now) ? rate : 0;
}

bool weir_fair_arrive(struct weir_cp *point, struct weir_cp_flow *flow,
		      const struct weir_cp_arrival *arrival)
{
	const struct weir_queue_view *view = &arrival->queue;
	u64 now = view->now, rate;
	bool closing;

	flow->window_bytes += flow->unjudged;
	flow->told_bytes += flow->unjudged;
	/* A rate of a few frames a second ends no window, so nothing else would ever raise it. */
	if (now - flow->told_at > FORGET_TIME)
		flow->told = 0;
	if (!flow->claim.weight)
		join(point, flow, now);
	if (flow->told)
		follow(flow, arrival->len, now - flow->judged_at);
	flow->judged_at = now;
	flow->unjudged = 0;

	closing = now - flow->window_start >= flow->window;
	if (closing) {
		measure(point, flow, now - flow->window_start);
		flow->calm = flow->elastic ? 0 : weir_min(flow->calm + 1, CALM_WINDOWS);
	}
	if (closing || flow->version != version(flow->tenant) ||
	    view->backlog > 2 * point->params.set_point)
		revise(point, flow);

	rate = steer(point, flow, view, closing);
	if (rate) {
		flow->told = rate;
		flow->told_at = now;
		flow->told_bytes = 0;
		size_window(point, flow);
	}
	if (closing)
		open_window(flow, now);
	flow->window_bytes += arrival->len;
	flow->told_bytes += arrival->len;
	flow->last_seen = now;
	return rate;
}

void weir_fair_steady(const struct weir_cp *point, struct weir_cp_flow *flow, u64 until)
{
	u64 offered = weir_rate_bytes(flow->offer, flow->last_seen - flow->window_start);

	flow->steady_until = weir_min(until, flow->window_start + flow->window);
	flow->steady_bytes = WEIR_LEN_MAX;
	if (!flow->elastic)
		flow->steady_bytes = weir_min(weir_sub_sat(offered + point->params.set_point,
							flow->window_bytes), WEIR_LEN_MAX);
}
