// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <linux/weir_qcn.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "value.h"

#define K	1000ULL
#define KI	1024ULL

struct suffix {
	const char *name;
	__u64 scale;
	bool printed;	/* the suffixes that are printed come first, in rising order */
};

static const struct suffix plain[] = { { "", 1, true }, {} };

/* As everywhere in tc, "bps" is bytes per second. */
static const struct suffix rates[] = {
	{ "bit", 1, true }, { "Kbit", K, true }, { "Mbit", K * K, true },
	{ "Gbit", K * K * K, true }, { "Tbit", K * K * K * K, true },
	{ "kibit", KI, false }, { "mibit", KI * KI, false },
	{ "gibit", KI * KI * KI, false }, { "tibit", KI * KI * KI * KI, false },
	{ "bps", 8, false }, { "kbps", 8 * K, false },
	{ "mbps", 8 * K * K, false }, { "gbps", 8 * K * K * K, false },
	{ "tbps", 8 * K * K * K * K, false }, { "kibps", 8 * KI, false },
	{ "mibps", 8 * KI * KI, false }, { "gibps", 8 * KI * KI * KI, false },
	{ "tibps", 8 * KI * KI * KI * KI, false }, { "", 1, false }, {}
};

static const struct suffix sizes[] = {
	{ "b", 1, true }, { "Kb", KI, true }, { "Mb", KI * KI, true },
	{ "Gb", KI * KI * KI, true }, { "k", KI, false },
	{ "m", KI * KI, false }, { "g", KI * KI * KI, false },
	{ "kbit", KI / 8, false }, { "mbit", KI * KI / 8, false },
	{ "gbit", KI * KI * KI / 8, false }, { "", 1, false }, {}
};

static const struct suffix times[] = {
	{ "ns", 1, true }, { "us", K, true }, { "ms", K * K, true },
	{ "s", K * K * K, true }, { "nsec", 1, false }, { "nsecs", 1, false },
	{ "usec", K, false }, { "usecs", K, false }, { "msec", K * K, false },
	{ "msecs", K * K, false }, { "sec", K * K * K, false },
	{ "secs", K * K * K, false }, {}
};

static const struct suffix percents[] = { { "%", WEIR_FRACTION_ONE / 100, true }, {} };

static const struct {
	const struct suffix *suffixes;
	const char *json_suffix;
} units[] = {
	[WEIR_UNIT_RATE] = { rates, "_bps" },
	[WEIR_UNIT_SIZE] = { sizes, "_bytes" },
	[WEIR_UNIT_TIME] = { times, "_ns" },
	[WEIR_UNIT_PERCENT] = { percents, "_percent" },
};

const char *weir_value_json_suffix(enum weir_unit unit)
{
	return units[unit].json_suffix ?: "";
}

const char *weir_value_canonical(const char *word)
{
	static const char *const aliases[][2] = {
		{ "true", "on" }, { "false", "off" }, { "af_qcn", "af-qcn" },
		{ "every-packet", "every" }, { "every_packet", "every" },
		{ "congestion-memory", "memory" }, { "congestion_memory", "memory" }, {}
	};
	int i = 0;

	while (aliases[i][0] && strcasecmp(word, aliases[i][0]))
		i++;
	return aliases[i][1] ?: word;
}

static bool parse_integer(const char *text, __u64 *value)
{
	char *end;

	*value = strtoull(text, &end, strncasecmp(text, "0x", 2) ? 10 : 16);
	return isdigit((unsigned char)text[0]) && !*end;
}

static bool parse_dscp_name(const char *text, __u64 *value)
{
	static const char *const names[] = {
		[0] = "cs0", [1] = "le", [44] = "va", [46] = "ef",
		[8] = "cs1", [10] = "af11", [12] = "af12", [14] = "af13",
		[16] = "cs2", [18] = "af21", [20] = "af22", [22] = "af23",
		[24] = "cs3", [26] = "af31", [28] = "af32", [30] = "af33",
		[32] = "cs4", [34] = "af41", [36] = "af42", [38] = "af43",
		[40] = "cs5", [48] = "cs6", [56] = "cs7", [64] = NULL,
	};

	for (*value = 0; *value < 64; ++*value)
		if (names[*value] && !strcasecmp(text, names[*value]))
			return true;
	return false;
}

