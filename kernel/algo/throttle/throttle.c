// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <linux/weir.h>

#include "algo/lib/pacer.h"
#include "throttle.h"

/* A stream sends at least this for each request, which bounds what requests cost. */
#define REQUEST_BYTES	8192
/* Unanswered requests go 8 to a period, so that one survives, and then ever less often. */
#define QUICK_TRIES	8
#define MOST_TRIES	(QUICK_TRIES + 7)
/* After this many periods of silence the meter may be another, which takes a new nonce. */
#define SILENT_PERIODS	4
/* A rate that falls in this many periods running is not the cause of the loss. */
#define MOST_FALLS	6
#define FUTILE_PERIODS	20
#define MOST_FAILURES	6
#define MOST_RISES	4

/* What one report adds to the last */
struct measurement {
	u64 sent, delivered;	/* bytes */
	u64 rate;		/* C */
	u64 time;
	bool held;
};

static u64 time_between_requests(const struct weir_throttle *throttle, u64 now)
{
	if (throttle->answered && now - throttle->heard_at < throttle->period * 3 / 2)
		return throttle->period * WEIR_REPORT_REPEATS / 2;
	return throttle->period / QUICK_TRIES << weir_sub_sat(throttle->tries, QUICK_TRIES);
}

bool weir_throttle_asks(struct weir_throttle *throttle, const struct weir_throttle_params *params,
			u64 offered, u64 now)
{
	u64 time = now - throttle->asked_at;
	bool asks;

	throttle->period = params->period;
	if (time < time_between_requests(throttle, now))
		return false;

	/* A stream under the least rate could not be slowed. */
	asks = offered - throttle->asked_offered >=
	       weir_max(weir_rate_bytes(params->min_rate, time) / 2, REQUEST_BYTES);
	if (asks || time > SILENT_PERIODS * params->period) {
		throttle->asked_at = now;
		throttle->asked_offered = offered;
	}
	if (!asks)
		return false;

	throttle->tries = weir_min(throttle->tries + 1, MOST_TRIES);
	if (throttle->answered && now - throttle->heard_at > SILENT_PERIODS * params->period) {
		throttle->answered = false;
		throttle->nonce = 0;
	}
	return true;
}

void weir_throttle_sent(struct weir_throttle *throttle, u32 len, u64 now)
{
	if (now - throttle->sent_at < throttle->period / 8)
		throttle->busy += now - throttle->sent_at;
	if (now - throttle->began_at > throttle->period / 2)
		throttle->lately += len;
	throttle->sent_at = now;
}

static u64 raised(u64 rate, u64 fraction)
{
	return rate + weir_fraction_of(rate, fraction);
}

/* Algorithm 1, as printed. Its L is delivered_rate, and its f is the state GROWING. */
static void algorithm_1(struct weir_throttle *throttle, const struct weir_throttle_params *params,
			u64 current_rate)
{
	u64 last = throttle->delivered_rate;
	u64 change = weir_max(last, current_rate) - weir_min(last, current_rate);
	bool substantial = change >= weir_fraction_of(last, params->tolerance);

	if (substantial && current_rate > last) {
		throttle->rate = raised(current_rate, params->growth) + params->step;
		throttle->state = WEIR_THROTTLE_GROWING;
	} else if (substantial) {
		throttle->rate = raised(current_rate, params->headroom) + params->step;
		if (throttle->state != WEIR_THROTTLE_GROWING)
			throttle->state = WEIR_THROTTLE_HELD;
	} else if (throttle->state == WEIR_THROTTLE_GROWING) {
		throttle->rate = raised(current_rate, params->headroom) + params->step;
		throttle->state = WEIR_THROTTLE_HELD;
	}
}

static void let_go(struct weir_throttle *throttle)
{
	throttle->state = WEIR_THROTTLE_FREE;
	throttle->rate = 0;
	throttle->missing = 0;
	throttle->falls = 0;
	throttle->rises = 0;
}

static u64 part_delivered(const struct measurement *last)
{
	return weir_div(weir_min(last->delivered, last->sent) * WEIR_FRACTION_ONE,
			weir_max(last->sent, 1));
}

/*
 * The rate at which it arrives while it is sending. For a steady stream that is
 * C. Bursts that were held to their mean would lose more, and fall again.
 */
static u64 rate_that_fits(const struct weir_throttle *throttle, const struct measurement *last)
{
	u64 pace = weir_rate_of(last->sent, weir_max(throttle->busy, last->time / 16));

	return weir_fraction_of(weir_min(pace, throttle->rate ?: WEIR_RATE_MAX),
				part_delivered(last));
}

