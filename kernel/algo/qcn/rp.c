// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "rp.h"

/* The thesis leaves the divisor of R_AI unbounded; here it is at most 16. */
#define MEMORY_UNIT	64
#define MEMORY_MAX	(16 * MEMORY_UNIT)
/* One call runs at most this many overdue timer cycles, and skips the rest. */
#define CATCH_UP_MAX	256
#define CYCLES_MAX	100000

/* Returns a jittered cycle length, which is halved once fast recovery is over. */
static u64 cycle_length(struct weir_rp_context *ctx, u64 length, u32 done)
{
	return weir_jitter(&ctx->random, length >> (done >= ctx->params.threshold));
}

static void restart_cycles(struct weir_rp *rp, struct weir_rp_context *ctx, u64 now)
{
	rp->byte_cycles = 0;
	rp->timer_cycles = 0;
	rp->timer_due = now + cycle_length(ctx, ctx->params.timer, 0);
}

void weir_rp_set_rate(struct weir_rp *rp, struct weir_rp_context *ctx, u64 rate, u64 now)
{
	rp->rate = weir_clamp(rate, ctx->params.min_rate, ctx->params.max_rate);
	rp->target = rp->rate;
	rp->explicit_rate = true;
	rp->bytes_left = cycle_length(ctx, ctx->params.byte_cycle, 0);
	restart_cycles(rp, ctx, now);
}

void weir_rp_init(struct weir_rp *rp, struct weir_rp_context *ctx, u64 now)
{
	weir_rp_set_rate(rp, ctx, ctx->params.max_rate, now);
	rp->explicit_rate = false;
	rp->memory = 0;
}

/* 802.1Qau's decrease: rate = rate * max(1 - Gd * Fb, min_factor). */
void weir_rp_decrease(struct weir_rp *rp, struct weir_rp_context *ctx, u32 fb, u64 now)
{
	const struct weir_react_params *params = &ctx->params;
	u64 factor = weir_max(weir_sub_sat(WEIR_FRACTION_ONE, params->gd * fb), params->min_factor);

	/* Messages within one byte cycle are one event, so only the first sets the target. */
	if (rp->byte_cycles) {
		rp->target = rp->rate;
		rp->bytes_left = cycle_length(ctx, params->byte_cycle, 0);
	} else if (params->adaptive) {
		rp->memory = weir_min(rp->memory + fb, MEMORY_MAX);
	}
	rp->rate = weir_max(weir_fraction_of(rp->rate, factor), params->min_rate);
	rp->explicit_rate = false;
	restart_cycles(rp, ctx, now);
}

enum weir_stage weir_rp_stage(const struct weir_rp *rp, const struct weir_rp_context *ctx)
{
	if (weir_min(rp->byte_cycles, rp->timer_cycles) > ctx->params.threshold)
		return WEIR_STAGE_HYPER_ACTIVE_INCREASE;
	if (weir_max(rp->byte_cycles, rp->timer_cycles) > ctx->params.threshold)
		return WEIR_STAGE_ACTIVE_INCREASE;
	return rp->explicit_rate ? WEIR_STAGE_FAIR_RATE : WEIR_STAGE_FAST_RECOVERY;
}

/* Adaptive R_AI (the thesis, chapter IV.C): the step is divided by the recent feedback. */
static u64 adaptive_step(const struct weir_rp *rp, u64 step)
{
	return rp->memory > MEMORY_UNIT ? weir_div(step, rp->memory) * MEMORY_UNIT : step;
}

/* 802.1Qau's increase: the target grows by the stage's step, and rate = (rate + target) / 2. */
static void increase(struct weir_rp *rp, const struct weir_rp_context *ctx)
{
	const struct weir_react_params *params = &ctx->params;
	enum weir_stage stage = weir_rp_stage(rp, ctx);
	u64 step = 0, cycles = weir_min(rp->byte_cycles, rp->timer_cycles);

	if (stage == WEIR_STAGE_HYPER_ACTIVE_INCREASE)
		step = params->hai * (cycles - params->threshold);
	else if (stage == WEIR_STAGE_ACTIVE_INCREASE)
		step = params->ai;

	if ((rp->byte_cycles == 1 || rp->timer_cycles == 1) && rp->target > 10 * rp->rate)
		rp->target /= 8;
	else
		rp->target = weir_min(rp->target + adaptive_step(rp, step), 2 * params->max_rate);
	/* The mean is rounded up, or the rate would never reach the target. */
	rp->rate = weir_min((rp->rate + rp->target + 1) / 2, params->max_rate);
}

static void end_timer_cycle(struct weir_rp *rp, struct weir_rp_context *ctx, u64 at)
{
	rp->timer_cycles += rp->timer_cycles < CYCLES_MAX;
	rp->memory = weir_sub_sat(rp->memory, 1);
	rp->timer_due = at + cycle_length(ctx, ctx->params.timer, rp->timer_cycles);
	increase(rp, ctx);
}

void weir_rp_advance(struct weir_rp *rp, struct weir_rp_context *ctx, u64 now)
{
	u32 n;

	for (n = 1; !rp->explicit_rate && rp->timer_due <= now; n++)
		end_timer_cycle(rp, ctx, n < CATCH_UP_MAX ? rp->timer_due : now);
}

void weir_rp_sent(struct weir_rp *rp, struct weir_rp_context *ctx, u32 len, u64 now)
{
	weir_rp_advance(rp, ctx, now);
	if (rp->timer_due <= now)
		end_timer_cycle(rp, ctx, now);

	rp->bytes_left -= len;
	if (rp->bytes_left > 0)
		return;
	rp->byte_cycles += rp->byte_cycles < CYCLES_MAX;
	rp->bytes_left = cycle_length(ctx, ctx->params.byte_cycle, rp->byte_cycles);
	increase(rp, ctx);
}
