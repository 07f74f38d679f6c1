/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reads and writes numbers with tc's units, exactly. tc's own functions count rates in
 * bytes, parse through floating point and round what they print.
 */
#ifndef WEIR_TC_VALUE_H
#define WEIR_TC_VALUE_H

#include <linux/types.h>
#include <stdbool.h>

/* Each unit of kernel/schema/params.h has the same name here. */
enum weir_unit {
	WEIR_UNIT_NUMBER,
	WEIR_UNIT_COUNT = WEIR_UNIT_NUMBER,
	WEIR_UNIT_DSCP,
	WEIR_UNIT_FRACTION,	/* millionths */
	WEIR_UNIT_SWITCH,
	WEIR_UNIT_CHOICE,	/* only a row's words name its values, so no text parses here */
	WEIR_UNIT_RATE,		/* bits per second */
	WEIR_UNIT_SIZE,		/* bytes */
	WEIR_UNIT_TIME,		/* nanoseconds */
	WEIR_UNIT_PERCENT,	/* millionths; it stays last, since it sizes a table */
};

#define WEIR_VALUE_LEN	32

/* A value that does not fit in 64 bits reads as UINT64_MAX. */
bool weir_value_parse(enum weir_unit unit, const char *text, __u64 *value);
const char *weir_value_format(enum weir_unit unit, __u64 value, char text[WEIR_VALUE_LEN]);
const char *weir_value_json_suffix(enum weir_unit unit);
/* Returns the schema's spelling of a word that has several, or else @word. */
const char *weir_value_canonical(const char *word);

#endif /* WEIR_TC_VALUE_H */
