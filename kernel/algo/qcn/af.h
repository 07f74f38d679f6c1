/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The approximate fairness (AF) controller of AF-QCN, equations 4 to 8, for one queue.
 *
 * At the end of each epoch, it estimates every tenant's arrival rate and computes its
 * weighted fair share. A tenant's excess over that share is blended into QCN's feedback, so
 * that tenants over their shares are told to slow down more.
 */
#ifndef WEIR_ALGO_QCN_AF_H
#define WEIR_ALGO_QCN_AF_H

#include "algo/lib/list.h"
#include "sampler.h"

/* An amount is a rate in bytes per epoch, in fixed point with this many fractional bits. */
#define WEIR_AF_SHIFT 4

struct weir_af_tenant {
	struct list_head link;	/* on weir_af.tenants until its amount decays to zero */
	u64 ceil;		/* its rate limit, or 0 for none */
	u64 arrived;		/* bytes in this epoch */
	u64 amount;		/* M, the estimate of its arrivals */
	u64 fair;		/* Mfair, its fair amount; 0 unless it is active */
	u32 weight;
};

struct weir_af {
	struct list_head tenants;
	u64 total;		/* the sum of the active tenants' amounts */
};

static inline void weir_af_count(struct weir_af *af, struct weir_af_tenant *tenant, u32 len)
{
	if (list_empty(&tenant->link))
		weir_list_add_tail(&tenant->link, &af->tenants);
	tenant->arrived += len;
}

/* Ends @epochs epochs, of which only the first had traffic. Idle tenants are not visited. */
void weir_af_update(struct weir_af *af, const struct weir_notify_params *params, u64 epochs);

/* Returns Fb for a packet of @tenant, which may be NULL, given QCN's @congestion term. */
u8 weir_af_feedback(const struct weir_af_tenant *tenant, const struct weir_notify_params *params,
		    s64 congestion);

/* Converts an amount to bits per second. */
u64 weir_af_rate(const struct weir_notify_params *params, u64 amount);

#endif /* WEIR_ALGO_QCN_AF_H */
