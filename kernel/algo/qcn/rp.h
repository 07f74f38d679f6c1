/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The rate of one limiter: IEEE 802.1Qau's reaction point, the thesis's adaptive
 * R_AI, and the fair rate that weir's messages carry.
 */
#ifndef WEIR_ALGO_QCN_RP_H
#define WEIR_ALGO_QCN_RP_H

#include <linux/weir.h>

#include "params.h"

struct weir_rp {
	u64 rate, target;
	u64 timer_due;
	s64 bytes_left;		/* of this byte cycle */
	u32 byte_cycles, timer_cycles;	/* since the last message */
	u32 memory;		/* of feedback, for adaptive R_AI */
	bool explicit_rate;		/* the last message gave the rate itself */
};

/* What every call needs */
struct weir_rp_context {
	struct weir_react_params params;
	u64 random;
};

void weir_rp_init(struct weir_rp *rp, struct weir_rp_context *reactor, u64 now);

/* A message with this @fb, 1 to 63 */
void weir_rp_decrease(struct weir_rp *rp, struct weir_rp_context *reactor, u32 fb, u64 now);

/* A message with this fair @rate */
void weir_rp_set_rate(struct weir_rp *rp, struct weir_rp_context *reactor, u64 rate, u64 now);

/* The limiter let @len bytes go. */
void weir_rp_sent(struct weir_rp *rp, struct weir_rp_context *reactor, u32 len, u64 now);

/*
 * Make up the timer cycles that have ended by @now. A rate that was told does
 * not grow here, but only as packets go: silence shows nothing about the path.
 */
void weir_rp_advance(struct weir_rp *rp, struct weir_rp_context *reactor, u64 now);

enum weir_stage weir_rp_stage(const struct weir_rp *rp,
				    const struct weir_rp_context *reactor);

static inline bool weir_rp_at_max_rate(const struct weir_rp *rp,
				      const struct weir_rp_context *reactor)
{
	return rp->rate >= reactor->params.max_rate;
}

#endif /* WEIR_ALGO_QCN_RP_H */
