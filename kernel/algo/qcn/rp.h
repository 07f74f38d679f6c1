/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The QCN reaction point (RP): the rate of one limiter, as in IEEE 802.1Qau.
 *
 * A congestion message cuts the rate in proportion to its Fb. The rate then recovers toward
 * a target at the end of each byte cycle and timer cycle, through the stages of enum
 * weir_stage. There are two extensions: the adaptive R_AI of Devkota's thesis, and weir's
 * messages that carry a fair rate, which the limiter adopts. The caller paces the packets
 * and does the locking.
 */
#ifndef WEIR_ALGO_QCN_RP_H
#define WEIR_ALGO_QCN_RP_H

#include <linux/weir.h>

#include "params.h"

struct weir_rp {
	u64 rate, target;
	u64 timer_due;
	s64 bytes_left;		/* until this byte cycle ends */
	u32 byte_cycles, timer_cycles;	/* completed since the last message */
	u32 memory;		/* the recent sum of Fb, for adaptive R_AI */
	bool explicit_rate;	/* the last message carried a fair rate */
};

/* The state that all limiters of a port share. */
struct weir_rp_context {
	struct weir_react_params params;
	u64 random;
};

void weir_rp_init(struct weir_rp *rp, struct weir_rp_context *ctx, u64 now);

/* Applies a message whose feedback is @fb, from 1 to 63. */
void weir_rp_decrease(struct weir_rp *rp, struct weir_rp_context *ctx, u32 fb, u64 now);

/* Applies a message that carries a fair @rate. */
void weir_rp_set_rate(struct weir_rp *rp, struct weir_rp_context *ctx, u64 rate, u64 now);

/* Counts @len bytes that the limiter sent, which may end a cycle and raise the rate. */
void weir_rp_sent(struct weir_rp *rp, struct weir_rp_context *ctx, u32 len, u64 now);

/*
 * Runs the timer cycles that have ended by @now. An explicit rate grows only in
 * weir_rp_sent(), because an idle flow gets no messages even if its path is congested.
 */
void weir_rp_advance(struct weir_rp *rp, struct weir_rp_context *ctx, u64 now);

enum weir_stage weir_rp_stage(const struct weir_rp *rp, const struct weir_rp_context *ctx);

static inline bool weir_rp_at_max_rate(const struct weir_rp *rp, const struct weir_rp_context *ctx)
{
	return rp->rate >= ctx->params.max_rate;
}

#endif /* WEIR_ALGO_QCN_RP_H */
