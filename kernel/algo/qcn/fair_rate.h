/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Computes an explicit rate for each flow. The queue's capacity is divided among tenants by
 * weight, and each tenant's share equally among its flows. Both divisions are max-min fair.
 *
 * QCN's Fb says only how much to slow down, so senders find their shares by trial, and at
 * any moment some are far under theirs. An incast round lasts as long as its slowest flow.
 * Advertising the fair rate to all senders removes that spread.
 *
 * A flow that uses less than its share is inelastic: it gets no rate, and counts with its
 * measured rate as its demand. It becomes elastic, and its rate is advertised to it, when it
 * exceeds its fair rate, exceeds its minimum rate while the queue is long, or uses all of
 * the rate last advertised. It becomes inelastic again when it falls behind the advertised
 * rate.
 */
#ifndef WEIR_ALGO_QCN_FAIR_RATE_H
#define WEIR_ALGO_QCN_FAIR_RATE_H

#include "cp_state.h"

/* Counts a packet. Returns true if flow->adv_rate should now be sent to the flow. */
bool weir_fair_arrive(struct weir_cp *cp, struct weir_cp_flow *flow,
		      const struct weir_cp_arrival *arrival);

/* Sets the fast path's budget for @flow, ending by @until. Call it after weir_fair_arrive(). */
void weir_fair_allow_fast(const struct weir_cp *cp, struct weir_cp_flow *flow, u64 until);

/* Releases the share of a flow that has become idle or is being freed. */
void weir_fair_deactivate(struct weir_cp *cp, struct weir_cp_flow *flow);

/* Recomputes the tenant's fair_rate and min_rate, and its entry in the queue's share. */
void weir_fair_update_tenant(const struct weir_cp *cp, struct weir_cp_tenant *tenant);

/* Returns whether @flow, which may be NULL, keeps to the rate advertised to it. */
static inline bool weir_fair_conforms(const struct weir_cp_flow *flow)
{
	return flow && flow->adv_rate && flow->excess <= 4 * WEIR_FRAME;
}

#endif /* WEIR_ALGO_QCN_FAIR_RATE_H */
