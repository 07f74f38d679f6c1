/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The approximate fairness controller of AF-QCN, equations 4 to 8, for one queue. */
#ifndef WEIR_ALGO_QCN_AF_H
#define WEIR_ALGO_QCN_AF_H

#include "algo/lib/list.h"
#include "sampler.h"

/* Amounts are bytes in an epoch, with this many bits of fraction. */
#define WEIR_AF_SHIFT 4

struct weir_af_tenant {
	struct weir_ring link;	/* in the queue's list while it has an amount */
	u64 ceil;		/* a rate, or 0 */
	u64 arrived;		/* bytes in this epoch */
	u64 amount;		/* M */
	u64 fair;		/* Mfair; 0 unless it is active */
	u32 weight;
};

struct weir_af {
	struct weir_ring tenants;
	u64 total;		/* of the active tenants' amounts */
};

static inline void weir_af_count(struct weir_af *af, struct weir_af_tenant *tenant, u32 len)
{
	if (weir_ring_alone(&tenant->link))
		weir_ring_append(&af->tenants, &tenant->link);
	tenant->arrived += len;
}

/* End @epochs epochs, of which only the first had traffic. Quiet tenants cost nothing. */
void weir_af_close(struct weir_af *af, const struct weir_notify_params *params, u64 epochs);

/* The feedback for a packet of @tenant, which may be NULL, under this @congestion */
u8 weir_af_feedback(const struct weir_af_tenant *tenant, const struct weir_notify_params *params,
		    s64 congestion);

u64 weir_af_rate(const struct weir_notify_params *params, u64 amount);

#endif /* WEIR_ALGO_QCN_AF_H */
