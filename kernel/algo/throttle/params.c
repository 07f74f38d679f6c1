// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The throttle's presets. */
#include <linux/weir.h>

#include "throttle.h"

#define PERCENT		(WEIR_FRACTION_ONE / 100)
#define MBIT		1000000ULL

void weir_throttle_resolve(struct weir_throttle_params *params, const struct weir_overrides *given)
{
	bool printed = given->value[WEIR_PARAM_FIRST] == WEIR_THROTTLE_NETSHARE;

	*params = (struct weir_throttle_params){
		.preset = given->value[WEIR_PARAM_FIRST],
		.period = 50 * WEIR_MS,
		.headroom = (printed ? 10 : 5) * PERCENT,
		.growth = (printed ? 20 : 25) * PERCENT,
		.tolerance = (printed ? 5 : 2) * PERCENT,
		.step = printed ? 0 : MBIT,
		.min_rate = MBIT,
		.lapse = 10,
	};
	weir_overrides_apply(params, sizeof(*params), given);
	/* The loss that the headroom causes must show, or the rate would never rest. */
	if (!printed && !weir_is_overridden(given, WEIR_THROTTLE_A_TOLERANCE))
		params->tolerance = weir_min(params->tolerance, params->headroom * 2 / 5);
}
