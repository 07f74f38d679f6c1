/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * QCN's parameters, in the units and order of <linux/weir_qcn.h>, and the
 * presets that fill in what the operator leaves out.
 */
#ifndef WEIR_ALGO_PARAMS_H
#define WEIR_ALGO_PARAMS_H

#include <linux/weir_qcn.h>

#include "base.h"

#define WEIR_PARAM_FIRST	WEIR_NOTIFY_A_PRESET
#define WEIR_PARAMS_MAX		20

/* What the operator gave for one role. Zeroed, the role is off. */
struct weir_given {
	u64 value[WEIR_PARAMS_MAX];	/* by attribute */
	u32 mask;			/* a bit for each that was given */
};

struct weir_notify_params {
	u64 preset, set_point, w, sampling, sample_bytes, alpha, beta, epoch, active_bytes;
	u64 fair_rate, response, police, transport, max_messages, max_flows;
};

struct weir_react_params {
	u64 preset, max_rate, min_rate, gd, min_factor, byte_cycle, timer, threshold, ai, hai;
	u64 adaptive, fair_rate, lapse, buffer, max_limiters;
};

static inline bool weir_given_on(const struct weir_given *given)
{
	return given->value[WEIR_PARAM_FIRST] != WEIR_PRESET_OFF;
}

/* @value times a @fraction of at most 1; @value is at most 10^13 */
static inline u64 weir_fraction_of(u64 value, u64 fraction)
{
	return weir_div(value * fraction, WEIR_FRACTION_ONE);
}

/* For a port of @line rate and a buffer of @limit bytes */
void weir_notify_resolve(struct weir_notify_params *params, const struct weir_given *given,
			 u64 line, u64 limit);
void weir_react_resolve(struct weir_react_params *params, const struct weir_given *given, u64 line);

#endif /* WEIR_ALGO_PARAMS_H */
