/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A fair rate for each flow: the queue's rate is divided among tenants by
 * weight, and each tenant's part equally among its flows, both max-min.
 *
 * QCN's six bits say only how hard to brake, so senders find their shares by
 * trial, and at any moment some are well under theirs. Incast goes at the pace
 * of the slowest. A rate that all are told at once has no such spread.
 *
 * A flow that takes less than it could is not told anything, and counts with
 * what it takes. It becomes elastic, and is told its rate, when it takes more
 * than it is offered, or more than its floor while the queue is long, or all
 * that it was last told. It stops being elastic when it falls behind.
 */
#ifndef WEIR_ALGO_QCN_FAIR_RATE_H
#define WEIR_ALGO_QCN_FAIR_RATE_H

#include "cp.h"

/* Count a packet. True if the flow should now be told flow->told. */
bool weir_fair_arrive(struct weir_cp *point, struct weir_cp_flow *flow,
		      const struct weir_cp_arrival *arrival);

/* Just after an arrival: say how far, up to @until, its packets need only be counted. */
void weir_fair_steady(const struct weir_cp *point, struct weir_cp_flow *flow, u64 until);

/* Give up the claim of a flow that has gone silent, or is being forgotten. */
void weir_fair_leave(struct weir_cp *point, struct weir_cp_flow *flow);

/* Bring tenant->offer and tenant->floor up to date. */
void weir_fair_offer(const struct weir_cp *point, struct weir_cp_tenant *tenant);

static inline bool weir_fair_obeys(const struct weir_cp_flow *flow)
{
	return flow && flow->told && flow->excess <= 4 * WEIR_FRAME;
}

#endif /* WEIR_ALGO_QCN_FAIR_RATE_H */
