// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "algo/lib/pacer.h"
#include "params.h"

static void scale_notify(struct weir_notify_params *params, const struct weir_overrides *overrides,
			 u64 rate, u64 limit)
{
	/*
	 * The standard's 26 KB takes 21 us at 10 Gbit/s. Faster ports keep that delay, and
	 * slower ones get a smaller set point, to bound theirs.
	 */
	u64 queue = weir_clamp(params->set_point, weir_rate_bytes(rate, 21 * WEIR_US),
			       weir_max(weir_rate_bytes(rate, WEIR_MS), 4 * WEIR_FRAME));
	u64 epoch = weir_clamp(weir_rate_time(rate, 64 * WEIR_FRAME), WEIR_MS, 100 * WEIR_MS);

	params->set_point = weir_min(queue, limit / 5);
	params->epoch = weir_override(overrides, WEIR_NOTIFY_A_EPOCH, epoch);
	params->active_bytes = weir_rate_bytes(rate, params->epoch) / 1024;
	params->max_messages = weir_clamp(weir_div(rate, 4 * 8 * WEIR_FRAME), 100, 1000000);

	/* An alpha of 0 selects plain QCN, so everything that depends on tenants stays off. */
	params->alpha = weir_override(overrides, WEIR_NOTIFY_A_ALPHA, WEIR_FRACTION_ONE / 4);
	if (!params->alpha)
		return;
	params->sampling = WEIR_SAMPLING_DETAILED;
	params->fair_rate = true;
	params->police = true;
}

void weir_notify_resolve(struct weir_notify_params *params, const struct weir_overrides *overrides,
			 u64 rate, u64 limit)
{
	*params = (struct weir_notify_params){ WEIR_NOTIFY_PARAMS(WEIR_PARAM_DEFAULT) };
	params->preset = overrides->value[WEIR_NOTIFY_A_PRESET];
	params->max_messages = weir_clamp(weir_div(rate, 8 * 1000), 100, 4000000);
	if (params->preset == WEIR_PRESET_DEFAULT) {
		scale_notify(params, overrides, rate, limit);
	} else if (params->preset == WEIR_PRESET_AF_QCN) {
		params->alpha = WEIR_FRACTION_ONE / 8;
	} else if (params->preset == WEIR_PRESET_THESIS) {
		params->set_point = 33000;
		params->sampling = WEIR_SAMPLING_DETAILED;
	}
	WEIR_NOTIFY_PARAMS(WEIR_PARAM_OVERRIDE)
}

void weir_react_resolve(struct weir_react_params *params, const struct weir_overrides *overrides,
			u64 rate)
{
	*params = (struct weir_react_params){ WEIR_REACT_PARAMS(WEIR_PARAM_DEFAULT) };
	params->preset = overrides->value[WEIR_REACT_A_PRESET];
	params->max_rate = weir_override(overrides, WEIR_REACT_A_MAX_RATE, rate);
	if (params->preset == WEIR_PRESET_DEFAULT) {
		/* The standard's steps are meant for 10 Gbit/s, so they scale with the port. */
		params->ai = weir_max(weir_div(params->max_rate, 2000), 1000);
		params->hai = 10 * params->ai;
		params->min_rate = weir_clamp(weir_div(params->max_rate, 4000), 1000, WEIR_MBIT);
		params->fair_rate = true;
	} else if (params->preset == WEIR_PRESET_THESIS) {
		params->min_rate = 10 * WEIR_MBIT;
		params->adaptive = true;
	}
	WEIR_REACT_PARAMS(WEIR_PARAM_OVERRIDE)
	params->min_rate = weir_min(params->min_rate, params->max_rate);
}
