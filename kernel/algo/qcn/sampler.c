// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "sampler.h"

/*
 * The thesis does not say how congestion memory decays. Here it drops by one after each
 * MEMORY_TIME without congestion, which is longer than TCP's minimum retransmission
 * time-out.
 */
#define MEMORY_TIME	(250 * WEIR_MS)
#define MEMORY_MAX	7

#define BASE_INTERVAL	150000

/* Table IV of the thesis: the bytes until the next sample, indexed by Fb / 8. */
static const u32 standard_interval[] = {
	BASE_INTERVAL, 75000, 50000, 37500, 30000, 25000, 21500, 18500
};

/* Table V of the thesis: the same for detailed sampling, indexed by Fb - 56. */
static const u32 detailed_interval[] = { 18500, 15500, 12500, 9500, 6500, 4500, 3000, 1500 };

s64 weir_sampler_congestion(const struct weir_sampler *sampler,
			    const struct weir_notify_params *params, u32 queue)
{
	s64 w = weir_div(params->w << 10, WEIR_FRACTION_ONE), set_point = params->set_point;
	s64 fb = (queue - set_point) * 1024 + w * ((s64)queue - sampler->old_queue);
	s64 full_scale = set_point * (2 * w + 1024);

	return weir_div_signed(fb * (64 << WEIR_FB_SHIFT), full_scale);
}

void weir_sampler_update_memory(struct weir_sampler *sampler, bool nearly_full, u64 now)
{
	if (sampler->memory && now - sampler->memory_time >= MEMORY_TIME) {
		u64 steps = weir_div(now - sampler->memory_time, MEMORY_TIME);

		sampler->memory = weir_sub_sat(sampler->memory, steps);
		sampler->memory_time += steps * MEMORY_TIME;
	}
	if (nearly_full && !sampler->nearly_full) {
		sampler->memory = weir_min(sampler->memory + 1, MEMORY_MAX);
		sampler->memory_time = now;
	}
	sampler->nearly_full = nearly_full;
}

void weir_sampler_rearm(struct weir_sampler *sampler, const struct weir_notify_params *params,
			u32 queue, u64 *random)
{
	u8 fb = weir_fb_quantize(weir_sampler_congestion(sampler, params, queue));
	u64 interval = standard_interval[fb / 8];

	if (params->sampling == WEIR_SAMPLING_EVERY)
		interval = 0;
	else if (params->sampling == WEIR_SAMPLING_MEMORY)
		interval >>= sampler->memory;
	else if (params->sampling == WEIR_SAMPLING_DETAILED && fb >= 56)
		interval = detailed_interval[fb - 56];

	sampler->countdown = weir_jitter(random,
					 weir_div(interval * params->sample_bytes, BASE_INTERVAL));
	sampler->old_queue = queue;
}
