// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "policer.h"

#define VIOLATIONS_MAX		2
#define INTERVAL_FRAMES	8
/* Policing lasts long enough to span the sawtooth of a loss-based TCP. */
#define POLICE_TIME	(200 * WEIR_MS)

/* Senders that get only Fb, and no fair rate, oscillate more and need a wider tolerance. */
static u64 tolerated_rate(const struct weir_notify_params *params, u64 share)
{
	return share + (params->fair_rate ? share / 8 : share / 2);
}

static u64 policed_rate(const struct weir_notify_params *params, u64 share)
{
	return weir_max(share + (params->fair_rate ? share / 32 : share / 8), 1000);
}

static void end_interval(struct weir_policer *policer, const struct weir_notify_params *params,
			 u64 now)
{
	u64 most = weir_rate_bytes(tolerated_rate(params, policer->share), now - policer->start);

	if (policer->share && policer->bytes > most + 2 * WEIR_FRAME)
		policer->violations = weir_min(policer->violations + 1, VIOLATIONS_MAX);
	else
		policer->violations = 0;
	if (policer->violations == VIOLATIONS_MAX)
		policer->until = now + weir_max(POLICE_TIME, 4 * policer->interval);
}

void weir_policer_count(struct weir_policer *policer, const struct weir_notify_params *params,
			u64 share, u32 len, u64 now)
{
	if (now - policer->start >= policer->interval) {
		u64 interval = share ? weir_rate_time(share, INTERVAL_FRAMES * WEIR_FRAME) : 0;

		end_interval(policer, params, now);
		policer->start = now;
		policer->bytes = 0;
		policer->share = share;
		policer->interval = weir_clamp(interval, params->response, WEIR_SECOND / 2);
		weir_pacer_set_rate(&policer->pacer, share ? policed_rate(params, share) : 0);
	}
	policer->share = weir_max(policer->share, share);
	policer->bytes += len;
}

bool weir_policer_drops(struct weir_policer *policer, const struct weir_notify_params *params,
			u32 len, bool exempt, u64 now)
{
	struct weir_pacer *pacer = &policer->pacer;
	u64 burst;

	if (!weir_policer_active(policer, now))
		return false;
	if (pacer->next > now && !exempt)
		return true;

	/* Both the credit and the debt of the pacer are limited to one burst. */
	burst = weir_pacer_time(pacer, weir_max(params->set_point, 4 * WEIR_FRAME));
	if (pacer->next <= now + burst)
		weir_pacer_charge(pacer, len, now, burst);
	return false;
}
