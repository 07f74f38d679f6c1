/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * QCN's congestion measure and packet sampling for one queue.
 *
 * The measure combines the queue's offset from its set point with its growth since the last
 * sample. The more congested the queue, the fewer bytes pass until the next sample.
 * Devkota's thesis adds the variants of enum weir_sampling.
 */
#ifndef WEIR_ALGO_QCN_SAMPLER_H
#define WEIR_ALGO_QCN_SAMPLER_H

#include "params.h"

/* Feedback has this many fractional bits until it is quantized to six bits. */
#define WEIR_FB_SHIFT	8
#define WEIR_FB_MAX	63

/* A zeroed structure is ready for use. */
struct weir_sampler {
	s64 countdown;		/* bytes to the next sample */
	u64 memory_time;
	u32 old_queue;		/* Qold, the backlog at the last sample */
	u8 memory;		/* recent congestion events; each halves the interval */
	bool nearly_full;
};

/* Counts a packet, and returns whether it is to be sampled. */
static inline bool weir_sampler_due(struct weir_sampler *sampler, u32 len)
{
	sampler->countdown -= len;
	return sampler->countdown <= 0;
}

/*
 * Equation 1 of AF-QCN: (Q - Qeq) + w * (Q - Qold). The result is scaled so that Qeq * (2w +
 * 1) is 64. It is signed, and is not clamped.
 */
s64 weir_sampler_congestion(const struct weir_sampler *sampler,
			    const struct weir_notify_params *params, u32 queue);

/* Counts a congestion event when the buffer becomes @nearly_full, and ages the earlier ones. */
void weir_sampler_update_memory(struct weir_sampler *sampler, bool nearly_full, u64 now);

/* Records a sample taken at a backlog of @queue, and sets the distance to the next one. */
void weir_sampler_rearm(struct weir_sampler *sampler, const struct weir_notify_params *params,
			u32 queue, u64 *random);

static inline u8 weir_fb_quantize(s64 fb)
{
	return weir_clamp_signed((fb + (1 << (WEIR_FB_SHIFT - 1))) >> WEIR_FB_SHIFT, 0,
				 WEIR_FB_MAX);
}

#endif /* WEIR_ALGO_QCN_SAMPLER_H */
