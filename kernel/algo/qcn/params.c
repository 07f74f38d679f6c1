// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "algo/lib/pacer.h"
#include "params.h"

#define MBIT 1000000ULL

static void scale_notify(struct weir_notify_params *params, const struct weir_overrides *given,
			 u64 line, u64 limit)
{
	/* The standard's 26 KB is 21 us at 10 Gbit/s; on a slow port it is too long a wait. */
	u64 queue = weir_clamp(params->set_point, weir_rate_bytes(line, 21 * WEIR_US),
			       weir_max(weir_rate_bytes(line, WEIR_MS), 4 * WEIR_FRAME));

	params->set_point = weir_min(queue, limit / 5);
	params->epoch = weir_clamp(weir_rate_time(line, 64 * WEIR_FRAME), WEIR_MS, 100 * WEIR_MS);
	if (weir_is_overridden(given, WEIR_NOTIFY_A_EPOCH))
		params->epoch = given->value[WEIR_NOTIFY_A_EPOCH];
	params->active_bytes = weir_rate_bytes(line, params->epoch) / 1024;
	params->max_messages = weir_clamp(weir_div(line, 4 * 8 * WEIR_FRAME), 100, 1000000);

	/* An alpha of 0 asks for plain QCN, with nothing that knows of tenants. */
	if (weir_is_overridden(given, WEIR_NOTIFY_A_ALPHA) && !given->value[WEIR_NOTIFY_A_ALPHA])
		return;
	params->alpha = WEIR_FRACTION_ONE / 4;
	params->sampling = WEIR_SAMPLING_DETAILED;
	params->fair_rate = true;
	params->police = true;
}

void weir_notify_resolve(struct weir_notify_params *params, const struct weir_overrides *given,
			 u64 line, u64 limit)
{
	*params = (struct weir_notify_params){
		.preset = given->value[WEIR_NOTIFY_A_PRESET],
		.set_point = 26000,
		.w = 2 * WEIR_FRACTION_ONE,
		.sampling = WEIR_SAMPLING_STANDARD,
		.sample_bytes = 150000,
		.beta = WEIR_FRACTION_ONE / 8,
		.epoch = WEIR_MS,
		.active_bytes = 20000,
		.response = 2 * WEIR_MS,
		.transport = WEIR_TRANSPORT_AUTO,
		.max_messages = weir_clamp(weir_div(line, 8 * 1000), 100, 4000000),
		.max_flows = 4096,
	};
	if (params->preset == WEIR_PRESET_DEFAULT) {
		scale_notify(params, given, line, limit);
	} else if (params->preset == WEIR_PRESET_AF_QCN) {
		params->alpha = WEIR_FRACTION_ONE / 8;
	} else if (params->preset == WEIR_PRESET_THESIS) {
		params->set_point = 33000;
		params->sampling = WEIR_SAMPLING_DETAILED;
	}
	weir_overrides_apply(params, sizeof(*params), given);
}

void weir_react_resolve(struct weir_react_params *params, const struct weir_overrides *given, u64 line)
{
	if (weir_is_overridden(given, WEIR_REACT_A_MAX_RATE))
		line = given->value[WEIR_REACT_A_MAX_RATE];

	*params = (struct weir_react_params){
		.preset = given->value[WEIR_REACT_A_PRESET],
		.max_rate = line,
		.min_rate = 5 * MBIT,
		.gd = 7813,	/* 1/128 */
		.min_factor = WEIR_FRACTION_ONE / 2,
		.byte_cycle = 150000,
		.timer = 15 * WEIR_MS,
		.threshold = 5,
		.ai = 5 * MBIT,
		.hai = 50 * MBIT,
		.lapse = WEIR_SECOND,
		.buffer = 32 << 20,
		.max_limiters = 16384,
	};
	if (params->preset == WEIR_PRESET_DEFAULT) {
		/* The standard's increases are for 10 Gbit/s. */
		params->ai = weir_max(weir_div(line, 2000), 1000);
		params->hai = 10 * params->ai;
		params->min_rate = weir_clamp(weir_div(line, 4000), 1000, MBIT);
		params->fair_rate = true;
	} else if (params->preset == WEIR_PRESET_THESIS) {
		params->min_rate = 10 * MBIT;
		params->adaptive = true;
	}
	weir_overrides_apply(params, sizeof(*params), given);
	params->min_rate = weir_min(params->min_rate, params->max_rate);
}