static bool parse_scaled(const struct suffix *suffix, const char *text,
			 __u64 *value)
{
	unsigned __int128 number = 0, divisor = 1;
	bool fraction = false;
	int digits = 0;

	for (;; text++) {
		if (*text == '.' && !fraction) {
			fraction = true;
			continue;
		}
		if (!isdigit((unsigned char)*text))
			break;
		/* 10^24 times any scale fits in 128 bits. */
		if (++digits > 24)
			return false;
		number = number * 10 + (*text - '0');
		divisor *= fraction ? 10 : 1;
	}
	while (suffix->name && strcasecmp(suffix->name, text))
		suffix++;
	if (!digits || !suffix->name)
		return false;
	number = number * suffix->scale / divisor;
	*value = number > UINT64_MAX ? UINT64_MAX : number;
	return true;
}

/* Reads "0.125" or "1/8" to the nearest millionth. It refuses a value that only rounds to 0. */
static bool parse_fraction(const char *text, __u64 *value)
{
	static const struct suffix fine[] = { { "", K * K * K * K, false }, {} };
	const char *slash = strchr(text, '/');
	size_t length = slash ? (size_t)(slash - text) : strlen(text);
	char first[WEIR_VALUE_LEN] = "";
	unsigned __int128 rounded;
	__u64 above, below;

	if (length >= sizeof(first))
		return false;
	memcpy(first, text, length);
	if (!parse_scaled(fine, first, &above) || above == UINT64_MAX ||
	    !parse_scaled(fine, slash ? slash + 1 : "1", &below) ||
	    !below || below == UINT64_MAX)
		return false;
	rounded = ((unsigned __int128)above * WEIR_FRACTION_ONE + below / 2) / below;
	*value = rounded > UINT64_MAX ? UINT64_MAX : rounded;
	return *value || !strpbrk(first, "123456789");
}

static bool parse_switch(const char *text, __u64 *value)
{
	const bool on = !strcasecmp(weir_value_canonical(text), "on");

	if (!on && strcasecmp(weir_value_canonical(text), "off"))
		return false;
	*value = on;
	return true;
}

static char *format_fraction(__u64 value, char text[WEIR_VALUE_LEN])
{
	int end = snprintf(text, WEIR_VALUE_LEN, "%llu.%06llu",
			   value / WEIR_FRACTION_ONE, value % WEIR_FRACTION_ONE);

	while (text[end - 1] == '0')
		end--;
	text[end - (text[end - 1] == '.')] = '\0';
	return text;
}

bool weir_value_parse(enum weir_unit unit, const char *text, __u64 *value)
{
	if (units[unit].suffixes)
		return parse_scaled(units[unit].suffixes, text, value);
	if (unit == WEIR_UNIT_FRACTION)
		return parse_fraction(text, value);
	if (unit == WEIR_UNIT_SWITCH)
		return parse_switch(text, value);
	if (unit == WEIR_UNIT_DSCP && parse_dscp_name(text, value))
		return true;
	return unit != WEIR_UNIT_CHOICE && parse_integer(text, value);
}

const char *weir_value_format(enum weir_unit unit, __u64 value, char text[WEIR_VALUE_LEN])
{
	const struct suffix *suffix = units[unit].suffixes ?: plain;

	if (unit == WEIR_UNIT_SWITCH)
		return value ? "on" : "off";
	if (unit == WEIR_UNIT_FRACTION)
		return format_fraction(value, text);
	if (unit == WEIR_UNIT_PERCENT)
		return strcat(format_fraction(100 * value, text), "%");
	while (value && suffix[1].printed && value % suffix[1].scale == 0)
		suffix++;
	snprintf(text, WEIR_VALUE_LEN, "%llu%s", value / suffix->scale, suffix->name);
	return text;
}
