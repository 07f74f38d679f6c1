/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Polices a tenant that ignores congestion messages, by approximate fair dropping (AFD;
 * AF-QCN, section II-B).
 *
 * A responsive tenant exceeds its share for a round trip at most, so a tenant is policed
 * only after it exceeds its share in two consecutive intervals. It then loses the fraction D
 * = 1 - fair / rate of equation 3. A pacer spaces the drops evenly, because random drops
 * would add to the queue's oscillation.
 */
#ifndef WEIR_ALGO_QCN_POLICER_H
#define WEIR_ALGO_QCN_POLICER_H

#include "algo/lib/pacer.h"
#include "params.h"

/* A zeroed structure is ready for use. */
struct weir_policer {
	u64 start, bytes;	/* the start of the current interval, and the bytes in it */
	u64 share;		/* the tenant's largest share during the interval */
	u64 interval;		/* the interval's length */
	u64 until;		/* the time at which policing ends */
	struct weir_pacer pacer;
	u8 violations;		/* consecutive intervals over the share */
};

static inline bool weir_policer_active(const struct weir_policer *policer, u64 now)
{
	return now < policer->until;
}

/* Counts a packet of a tenant whose fair rate is @share, or 0 for no limit. */
void weir_policer_count(struct weir_policer *policer, const struct weir_notify_params *params,
			u64 share, u32 len, u64 now);

/* Returns whether to drop a packet. An @exempt packet passes, but uses up the tenant's rate. */
bool weir_policer_drops(struct weir_policer *policer, const struct weir_notify_params *params,
			u32 len, bool exempt, u64 now);

#endif /* WEIR_ALGO_QCN_POLICER_H */
