// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <endian.h>
#include <stdint.h>
#include <string.h>
#include <strings.h>

#include "param.h"

/* No value above this one has a word. */
#define LAST_NAMED	WEIR_DSCP_NONE

/* Returns the bytes of @value that an attribute of the row's width holds. */
static void *low_bytes(const struct weir_param *row, __s64 *value)
{
	return (char *)value + (htole16(1) == 1 ? 0 : sizeof(*value) - row->width);
}

static bool has_key(const struct weir_param *row, const char *key)
{
	return row->key && !strcmp(row->key, key);
}

const struct weir_param *weir_param_find(const struct weir_param *table, const char *key)
{
	while (table->key && !has_key(table, key))
		table++;
	return table->key ? table : NULL;
}

/* Returns the word with which users give @value, or NULL if it has none. */
static const char *word_of(const struct weir_param *row, __s64 value, char text[WEIR_VALUE_LEN])
{
	const char *word = row->unit == WEIR_UNIT_SWITCH ? "off|on" : row->words;

	if (row->unit == WEIR_UNIT_DSCP && value == WEIR_DSCP_NONE)
		return "none";
	if (value < (row->unit == WEIR_UNIT_CHOICE ? row->min : 0))
		return NULL;
	for (; value && *word; word++)
		value -= *word == '|';
	snprintf(text, WEIR_VALUE_LEN, "%.*s", (int)strcspn(word, "|"), word);
	return *text ? text : NULL;
}

/* Users write a signed value as a whole number of its base unit. */
static const char *format(const struct weir_param *row, __s64 value, char text[WEIR_VALUE_LEN])
{
	if (!row->is_signed)
		return word_of(row, value, text) ?: weir_value_format(row->unit, value, text);
	snprintf(text, WEIR_VALUE_LEN, "%lld", value);
	return text;
}

bool weir_param_parse(const struct weir_param *row, const char *text, __s64 *value)
{
	const bool negative = row->is_signed && *text == '-';
	char buffer[WEIR_VALUE_LEN];
	__u64 number;

	for (*value = 0; *value <= LAST_NAMED; ++*value) {
		const char *word = word_of(row, *value, buffer);

		if (word && !strcasecmp(word, weir_value_canonical(text)))
			return true;
	}
	if (!weir_value_parse(row->is_signed ? WEIR_UNIT_COUNT : row->unit, text + negative,
			      &number) || number > INT64_MAX)
		return false;
	*value = negative ? -(__s64)number : (__s64)number;
	return *value >= row->min && *value <= row->max;
}

bool weir_param_get(const struct weir_param *row, struct rtattr **tb, __s64 *value)
{
	const int spare_bits = 64 - 8 * row->width;

	if (!tb[row->attr] || (int)RTA_PAYLOAD(tb[row->attr]) < row->width)
		return false;
	*value = 0;
	memcpy(low_bytes(row, value), RTA_DATA(tb[row->attr]), row->width);
	if (row->is_signed)
		*value = (__s64)((__u64)*value << spare_bits) >> spare_bits;
	return true;
}

int weir_param_put(struct nlmsghdr *n, const struct weir_param *row, __s64 value)
{
	return addattr_l(n, TC_REQUEST_SIZE, row->attr, low_bytes(row, &value), row->width);
}

bool weir_param_once(__u64 *seen, int attr, const char *key)
{
	if (*seen & 1ULL << attr) {
		fprintf(stderr, "\"%s\" is given twice.\n", key);
		return false;
	}
	*seen |= 1ULL << attr;
	return true;
}

/* Prints the row's bounds, followed by its words if @with_words is set. */
static void print_range(const struct weir_param *row, bool with_words)
{
	const bool numeric = row->unit != WEIR_UNIT_CHOICE && row->unit != WEIR_UNIT_SWITCH;
	char min[WEIR_VALUE_LEN], max[WEIR_VALUE_LEN];
	__s64 value;

	if (numeric)
		fprintf(stderr, "%s to %s", format(row, row->min, min), format(row, row->max, max));
	for (value = 0; with_words && value <= LAST_NAMED; value++) {
		const char *word = word_of(row, value, min);

		if (word && numeric)
			fprintf(stderr, ", or \"%s\"", word);
		else if (word)
			fprintf(stderr, "%s%s", value == row->min ? "" : " | ", word);
	}
}

int weir_param_take(struct nlmsghdr *n, const struct weir_param *first, const char *text,
		    __u64 *seen, bool in_role)
{
	const struct weir_param *row;
	__s64 value;

	if (!weir_param_once(seen, first->attr, first->key))
		return -1;
	for (row = first; text && has_key(row, first->key); row++)
		if (weir_param_parse(row, text, &value))
			return weir_param_put(n, row, value) ?: 2;
	if (in_role && text && !strcmp(text, "auto"))
		return 2;
	if (first->unit == WEIR_UNIT_SWITCH)
		return weir_param_put(n, first, 1) ?: 1;

	if (text)
		fprintf(stderr, "Illegal \"%s\": \"%s\". Use ", first->key, text);
	else
		fprintf(stderr, "\"%s\" needs a value. Use ", first->key);
	for (row = first; has_key(row, first->key); row++) {
		fputs(row == first ? "" : ", or ", stderr);
		print_range(row, !has_key(row + 1, first->key));
	}
	fputs(".\n", stderr);
	return -1;
}

static void print_json(const struct weir_param *row, __s64 value)
{
	const char *suffix = weir_value_json_suffix(row->unit);
	const char *last_word = strrchr(row->key, '_') ?: "";
	struct json_writer *writer = get_json_writer();
	char key[2 * WEIR_VALUE_LEN], buffer[WEIR_VALUE_LEN];
	const char *text = format(row, value, buffer);

	snprintf(key, sizeof(key), "%s%s", row->key, strcmp(last_word, suffix) ? suffix : "");
	jsonw_name(writer, key);
	if (row->unit == WEIR_UNIT_SWITCH)
		jsonw_printf(writer, "%s", value ? "true" : "false");
	else if (row->unit == WEIR_UNIT_CHOICE || isalpha((unsigned char)*text))
		jsonw_printf(writer, "\"%s\"", text);
	else if (row->unit == WEIR_UNIT_FRACTION || row->unit == WEIR_UNIT_PERCENT)
		jsonw_printf(writer, "%.*s", (int)strcspn(text, "%"), text);
	else
		jsonw_printf(writer, "%lld", value);
}

void weir_params_print(FILE *f, const struct weir_param *table, struct rtattr **tb, bool in_role)
{
	const struct weir_param *row;
	char text[WEIR_VALUE_LEN];
	__s64 value;

	for (row = table; row->key; row++) {
		/* A class's weight is shown even at its default. */
		if (!weir_param_get(row, tb, &value) ||
		    (!in_role && value == row->initial && !has_key(row, "weight")))
			continue;
		if (is_json_context())
			print_json(row, value);
		else
			fprintf(f, "%s %s ", row->key, format(row, value, text));
	}
}

void weir_params_usage(const struct weir_param *table)
{
	for (; table->key; table++) {
		fprintf(stderr, "       %-13s ", table->key);
		print_range(table, true);
		fprintf(stderr, "  (%s)\n", table->help);
	}
}
