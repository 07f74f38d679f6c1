/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Weighted max-min shares, kept up as members come, go and change, in constant
 * time. A member is elastic, and takes what it is offered, or has a demand.
 * One whose demand is over its offer is to be made elastic by the caller.
 */
#ifndef WEIR_ALGO_QCN_SHARE_H
#define WEIR_ALGO_QCN_SHARE_H

#include "algo/lib/base.h"

/* Both start zeroed. */
struct weir_claim {
	u64 demand;	/* 0 if it is elastic */
	u32 weight;	/* 0 if it is no member */
	bool elastic;
};

struct weir_share {
	u64 demands;
	u32 weights;
	u32 elastic_weights;
	u32 version;	/* changes with elastic_weights */
};

static inline void weir_share_claim(struct weir_share *share, struct weir_claim *claim, u32 weight,
				    bool elastic, u64 demand)
{
	u32 was = claim->elastic ? claim->weight : 0, is = elastic ? weight : 0;

	demand = elastic || !weight ? 0 : demand;
	share->demands += demand - claim->demand;
	share->weights += weight - claim->weight;
	share->elastic_weights += is - was;
	share->version += is != was;
	claim->demand = demand;
	claim->weight = weight;
	claim->elastic = is;
}

/* What a member with @weight would have if all were elastic */
static inline u64 weir_share_floor(const struct weir_share *share, const struct weir_claim *claim,
				   u32 weight, u64 capacity)
{
	return weir_div(capacity * weight, share->weights - claim->weight + weight);
}

/* What it has if it is elastic, and the others stay as they are */
static inline u64 weir_share_offer(const struct weir_share *share, const struct weir_claim *claim,
				   u32 weight, u64 capacity)
{
	u64 rest = weir_sub_sat(capacity, share->demands - claim->demand);
	u32 others = share->elastic_weights - (claim->elastic ? claim->weight : 0);

	return weir_max(weir_div(rest * weight, others + weight),
			weir_share_floor(share, claim, weight, capacity));
}

#endif /* WEIR_ALGO_QCN_SHARE_H */
