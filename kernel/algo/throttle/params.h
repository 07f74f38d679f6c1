/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The throttle's parameters in effect: the schema's defaults, the preset, then the overrides. */
#ifndef WEIR_ALGO_THROTTLE_PARAMS_H
#define WEIR_ALGO_THROTTLE_PARAMS_H

#include "algo/lib/overrides.h"

struct weir_throttle_params {
	WEIR_THROTTLE_PARAMS(WEIR_PARAM_MEMBER)
};

void weir_throttle_resolve(struct weir_throttle_params *params,
			   const struct weir_overrides *overrides);

#endif /* WEIR_ALGO_THROTTLE_PARAMS_H */
