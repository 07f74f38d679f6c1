// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "policer.h"

#define STRIKES		2
#define SPELL_FRAMES	8
/* Long enough to span the sawtooth of a TCP that knows only of loss */
#define SENTENCE	(200 * WEIR_MS)

/* Senders that have only Fb to go by swing about their share much more. */
static u64 tolerated(const struct weir_notify_params *params, u64 share)
{
	return share + (params->fair_rate ? share / 8 : share / 2);
}

static u64 allowed(const struct weir_notify_params *params, u64 share)
{
	return weir_max(share + (params->fair_rate ? share / 32 : share / 8), 1000);
}

static void judge(struct weir_policer *police, const struct weir_notify_params *params, u64 now)
{
	u64 most = weir_rate_bytes(tolerated(params, police->share), now - police->since);

	if (police->share && police->bytes > most + 2 * WEIR_FRAME)
		police->strikes = weir_min(police->strikes + 1, STRIKES);
	else
		police->strikes = 0;
	if (police->strikes == STRIKES)
		police->until = now + weir_max(SENTENCE, 4 * police->length);
}

void weir_policer_count(struct weir_policer *police, const struct weir_notify_params *params,
		       u64 share, u32 len, u64 now)
{
	if (now - police->since >= police->length) {
		u64 length = share ? weir_rate_time(share, SPELL_FRAMES * WEIR_FRAME) : 0;

		judge(police, params, now);
		police->since = now;
		police->bytes = 0;
		police->share = share;
		police->length = weir_clamp(length, params->response, WEIR_SECOND / 2);
		weir_pacer_set_rate(&police->allowance, share ? allowed(params, share) : 0);
	}
	police->share = weir_max(police->share, share);
	police->bytes += len;
}

bool weir_policer_drops(struct weir_policer *police, const struct weir_notify_params *params,
		       u32 len, bool spared, u64 now)
{
	struct weir_pacer *allowance = &police->allowance;
	u64 burst;

	if (!weir_policer_active(police, now))
		return false;
	if (allowance->next > now && !spared)
		return true;

	/* Neither credit nor debt grows past a burst. */
	burst = weir_pacer_time(allowance, weir_max(params->set_point, 4 * WEIR_FRAME));
	if (allowance->next <= now + burst)
		weir_pacer_charge(allowance, len, now, burst);
	return false;
}
