/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Weighted max-min fair shares, maintained in constant time for each change.
 *
 * A member is either elastic, and uses all that it is given, or has a fixed demand. The
 * elastic members divide by weight what the demands leave. The caller must make a member
 * elastic when its demand exceeds its fair share, so that the shares converge to max-min.
 */
#ifndef WEIR_ALGO_QCN_SHARE_H
#define WEIR_ALGO_QCN_SHARE_H

#include "algo/lib/base.h"

/* Both structures start zeroed. */
struct weir_share_member {
	u64 demand;	/* 0 if it is elastic */
	u32 weight;	/* 0 if it is not in the share */
	bool elastic;
};

struct weir_share {
	u64 demands;
	u32 weights;
	u32 elastic_weights;
	u32 version;	/* changes with elastic_weights */
};

/* Adds or changes a member, or removes it if @weight is 0. */
static inline void weir_share_update(struct weir_share *share, struct weir_share_member *m,
				     u32 weight, bool elastic, u64 demand)
{
	u32 was = m->elastic ? m->weight : 0, is = elastic ? weight : 0;

	demand = elastic || !weight ? 0 : demand;
	share->demands += demand - m->demand;
	share->weights += weight - m->weight;
	share->elastic_weights += is - was;
	share->version += is != was;
	m->demand = demand;
	m->weight = weight;
	m->elastic = is;
}

/* Returns the share that a member of @weight would have if every member were elastic. */
static inline u64 weir_share_min(const struct weir_share *share, const struct weir_share_member *m,
				 u32 weight, u64 capacity)
{
	return weir_div(capacity * weight, share->weights - m->weight + weight);
}

/*
 * Returns the share that a member of @weight would have if it were elastic and the others
 * stayed as they are. This is never less than weir_share_min().
 */
static inline u64 weir_share_fair(const struct weir_share *share, const struct weir_share_member *m,
				  u32 weight, u64 capacity)
{
	u64 rest = weir_sub_sat(capacity, share->demands - m->demand);
	u32 others = share->elastic_weights - (m->elastic ? m->weight : 0);

	return weir_max(weir_div(rest * weight, others + weight),
			weir_share_min(share, m, weight, capacity));
}

#endif /* WEIR_ALGO_QCN_SHARE_H */