static void hold(struct weir_throttle *throttle, const struct weir_throttle_params *params,
		 const struct measurement *last, u64 now)
{
	u64 rate = raised(rate_that_fits(throttle, last), params->headroom) + params->step;
	bool falls = raised(weir_min(weir_max(rate, params->min_rate), WEIR_RATE_MAX),
			    params->tolerance) < throttle->rate;

	if (throttle->rate && !falls && !throttle->falls)
		throttle->failures = 0;
	throttle->falls = falls ? throttle->falls + 1 : 0;
	throttle->state = WEIR_THROTTLE_HELD;
	throttle->rate = rate;
	throttle->rises = 0;
	if (throttle->falls < MOST_FALLS)
		return;

	let_go(throttle);
	throttle->state = WEIR_THROTTLE_FUTILE;
	throttle->futile_part = part_delivered(last);
	throttle->futile_until = now + (FUTILE_PERIODS * params->period << throttle->failures);
	throttle->failures = weir_min(throttle->failures + 1, MOST_FAILURES);
}

/* By default: by a quarter, then to 2 times that, 5 times that, and so on */
static void grow(struct weir_throttle *throttle, const struct weir_throttle_params *params,
		 const struct measurement *last)
{
	throttle->rate += weir_fraction_of(throttle->rate, params->growth) << 2 * throttle->rises;
	/* If more has arrived than that, it was in a queue when it was taken for lost. */
	throttle->rate = weir_max(throttle->rate, raised(last->rate, params->headroom));
	throttle->rises = weir_min(throttle->rises + 1, MOST_RISES);
	throttle->falls = 0;
	throttle->state = WEIR_THROTTLE_GROWING;
}

static void default_law(struct weir_throttle *throttle, const struct weir_throttle_params *params,
			const struct measurement *last, u64 now)
{
	u64 due = last->sent - weir_fraction_of(last->sent, params->tolerance);

	if (now < throttle->futile_until) {
		throttle->state = WEIR_THROTTLE_FUTILE;
		/* If it loses far more now that it is free, its rate was the cause after all. */
		if (part_delivered(last) < throttle->futile_part * 3 / 4) {
			throttle->futile_until = 0;
			hold(throttle, params, last, now);
		}
	} else if (!throttle->rate) {
		/* What is missing but was sent lately may be in a queue. */
		throttle->missing = weir_sub_sat(throttle->missing + due, last->delivered);
		throttle->state = WEIR_THROTTLE_FREE;
		if (throttle->missing > throttle->lately + 2 * WEIR_FRAME)
			hold(throttle, params, last, now);
	} else if (last->delivered < due) {
		/* What a rise has added may be in a queue too. The next report will tell. */
		if (raised(last->rate, params->tolerance) < throttle->sent_rate ||
		    weir_rate_of(due, last->time) <= throttle->sent_rate)
			hold(throttle, params, last, now);
	} else if (last->held) {
		grow(throttle, params, last);
	} else {
		let_go(throttle);
	}
}

static void measure(struct weir_throttle *throttle, const struct weir_throttle_params *params,
		    const struct weir_report *report, const struct weir_tally *tally, u64 now)
{
	const u64 most = 1ULL << 40;
	struct measurement last = {
		.sent = weir_min(weir_sub_sat(tally->sent, throttle->began.sent), most),
		.delivered = weir_min(report->bytes - throttle->delivered, most),
		.time = now - throttle->began_at,
		.held = tally->held != throttle->began.held,
	};

	last.rate = weir_min(weir_rate_of(last.delivered, weir_max(report->age - throttle->age,
								   WEIR_MS)), WEIR_RATE_MAX);
	if (weir_throttle_lapsed(throttle, now)) {
		let_go(throttle);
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
	throttle->offered_rate = weir_rate_of(tally->offered - throttle->began.offered, last.time);
	throttle->lapse_at = now + params->lapse * params->period;
}

static bool is_credible(const struct weir_throttle *throttle, const struct weir_report *report)
{
	if (report->nonce != throttle->nonce || !report->meter)
		return false;
	if (report->meter != throttle->meter)
		return !throttle->answered;
	return report->age > throttle->newest_age && report->bytes >= throttle->delivered;
}

bool weir_throttle_hear(struct weir_throttle *throttle, const struct weir_throttle_params *params,
			const struct weir_report *report, const struct weir_tally *tally, u64 now)
{
	bool follows = report->meter == throttle->meter;

	if (!is_credible(throttle, report))
		return false;
	throttle->answered = true;
	throttle->meter = report->meter;
	throttle->newest_age = report->age;
	/* If nothing at all arrives there, the stream may be taking another way. */
	if (follows && report->bytes == throttle->delivered)
		return true;
	throttle->heard_at = now;
	if (follows)
		throttle->tries = 0;
	if (follows && report->age - throttle->age < params->period * 7 / 8)
		return true;

	if (follows)
		measure(throttle, params, report, tally, now);
	throttle->age = report->age;
	throttle->delivered = report->bytes;
	throttle->began_at = now;
	throttle->began = *tally;
	throttle->busy = 0;
	throttle->lately = 0;
	return true;
}
