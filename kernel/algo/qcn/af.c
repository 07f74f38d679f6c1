// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "af.h"
#include "algo/lib/pacer.h"

/* Water filling repeats while it finds more tenants at their ceil. It seldom needs three passes. */
#define FILL_PASSES	8
/* In bytes per epoch: an idle tenant is dropped under the minimum, and arrivals are capped. */
#define AMOUNT_MIN	4
#define AMOUNT_MAX	(1ULL << 36)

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

/* Returns (1 - beta) ^ @epochs, by which an estimate decays over epochs without traffic. */
static u64 decay_factor(const struct weir_notify_params *params, u64 epochs)
{
	u64 factor = WEIR_FRACTION_ONE - params->beta, result = WEIR_FRACTION_ONE;

	for (; epochs; epochs >>= 1, factor = weir_fraction_of(factor, factor))
		if (epochs & 1)
			result = weir_fraction_of(result, factor);
	return result;
}

/* Equation 5: the moving average M = (1 - beta) * M + beta * arrivals. */
static u64 estimate(const struct weir_af_tenant *tenant, const struct weir_notify_params *params)
{
	u64 arrived = weir_min(tenant->arrived, AMOUNT_MAX) << WEIR_AF_SHIFT;

	return weir_fraction_of(tenant->amount, WEIR_FRACTION_ONE - params->beta) +
	       weir_fraction_of(arrived, params->beta);
}

/* Remark 3: only tenants over a threshold take part in the sharing. */
static bool is_active(const struct weir_af_tenant *tenant, const struct weir_notify_params *params)
{
	return tenant->amount > params->active_bytes << WEIR_AF_SHIFT;
}

/*
 * Equation 8: Mfair = total * weight / weights. With ceilings, water filling gives the
 * max-min shares of Remark 4.
 */
static void water_fill(struct weir_af *af, const struct weir_notify_params *params, u64 weights)
{
	u64 rest = af->total, open = weights;	/* not yet taken by tenants at their ceil */
	struct weir_af_tenant *tenant;
	u32 pass;

	for (pass = 0; pass < FILL_PASSES && open; pass++) {
		u64 capped = 0, still_open = weights;

		list_for_each_entry(tenant, &af->tenants, link) {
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

void weir_af_update(struct weir_af *af, const struct weir_notify_params *params, u64 epochs)
{
	u64 decay = decay_factor(params, epochs - 1), weights = 0;
	struct weir_af_tenant *tenant, *next;

	af->total = 0;
	list_for_each_entry_safe(tenant, next, &af->tenants, link) {
		bool idle = !tenant->arrived;

		tenant->amount = weir_fraction_of(estimate(tenant, params), decay);
		tenant->arrived = 0;
		tenant->fair = 0;
		if (idle && tenant->amount < AMOUNT_MIN << WEIR_AF_SHIFT) {
			tenant->amount = 0;
			list_del_init(&tenant->link);
		} else if (is_active(tenant, params)) {
			af->total += tenant->amount;
			weights += tenant->weight;
		}
	}
	water_fill(af, params, weights);
}

/* Equations 3 and 7: the fairness term is 64 * (1 - Mfair / M), or 0 within the fair share. */
static s64 unfairness(u64 amount, u64 fair)
{
	if (!fair || amount <= fair)
		return 0;
	return weir_min(weir_div((amount - fair) << (6 + WEIR_FB_SHIFT), amount),
			WEIR_FB_MAX << WEIR_FB_SHIFT);
}

/*
 * Equation 4: Fb = (1 - alpha) * congestion + alpha * fairness. The congestion term keeps
 * its sign. If it were clamped first, the fairness term would slow a tenant on an idle link.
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

	/* The negative congestion term of an empty queue must not cancel a tenant's ceil. */
	if (over_ceil && params->alpha)
		return weir_max(fb, weir_fb_quantize(blend(0, over_ceil, params->alpha)) ?: 1);
	return fb;
}
