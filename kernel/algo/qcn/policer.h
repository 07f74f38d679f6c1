/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Holds a tenant that ignores messages near its share, by AFD's dropping
 * (AF-QCN, section II-B).
 *
 * A tenant that obeys is over its share for a round trip at most, so only one
 * that stays over is policed. It loses the part D = 1 - fair / rate of equation
 * 3, spread evenly and not at random: chance would add to the queue's swings.
 */
#ifndef WEIR_ALGO_QCN_POLICER_H
#define WEIR_ALGO_QCN_POLICER_H

#include "algo/lib/pacer.h"
#include "params.h"

/* A zeroed one is ready for use. */
struct weir_policer {
	u64 since, bytes;	/* the spell that is being judged */
	u64 share;		/* the largest that it had in that spell, or just before */
	u64 length;		/* of the spell */
	u64 until;		/* it is policed until then */
	struct weir_pacer allowance;
	u8 strikes;
};

static inline bool weir_policer_active(const struct weir_policer *police, u64 now)
{
	return now < police->until;
}

/* Count a packet of a tenant that has this @share now; 0 is no limit. */
void weir_policer_count(struct weir_policer *police, const struct weir_notify_params *params,
		       u64 share, u32 len, u64 now);

/* Is this packet dropped? If it is @spared, it passes, and counts against the rest. */
bool weir_policer_drops(struct weir_policer *police, const struct weir_notify_params *params,
		       u32 len, bool spared, u64 now);

#endif /* WEIR_ALGO_QCN_POLICER_H */
