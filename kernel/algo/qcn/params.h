/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* QCN's parameters in effect: the schema's defaults, then the preset, then the overrides. */
#ifndef WEIR_ALGO_QCN_PARAMS_H
#define WEIR_ALGO_QCN_PARAMS_H

#include "algo/lib/overrides.h"

struct weir_notify_params {
	WEIR_NOTIFY_PARAMS(WEIR_PARAM_MEMBER)
};

struct weir_react_params {
	WEIR_REACT_PARAMS(WEIR_PARAM_MEMBER)
};

/* The default preset scales with the port's @rate, and with its buffer of @limit bytes. */
void weir_notify_resolve(struct weir_notify_params *params, const struct weir_overrides *overrides,
			 u64 rate, u64 limit);
void weir_react_resolve(struct weir_react_params *params, const struct weir_overrides *overrides,
			u64 rate);

#endif /* WEIR_ALGO_QCN_PARAMS_H */
