/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Parameters as the operator gave them: a preset, and those values that overrule it. */
#ifndef WEIR_ALGO_LIB_OVERRIDES_H
#define WEIR_ALGO_LIB_OVERRIDES_H

#include <linux/weir_qcn.h>

#include "base.h"

/* Every nest of parameters numbers its padding and its presets as notify's does. */
#define WEIR_PARAM_FIRST	WEIR_NOTIFY_A_PRESET
#define WEIR_PARAMS_MAX		20

/* Zeroed, it is off. */
struct weir_overrides {
	u64 value[WEIR_PARAMS_MAX];	/* by attribute */
	u32 mask;			/* a bit for each that was given */
};

static inline bool weir_overrides_enabled(const struct weir_overrides *given)
{
	return given->value[WEIR_PARAM_FIRST] != WEIR_PRESET_OFF;
}

static inline bool weir_is_overridden(const struct weir_overrides *given, u32 attribute)
{
	return given->mask & 1U << attribute;
}

/* @params is @size bytes of its attributes' values in a row. */
static inline void weir_overrides_apply(void *params, u32 size, const struct weir_overrides *given)
{
	u32 i;

	for (i = 0; i < size / sizeof(u64); i++)
		if (weir_is_overridden(given, WEIR_PARAM_FIRST + i))
			((u64 *)params)[i] = given->value[WEIR_PARAM_FIRST + i];
}

/* @value times a @fraction of at most 1; @value is at most 10^13 */
static inline u64 weir_fraction_of(u64 value, u64 fraction)
{
	return weir_div(value * fraction, WEIR_FRACTION_ONE);
}

#endif /* WEIR_ALGO_LIB_OVERRIDES_H */
