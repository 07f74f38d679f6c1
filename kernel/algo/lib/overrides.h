/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the operator set for notify, react or throttle: a preset, and values that override it. */
#ifndef WEIR_ALGO_LIB_OVERRIDES_H
#define WEIR_ALGO_LIB_OVERRIDES_H

#include "base.h"
#include "schema/params.h"

/* The preset is the first parameter of all three, and has the same attribute in each. */
#define WEIR_PARAM_FIRST	WEIR_NOTIFY_A_PRESET
#define WEIR_PARAMS_MAX		24

/* A zeroed structure has the preset "off". */
struct weir_overrides {
	u64 value[WEIR_PARAMS_MAX];	/* indexed by attribute */
	u32 mask;			/* has a bit for each attribute that was set */
};

static inline bool weir_overrides_enabled(const struct weir_overrides *overrides)
{
	return overrides->value[WEIR_PARAM_FIRST] != WEIR_PRESET_OFF;
}

static inline bool weir_is_overridden(const struct weir_overrides *overrides, u32 attribute)
{
	return overrides->mask & 1U << attribute;
}

static inline u64 weir_override(const struct weir_overrides *overrides, u32 attribute, u64 value)
{
	return weir_is_overridden(overrides, attribute) ? overrides->value[attribute] : value;
}

/* Pass this as a schema table's X to apply the variable `overrides` to the variable `params`. */
#define WEIR_PARAM_OVERRIDE(member, key, attribute, ...) \
	params->member = weir_override(overrides, attribute, params->member);

/* Returns @value, at most 10^13, times a @fraction in millionths that is at most 1. */
static inline u64 weir_fraction_of(u64 value, u64 fraction)
{
	return weir_div(value * fraction, WEIR_FRACTION_ONE);
}

#endif /* WEIR_ALGO_LIB_OVERRIDES_H */
