// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <linux/weir.h>

#include "algo/lib/pacer.h"
#include "throttle.h"

/* A stream sends at least this much for each request, which bounds the overhead of requests. */
#define REQUEST_BYTES	8192
/* Unanswered requests are sent 8 in a period, so that one survives loss, and then back off. */
#define FAST_TRIES	8
#define MAX_TRIES	(FAST_TRIES + 7)
/* After this many periods with no report, the meter may be a new one, which needs a new nonce. */
#define SILENT_PERIODS	4
/* If the rate falls in this many consecutive periods, it is not the cause of the loss. */
#define MAX_DECREASES	6
/* Limiting is then suspended for this many periods, doubled each time up to MAX_BACKOFFS times. */
#define BACKOFF_PERIODS	20
#define MAX_BACKOFFS	6
#define MAX_INCREASES	4

/* The interval between two reports */
struct measurement {
	u64 sent, delivered;	/* bytes */
	u64 rate;		/* the delivered rate, which is the paper's C */
	u64 time;
	bool held;		/* the limit delayed some packet */
};

static u64 request_interval(const struct weir_throttle *throttle, u64 now)
{
	if (throttle->answered && now - throttle->reported_at < throttle->period * 3 / 2)
		return throttle->period * WEIR_REPORT_REPEATS / 2;
	return throttle->period / FAST_TRIES << weir_sub_sat(throttle->tries, FAST_TRIES);
}

bool weir_throttle_request_due(struct weir_throttle *throttle,
			       const struct weir_throttle_params *params, u64 offered, u64 now)
{
	u64 time = now - throttle->requested_at;
	bool due;

	throttle->period = params->period;
	if (time < request_interval(throttle, now))
		return false;

	/* A stream that is far below min_rate could never be limited, so it needs no reports. */
	due = offered - throttle->offered_at_request >=
	      weir_max(weir_rate_bytes(params->min_rate, time) / 2, REQUEST_BYTES);
	if (due || time > SILENT_PERIODS * params->period) {
		throttle->requested_at = now;
		throttle->offered_at_request = offered;
	}
	if (!due)
		return false;

	throttle->tries = weir_min(throttle->tries + 1, MAX_TRIES);
	if (throttle->answered && now - throttle->reported_at > SILENT_PERIODS * params->period) {
		throttle->answered = false;
		throttle->nonce = 0;
	}
	return true;
}

void weir_throttle_sent(struct weir_throttle *throttle, u32 len, u64 now)
{
	if (now - throttle->sent_at < throttle->period / 8)
		throttle->busy += now - throttle->sent_at;
	if (now - throttle->start_at > throttle->period / 2)
		throttle->recent += len;
	throttle->sent_at = now;
}

static u64 plus_fraction(u64 rate, u64 fraction)
{
	return rate + weir_fraction_of(rate, fraction);
}

/* NetShare's Algorithm 1, as printed. Its L is delivered_rate, and its f the state GROWING. */
static void algorithm_1(struct weir_throttle *throttle, const struct weir_throttle_params *params,
			u64 current_rate)
{
	u64 last = throttle->delivered_rate;
	u64 change = weir_max(last, current_rate) - weir_min(last, current_rate);
	bool substantial = change >= weir_fraction_of(last, params->tolerance);

	if (substantial && current_rate > last) {
		throttle->rate = plus_fraction(current_rate, params->growth) + params->step;
		throttle->state = WEIR_THROTTLE_GROWING;
	} else if (substantial) {
		throttle->rate = plus_fraction(current_rate, params->headroom) + params->step;
		if (throttle->state != WEIR_THROTTLE_GROWING)
			throttle->state = WEIR_THROTTLE_HELD;
	} else if (throttle->state == WEIR_THROTTLE_GROWING) {
		throttle->rate = plus_fraction(current_rate, params->headroom) + params->step;
		throttle->state = WEIR_THROTTLE_HELD;
	}
}

static void release(struct weir_throttle *throttle)
{
	throttle->state = WEIR_THROTTLE_FREE;
	throttle->rate = 0;
	throttle->missing = 0;
	throttle->decreases = 0;
	throttle->increases = 0;
}

static u64 delivery_ratio(const struct measurement *last)
{
	return weir_div(weir_min(last->delivered, last->sent) * WEIR_FRACTION_ONE,
			weir_max(last->sent, 1));
}

/*
 * The delivered rate while the stream is sending. For a steady stream that is C. A bursty
 * stream that was limited to its mean rate would lose more, and its rate would fall again.
 */
static u64 bottleneck_rate(const struct weir_throttle *throttle, const struct measurement *last)
{
	u64 pace = weir_rate_of(last->sent, weir_max(throttle->busy, last->time / 16));

	return weir_fraction_of(weir_min(pace, throttle->rate ?: WEIR_RATE_MAX),
				delivery_ratio(last));
}

/* Limit the stream to what gets through plus the headroom, or back off if that does not help. */
static void hold(struct weir_throttle *throttle, const struct weir_throttle_params *params,
		 const struct measurement *last, u64 now)
{
	u64 rate = plus_fraction(bottleneck_rate(throttle, last), params->headroom) + params->step;
	bool decreases = plus_fraction(weir_clamp(rate, params->min_rate, WEIR_RATE_MAX),
				       params->tolerance) < throttle->rate;

	if (throttle->rate && !decreases && !throttle->decreases)
		throttle->backoffs = 0;
	throttle->decreases = decreases ? throttle->decreases + 1 : 0;
	throttle->state = WEIR_THROTTLE_HELD;
	throttle->rate = rate;
	throttle->increases = 0;
	if (throttle->decreases < MAX_DECREASES)
		return;

	release(throttle);
	throttle->state = WEIR_THROTTLE_FUTILE;
	throttle->backoff_ratio = delivery_ratio(last);
	throttle->backoff_until = now + (BACKOFF_PERIODS * params->period << throttle->backoffs);
	throttle->backoffs = weir_min(throttle->backoffs + 1, MAX_BACKOFFS);
}

