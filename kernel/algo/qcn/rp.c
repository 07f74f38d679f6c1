// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "rp.h"

/* The thesis leaves the divisor of R_AI unbounded; here it is at most 16. */
#define MEMORY_UNIT	64
#define MEMORY_MAX	(16 * MEMORY_UNIT)
/* Timer cycles that one call makes up; any more are skipped. */
#define CATCH_UP_MAX	256
#define CYCLES_MAX	100000

/* Cycles are half as long once fast recovery is over. */
static u64 cycle(struct weir_rp_context *reactor, u64 length, u32 done)
{
	return weir_jitter(&reactor->random, length >> (done >= reactor->params.threshold));
}

static void restart_cycles(struct weir_rp *rp, struct weir_rp_context *reactor, u64 now)
{
	rp->byte_cycles = 0;
	rp->timer_cycles = 0;
	rp->timer_due = now + cycle(reactor, reactor->params.timer, 0);
}

void weir_rp_set_rate(struct weir_rp *rp, struct weir_rp_context *reactor, u64 rate, u64 now)
{
	rp->rate = weir_clamp(rate, reactor->params.min_rate, reactor->params.max_rate);
	rp->target = rp->rate;
	rp->explicit_rate = true;
	rp->bytes_left = cycle(reactor, reactor->params.byte_cycle, 0);
	restart_cycles(rp, reactor, now);
}

void weir_rp_init(struct weir_rp *rp, struct weir_rp_context *reactor, u64 now)
{
	weir_rp_set_rate(rp, reactor, reactor->params.max_rate, now);
	rp->explicit_rate = false;
	rp->memory = 0;
}

void weir_rp_decrease(struct weir_rp *rp, struct weir_rp_context *reactor, u32 fb, u64 now)
{
	const struct weir_react_params *params = &reactor->params;
	u64 factor = weir_max(weir_sub_sat(WEIR_FRACTION_ONE, params->gd * fb), params->min_factor);

	/* A run of messages is one event: the target stays where the first found the rate. */
	if (rp->byte_cycles) {
		rp->target = rp->rate;
		rp->bytes_left = cycle(reactor, params->byte_cycle, 0);
	} else if (params->adaptive) {
		rp->memory = weir_min(rp->memory + fb, MEMORY_MAX);
	}
	rp->rate = weir_max(weir_fraction_of(rp->rate, factor), params->min_rate);
	rp->explicit_rate = false;
	restart_cycles(rp, reactor, now);
}

enum weir_stage weir_rp_stage(const struct weir_rp *rp,
				    const struct weir_rp_context *reactor)
{
	if (weir_min(rp->byte_cycles, rp->timer_cycles) > reactor->params.threshold)
		return WEIR_STAGE_HYPER_ACTIVE_INCREASE;
	if (weir_max(rp->byte_cycles, rp->timer_cycles) > reactor->params.threshold)
		return WEIR_STAGE_ACTIVE_INCREASE;
	return rp->explicit_rate ? WEIR_STAGE_FAIR_RATE : WEIR_STAGE_FAST_RECOVERY;
}

/* Chapter IV.C of the thesis */
static u64 adapted(const struct weir_rp *rp, u64 step)
{
	return rp->memory > MEMORY_UNIT ? weir_div(step, rp->memory) * MEMORY_UNIT : step;
}

static void increase(struct weir_rp *rp, const struct weir_rp_context *reactor)
{
	const struct weir_react_params *params = &reactor->params;
	enum weir_stage stage = weir_rp_stage(rp, reactor);
	u64 step = 0, cycles = weir_min(rp->byte_cycles, rp->timer_cycles);

	if (stage == WEIR_STAGE_HYPER_ACTIVE_INCREASE)
		step = params->hai * (cycles - params->threshold);
	else if (stage == WEIR_STAGE_ACTIVE_INCREASE)
		step = params->ai;

	if ((rp->byte_cycles == 1 || rp->timer_cycles == 1) && rp->target > 10 * rp->rate)
		rp->target /= 8;
	else
		rp->target = weir_min(rp->target + adapted(rp, step), 2 * params->max_rate);
	/* Rounded up, or it would never reach its target. */
	rp->rate = weir_min((rp->rate + rp->target + 1) / 2, params->max_rate);
}

static void end_timer_cycle(struct weir_rp *rp, struct weir_rp_context *reactor, u64 at)
{
	rp->timer_cycles += rp->timer_cycles < CYCLES_MAX;
	rp->memory = weir_sub_sat(rp->memory, 1);
	rp->timer_due = at + cycle(reactor, reactor->params.timer, rp->timer_cycles);
	increase(rp, reactor);
}

void weir_rp_advance(struct weir_rp *rp, struct weir_rp_context *reactor, u64 now)
{
	u32 n;

	for (n = 1; !rp->explicit_rate && rp->timer_due <= now; n++)
		end_timer_cycle(rp, reactor, n < CATCH_UP_MAX ? rp->timer_due : now);
}

void weir_rp_sent(struct weir_rp *rp, struct weir_rp_context *reactor, u32 len, u64 now)
{
	weir_rp_advance(rp, reactor, now);
	if (rp->timer_due <= now)
		end_timer_cycle(rp, reactor, now);

	rp->bytes_left -= len;
	if (rp->bytes_left > 0)
		return;
	rp->byte_cycles += rp->byte_cycles < CYCLES_MAX;
	rp->bytes_left = cycle(reactor, reactor->params.byte_cycle, rp->byte_cycles);
	increase(rp, reactor);
}
