// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "af.h"
#include "algo/lib/pacer.h"

/* Each pass but the last finds more tenants at their ceil. Few ever need three. */
#define FILL_PASSES	8
/* Bytes in an epoch: a tenant under this is forgotten, and one over this is cut off */
#define AMOUNT_MIN	4
#define AMOUNT_MAX	(1ULL << 36)

#define for_each_tenant(tenant, af) \
	for (tenant = weir_entry((af)->tenants.next, struct weir_af_tenant, link); \
	     &tenant->link != &(af)->tenants; \
	     tenant = weir_entry(tenant->link.next, struct weir_af_tenant, link))

u64 weir_af_rate(const struct weir_notify_params *params, u64 amount)
{
	return weir_rate_of(amount, params->epoch << WEIR_AF_SHIFT);
}

static u64 ceil_amount(const struct weir_af_tenant *tenant, const struct weir_notify_params *params)
{
	if (!tenant->ceil)
		return WEIR_NEVER;
	return weir_max(weir_rate_bytes(tenant->ceil, params->epoch) << WEIR_AF_SHIFT, 1);
}

/* (1 - beta) to the power of @epochs */
static u64 fading(const struct weir_notify_params *params, u64 epochs)
{
	u64 factor = WEIR_FRACTION_ONE - params->beta, result = WEIR_FRACTION_ONE;

	for (; epochs; epochs >>= 1, factor = weir_fraction_of(factor, factor))
		if (epochs & 1)
			result = weir_fraction_of(result, factor);
	return result;
}

/* Equation 5 */
static u64 estimate(const struct weir_af_tenant *tenant, const struct weir_notify_params *params)
{
	u64 arrived = weir_min(tenant->arrived, AMOUNT_MAX) << WEIR_AF_SHIFT;

	return weir_fraction_of(tenant->amount, WEIR_FRACTION_ONE - params->beta) +
	       weir_fraction_of(arrived, params->beta);
}

/* Remark 3 */
static bool is_active(const struct weir_af_tenant *tenant, const struct weir_notify_params *params)
{
	return tenant->amount > params->active_bytes << WEIR_AF_SHIFT;
}

/* Equation 8, and with ceilings the max-min shares of Remark 4 */
static void share_out(struct weir_af *af, const struct weir_notify_params *params, u64 weights)
{
	u64 rest = af->total, open = weights;
	struct weir_af_tenant *tenant;
	u32 pass;

	for (pass = 0; pass < FILL_PASSES && open; pass++) {
		u64 capped = 0, still_open = weights;

		for_each_tenant(tenant, af) {
			u64 ceil = ceil_amount(tenant, params);

			if (!is_active(tenant, params))
				continue;
			tenant->fair = weir_clamp(weir_div(rest * tenant->weight, open), 1, ceil);
			if (tenant->fair == ceil) {
				capped += ceil;
				still_open -= tenant->weight;
			}
		}
		if (still_open == open)
			break;
		rest = weir_sub_sat(af->total, capped);
		open = still_open;
	}
}

void weir_af_close(struct weir_af *af, const struct weir_notify_params *params, u64 epochs)
{
	u64 fade = fading(params, epochs - 1), weights = 0;
	struct weir_ring *link, *next;

	af->total = 0;
	for (link = af->tenants.next; link != &af->tenants; link = next) {
		struct weir_af_tenant *tenant = weir_entry(link, struct weir_af_tenant, link);
		bool quiet = !tenant->arrived;

		next = link->next;
		tenant->amount = weir_fraction_of(estimate(tenant, params), fade);
		tenant->arrived = 0;
		tenant->fair = 0;
		if (quiet && tenant->amount < AMOUNT_MIN << WEIR_AF_SHIFT) {
			tenant->amount = 0;
			weir_ring_leave(link);
		} else if (is_active(tenant, params)) {
			af->total += tenant->amount;
			weights += tenant->weight;
		}
	}
	share_out(af, params, weights);
}

/* Equations 3 and 7: 64 times the part of @amount that is over @fair */
static s64 unfairness(u64 amount, u64 fair)
{
	if (!fair || amount <= fair)
		return 0;
	return weir_min(weir_div((amount - fair) << (6 + WEIR_FB_SHIFT), amount),
			WEIR_FB_MAX << WEIR_FB_SHIFT);
}

/*
 * Equation 4. The congestion term keeps its sign: clamped first, it would let
 * fairness slow a tenant down while the link is idle.
 */
static s64 blend(s64 congestion, s64 fairness, s64 alpha)
{
	return weir_div_signed((WEIR_FRACTION_ONE - alpha) * congestion + alpha * fairness,
			       WEIR_FRACTION_ONE);
}

u8 weir_af_feedback(const struct weir_af_tenant *tenant, const struct weir_notify_params *params,
		    s64 congestion)
{
	s64 fairness = tenant ? unfairness(tenant->amount, tenant->fair) : 0;
	u8 fb = weir_fb_quantize(blend(congestion, fairness, params->alpha));
	s64 over_ceil = tenant ? unfairness(tenant->amount, ceil_amount(tenant, params)) : 0;

	/* A ceil holds even while the queue is empty. */
	if (over_ceil && params->alpha)
		return weir_max(fb, weir_fb_quantize(blend(0, over_ceil, params->alpha)) ?: 1);
	return fb;
}
