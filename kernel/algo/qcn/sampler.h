/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* QCN's measure of congestion for one queue, and which packets it samples. */
#ifndef WEIR_ALGO_QCN_SAMPLER_H
#define WEIR_ALGO_QCN_SAMPLER_H

#include "params.h"

/* Feedback before it is rounded to six bits has this many bits of fraction. */
#define WEIR_FB_SHIFT	8
#define WEIR_FB_MAX	63

/* A zeroed one is ready for use. */
struct weir_sampler {
	s64 countdown;		/* bytes to the next sample */
	u64 remembered_at;
	u32 old_queue;
	u8 memory;		/* of congestion */
	bool nearly_full;
};

/* Count a packet, and tell whether it is sampled. */
static inline bool weir_sampler_due(struct weir_sampler *sampler, u32 len)
{
	sampler->countdown -= len;
	return sampler->countdown <= 0;
}

/* Equation 1 of AF-QCN, scaled to six bits, signed and not yet clamped */
s64 weir_sampler_congestion(const struct weir_sampler *sampler,
			    const struct weir_notify_params *params, u32 queue);

/* For congestion memory: note each time that the buffer becomes @nearly_full. */
void weir_sampler_remember(struct weir_sampler *sampler, bool nearly_full, u64 now);

/* A sample was taken at @queue. Choose when the next one is. */
void weir_sampler_rearm(struct weir_sampler *sampler, const struct weir_notify_params *params,
			u32 queue, u64 *random);

static inline u8 weir_fb_quantize(s64 fb)
{
	return weir_clamp_signed((fb + (1 << (WEIR_FB_SHIFT - 1))) >> WEIR_FB_SHIFT, 0,
				 WEIR_FB_MAX);
}

#endif /* WEIR_ALGO_QCN_SAMPLER_H */
