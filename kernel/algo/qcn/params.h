/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * QCN's parameters, in the units and order of <linux/weir_qcn.h>, and the
 * presets that fill in what the operator leaves out.
 */
#ifndef WEIR_ALGO_QCN_PARAMS_H
#define WEIR_ALGO_QCN_PARAMS_H

#include "algo/lib/overrides.h"

struct weir_notify_params {
	u64 preset, set_point, w, sampling, sample_bytes, alpha, beta, epoch, active_bytes;
	u64 fair_rate, response, police, transport, max_messages, max_flows;
};

struct weir_react_params {
	u64 preset, max_rate, min_rate, gd, min_factor, byte_cycle, timer, threshold, ai, hai;
	u64 adaptive, fair_rate, lapse, buffer, max_limiters;
};

/* For a port of @line rate and a buffer of @limit bytes */
void weir_notify_resolve(struct weir_notify_params *params, const struct weir_overrides *given,
			 u64 line, u64 limit);
void weir_react_resolve(struct weir_react_params *params, const struct weir_overrides *given, u64 line);

#endif /* WEIR_ALGO_QCN_PARAMS_H */
