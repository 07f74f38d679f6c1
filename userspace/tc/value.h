/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Values with tc's units. tc's own functions count rates in bytes, parse by
 * floating point and print rounded; these are exact.
 */
#ifndef WEIR_TC_VALUE_H
#define WEIR_TC_VALUE_H

#include <stdbool.h>
#include <linux/types.h>

enum weir_unit {
	WEIR_UNIT_NUMBER,
	WEIR_UNIT_DSCP,
	WEIR_UNIT_RATE,		/* bits per second */
	WEIR_UNIT_SIZE,		/* bytes */
	WEIR_UNIT_TIME,		/* nanoseconds */
	WEIR_UNIT_FRACTION,	/* millionths */
	/* Those from here on have a name for each value. */
	WEIR_UNIT_SWITCH,
	WEIR_UNIT_PRESET,
	WEIR_UNIT_SAMPLING,
	WEIR_UNIT_TRANSPORT,
};

#define WEIR_VALUE_LEN	32

static inline bool weir_unit_has_names(enum weir_unit unit)
{
	return unit >= WEIR_UNIT_SWITCH;
}

/* A value past 64 bits reads as UINT64_MAX. */
bool weir_value_parse(enum weir_unit unit, const char *text, __u64 *value);
const char *weir_value_format(enum weir_unit unit, __u64 value,
			      char text[WEIR_VALUE_LEN]);

#endif /* WEIR_TC_VALUE_H */