/* With the default growth, consecutive increases multiply the rate by 1.25, 2, 5, and so on. */
static void grow(struct weir_throttle *throttle, const struct weir_throttle_params *params,
		 const struct measurement *last)
{
	throttle->rate += weir_fraction_of(throttle->rate, params->growth) <<
			  2 * throttle->increases;
	/* If more than that has arrived, the bytes that seemed lost were only queued. */
	throttle->rate = weir_max(throttle->rate, plus_fraction(last->rate, params->headroom));
	throttle->increases = weir_min(throttle->increases + 1, MAX_INCREASES);
	throttle->decreases = 0;
	throttle->state = WEIR_THROTTLE_GROWING;
}

static void default_law(struct weir_throttle *throttle, const struct weir_throttle_params *params,
			const struct measurement *last, u64 now)
{
	u64 due = last->sent - weir_fraction_of(last->sent, params->tolerance);

	if (now < throttle->backoff_until) {
		throttle->state = WEIR_THROTTLE_FUTILE;
		/* If the loss is much higher without the limit, the rate was its cause. */
		if (delivery_ratio(last) < throttle->backoff_ratio * 3 / 4) {
			throttle->backoff_until = 0;
			hold(throttle, params, last, now);
		}
	} else if (!throttle->rate) {
		/* Missing bytes that were sent recently may only be queued. */
		throttle->missing = weir_sub_sat(throttle->missing + due, last->delivered);
		throttle->state = WEIR_THROTTLE_FREE;
		if (throttle->missing > throttle->recent + 2 * WEIR_FRAME)
			hold(throttle, params, last, now);
	} else if (last->delivered < due) {
		/* The bytes that an increase added may be queued, so wait for the next report. */
		if (plus_fraction(last->rate, params->tolerance) < throttle->sent_rate ||
		    weir_rate_of(due, last->time) <= throttle->sent_rate)
			hold(throttle, params, last, now);
	} else if (last->held) {
		grow(throttle, params, last);
	} else {
		release(throttle);
	}
}

static void measure(struct weir_throttle *throttle, const struct weir_throttle_params *params,
		    const struct weir_report *report, const struct weir_stream_totals *totals,
		    u64 now)
{
	const u64 max_bytes = 1ULL << 40;
	struct measurement last = {
		.sent = weir_min(weir_sub_sat(totals->sent, throttle->start.sent), max_bytes),
		.delivered = weir_min(report->bytes - throttle->delivered, max_bytes),
		.time = now - throttle->start_at,
		.held = totals->held != throttle->start.held,
	};

	last.rate = weir_min(weir_rate_of(last.delivered, weir_max(report->age - throttle->age,
								   WEIR_MS)), WEIR_RATE_MAX);
	if (weir_throttle_expired(throttle, now)) {
		release(throttle);
		throttle->delivered_rate = 0;
	}
	if (params->preset == WEIR_THROTTLE_NETSHARE)
		algorithm_1(throttle, params, last.rate);
	else
		default_law(throttle, params, &last, now);
	if (throttle->state == WEIR_THROTTLE_HELD || throttle->state == WEIR_THROTTLE_GROWING)
		throttle->rate = weir_clamp(throttle->rate, params->min_rate, WEIR_RATE_MAX);

	throttle->delivered_rate = last.rate;
	throttle->sent_rate = weir_rate_of(last.sent, last.time);
	throttle->offered_rate = weir_rate_of(totals->offered - throttle->start.offered, last.time);
	throttle->expires_at = now + params->lapse * params->period;
}

/* A report needs the current nonce, the meter that first answered it, and a newer age. */
static bool is_acceptable(const struct weir_throttle *throttle, const struct weir_report *report)
{
	if (report->nonce != throttle->nonce || !report->meter)
		return false;
	if (report->meter != throttle->meter)
		return !throttle->answered;
	return report->age > throttle->newest_age && report->bytes >= throttle->delivered;
}

bool weir_throttle_receive(struct weir_throttle *throttle,
			   const struct weir_throttle_params *params,
			   const struct weir_report *report,
			   const struct weir_stream_totals *totals, u64 now)
{
	bool same_meter = report->meter == throttle->meter;

	if (!is_acceptable(throttle, report))
		return false;
	throttle->answered = true;
	throttle->meter = report->meter;
	throttle->newest_age = report->age;
	/* If the meter counts nothing, the stream may bypass it, so this is not taken as loss. */
	if (same_meter && report->bytes == throttle->delivered)
		return true;
	throttle->reported_at = now;
	if (same_meter)
		throttle->tries = 0;
	if (same_meter && report->age - throttle->age < params->period * 7 / 8)
		return true;

	if (same_meter)
		measure(throttle, params, report, totals, now);
	throttle->age = report->age;
	throttle->delivered = report->bytes;
	throttle->start_at = now;
	throttle->start = *totals;
	throttle->busy = 0;
	throttle->recent = 0;
	return true;
}
