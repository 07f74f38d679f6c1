// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "params.h"

void weir_throttle_resolve(struct weir_throttle_params *params,
			   const struct weir_overrides *overrides)
{
	u64 headroom;

	*params = (struct weir_throttle_params){ WEIR_THROTTLE_PARAMS(WEIR_PARAM_DEFAULT) };
	params->preset = overrides->value[WEIR_THROTTLE_A_PRESET];
	if (params->preset == WEIR_THROTTLE_NETSHARE) {
		params->headroom = 10 * WEIR_PERCENT;
		params->growth = 20 * WEIR_PERCENT;
		params->tolerance = 5 * WEIR_PERCENT;
		params->step = 0;
	} else {
		/* The loss that the headroom causes must exceed the tolerance to be seen. */
		headroom = weir_override(overrides, WEIR_THROTTLE_A_HEADROOM, params->headroom);
		params->tolerance = weir_min(params->tolerance, headroom * 2 / 5);
	}
	WEIR_THROTTLE_PARAMS(WEIR_PARAM_OVERRIDE)
}
