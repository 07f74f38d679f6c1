/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The rate of one limiter: IEEE 802.1Qau's reaction point, the thesis's adaptive
 * R_AI, and the fair rate that weir's messages carry.
 */
#ifndef WEIR_ALGO_QCN_RP_H
#define WEIR_ALGO_QCN_RP_H

#include <linux/weir.h>

#include "params.h"

struct weir_reaction {
	u64 rate, target;
	u64 timer_due;
	s64 bytes_left;		/* of this byte cycle */
	u32 byte_cycles, timer_cycles;	/* since the last message */
	u32 memory;		/* of feedback, for adaptive R_AI */
	bool told;		/* the last message gave the rate itself */
};

/* What every call needs */
struct weir_reactor {
	struct weir_react_params params;
	u64 random;
};

void weir_reaction_start(struct weir_reaction *rp, struct weir_reactor *reactor, u64 now);

/* A message with this @fb, 1 to 63 */
void weir_reaction_cut(struct weir_reaction *rp, struct weir_reactor *reactor, u32 fb, u64 now);

/* A message with this fair @rate */
void weir_reaction_set(struct weir_reaction *rp, struct weir_reactor *reactor, u64 rate, u64 now);

/* The limiter let @len bytes go. */
void weir_reaction_sent(struct weir_reaction *rp, struct weir_reactor *reactor, u32 len, u64 now);

/*
 * Make up the timer cycles that have ended by @now. A rate that was told does
 * not grow here, but only as packets go: silence shows nothing about the path.
 */
void weir_reaction_wait(struct weir_reaction *rp, struct weir_reactor *reactor, u64 now);

enum weir_stage weir_reaction_stage(const struct weir_reaction *rp,
				    const struct weir_reactor *reactor);

static inline bool weir_reaction_over(const struct weir_reaction *rp,
				      const struct weir_reactor *reactor)
{
	return rp->rate >= reactor->params.max_rate;
}

#endif /* WEIR_ALGO_QCN_RP_H */
