// SPDX-License-Identifier: GPL-2.0
#include <linux/weir.h>
#include <linux/weir_sched.h>
#include <string.h>

#include "algo/bounds.h"
#include "role.h"
#include "value.h"

#define FIRST	WEIR_NOTIFY_A_PRESET
#define ROWS	32

/* A role's rows are in the order of its attributes, from FIRST. */
struct parameter {
	const char *word;
	const char *json_suffix;
	enum weir_unit unit;
	__u64 min, max;
};

#define PRESET			{ "preset", "", WEIR_UNIT_PRESET, 1, WEIR_PRESET_THESIS }
#define SWITCH(word)		{ word, "", WEIR_UNIT_SWITCH, 0, 1 }
#define RATE(word)		{ word, "_bps", WEIR_UNIT_RATE, WEIR_RATE_BOUNDS }

static const struct parameter notify_rows[] = {
	PRESET,
	{ "set_point", "_bytes", WEIR_UNIT_SIZE, WEIR_SET_POINT_BOUNDS },
	{ "w", "", WEIR_UNIT_FRACTION, WEIR_W_BOUNDS },
	{ "sampling", "", WEIR_UNIT_SAMPLING, 0, WEIR_SAMPLING_DETAILED },
	{ "sample_bytes", "", WEIR_UNIT_SIZE, WEIR_SAMPLE_BYTES_BOUNDS },
	{ "alpha", "", WEIR_UNIT_FRACTION, WEIR_ALPHA_BOUNDS },
	{ "beta", "", WEIR_UNIT_FRACTION, WEIR_BETA_BOUNDS },
	{ "epoch", "_ns", WEIR_UNIT_TIME, WEIR_EPOCH_BOUNDS },
	{ "active_bytes", "", WEIR_UNIT_SIZE, WEIR_ACTIVE_BYTES_BOUNDS },
	SWITCH("fair_rate"),
	{ "response", "_ns", WEIR_UNIT_TIME, WEIR_RESPONSE_BOUNDS },
	SWITCH("police"),
	{ "transport", "", WEIR_UNIT_TRANSPORT, 0, WEIR_TRANSPORT_UDP },
	{ "max_messages", "", WEIR_UNIT_NUMBER, WEIR_MAX_MESSAGES_BOUNDS },
	{ "max_flows", "", WEIR_UNIT_NUMBER, WEIR_MAX_FLOWS_BOUNDS },
	{}
};

static const struct parameter react_rows[] = {
	PRESET,
	RATE("max_rate"),
	RATE("min_rate"),
	{ "gd", "", WEIR_UNIT_FRACTION, WEIR_GD_BOUNDS },
	{ "min_factor", "", WEIR_UNIT_FRACTION, WEIR_MIN_FACTOR_BOUNDS },
	{ "byte_cycle", "_bytes", WEIR_UNIT_SIZE, WEIR_BYTE_CYCLE_BOUNDS },
	{ "timer", "_ns", WEIR_UNIT_TIME, WEIR_TIMER_BOUNDS },
	{ "threshold", "", WEIR_UNIT_NUMBER, WEIR_THRESHOLD_BOUNDS },
	RATE("ai"),
	RATE("hai"),
	SWITCH("adaptive"),
	SWITCH("fair_rate"),
	{ "lapse", "_ns", WEIR_UNIT_TIME, WEIR_LAPSE_BOUNDS },
	{ "buffer", "_bytes", WEIR_UNIT_SIZE, WEIR_BUFFER_BOUNDS },
	{ "max_limiters", "", WEIR_UNIT_NUMBER, WEIR_MAX_LIMITERS_BOUNDS },
	{}
};

_Static_assert(sizeof(notify_rows) == (WEIR_NOTIFY_A_MAX + 2 - FIRST) * sizeof(struct parameter),
	       "notify needs a row for each attribute");
_Static_assert(sizeof(react_rows) == (WEIR_REACT_A_MAX + 2 - FIRST) * sizeof(struct parameter),
	       "react needs a row for each attribute");

static const struct role {
	const char *word;
	int attr, now_attr;
	const struct parameter *rows;
} roles[] = {
	{ "notify", TCA_WEIR_NOTIFY, TCA_WEIR_NOTIFY_NOW, notify_rows },
	{ "react", TCA_WEIR_REACT, TCA_WEIR_REACT_NOW, react_rows },
	{}
};

static const struct role *find_role(const char *word)
{
	const struct role *role;

	for (role = roles; role->word; role++)
		if (!strcmp(word, role->word) ||
		    (!strncmp(word, "no", 2) && !strcmp(word + 2, role->word)))
			return role;
	return NULL;
}

bool weir_role_starts(const char *word)
{
	return find_role(word);
}

static const struct parameter *find_row(const struct role *role, const char *word)
{
	const struct parameter *row;

	for (row = role->rows; row->word; row++)
		if (!strcmp(word, row->word))
			return row;
	return NULL;
}

static void print_range(const struct parameter *row)
{
	char min[WEIR_VALUE_LEN], max[WEIR_VALUE_LEN];
	__u64 value;

	if (!weir_unit_has_names(row->unit)) {
		fprintf(stderr, "%s to %s", weir_value_format(row->unit, row->min, min),
			weir_value_format(row->unit, row->max, max));
		return;
	}
	for (value = row->min; value <= row->max; value++)
		fprintf(stderr, "%s%s", value == row->min ? "" : " | ",
			weir_value_format(row->unit, value, min));
}

void weir_roles_usage(void)
{
	const struct parameter *row;
	const struct role *role;

	for (role = roles; role->word; role++) {
		fprintf(stderr, "Words of %s:\n", role->word);
		for (row = role->rows; row->word; row++) {
			fprintf(stderr, "       %-13s ", row->word);
			print_range(row);
			fputc('\n', stderr);
		}
	}
}

static int put_u64(struct nlmsghdr *n, int attr, __u64 value)
{
	return addattr_l(n, TC_REQUEST_SIZE, attr, &value, sizeof(value));
}

static bool once(__u64 *seen, int attr, const char *word)
{
	if (*seen & 1ULL << attr) {
		fprintf(stderr, "\"%s\" is given twice.\n", word);
		return false;
	}
	*seen |= 1ULL << attr;
	return true;
}

/* Returns 1 if it took @text, which may be NULL, 0 if it did not, and -1 for an error. */
static int put_parameter(struct nlmsghdr *n, const struct parameter *row, int attr,
			 const char *text)
{
	__u64 value;

	if (text && weir_value_parse(row->unit, text, &value) &&
	    value >= row->min && value <= row->max)
		return put_u64(n, attr, value) ?: 1;
	if (text && !strcmp(text, "auto"))
		return 1;
	if (row->unit == WEIR_UNIT_SWITCH)
		return put_u64(n, attr, 1);

	if (text)
		fprintf(stderr, "Illegal \"%s\": \"%s\". Use ", row->word, text);
	else
		fprintf(stderr, "\"%s\" needs a value. Use ", row->word);
	print_range(row);
	fputs(".\n", stderr);
	return -1;
}

int weir_role_put(struct nlmsghdr *n, int argc, char **argv, __u64 *seen)
{
	const struct role *role = find_role(argv[0]);
	__u64 on = !strcmp(argv[0], role->word), preset = 0, given = 0;
	struct rtattr *nest;
	int i = 1;

	if (!once(seen, role->attr, role->word))
		return -1;
	if (on && i < argc && (weir_value_parse(WEIR_UNIT_SWITCH, argv[i], &on) ||
			       weir_value_parse(WEIR_UNIT_PRESET, argv[i], &preset)))
		i++;

	nest = addattr_nest(n, TC_REQUEST_SIZE, role->attr | NLA_F_NESTED);
	if (!on || preset) {
		given = 1ULL << FIRST;
		if (put_u64(n, FIRST, preset))
			return -1;
	}
	while (i < argc && find_row(role, argv[i])) {
		const struct parameter *row = find_row(role, argv[i++]);
		int attr = FIRST + (row - role->rows), taken;

		if (!on) {
			fprintf(stderr, "\"%s\" follows a %s that is off.\n", row->word,
				role->word);
			return -1;
		}
		if (!once(&given, attr, row->word))
			return -1;
		taken = put_parameter(n, row, attr, i < argc ? argv[i] : NULL);
		if (taken < 0)
			return -1;
		i += taken;
	}
	addattr_nest_end(n, nest);
	return i;
}

static bool get_u64(const struct rtattr *attr, __u64 *value)
{
	if (!attr || RTA_PAYLOAD(attr) < sizeof(*value))
		return false;
	memcpy(value, RTA_DATA(attr), sizeof(*value));
	return true;
}

static void print_json(const struct parameter *row, __u64 value)
{
	struct json_writer *writer = get_json_writer();
	char key[32], text[WEIR_VALUE_LEN];

	snprintf(key, sizeof(key), "%s%s", row->word, row->json_suffix);
	weir_value_format(row->unit, value, text);
	if (row->unit == WEIR_UNIT_SWITCH) {
		jsonw_bool_field(writer, key, value);
	} else if (weir_unit_has_names(row->unit)) {
		jsonw_string_field(writer, key, text);
	} else if (row->unit == WEIR_UNIT_FRACTION) {
		jsonw_name(writer, key);
		jsonw_printf(writer, "%s", text);
	} else {
		jsonw_u64_field(writer, key, value);
	}
}

static void print_role(FILE *f, const struct role *role, struct rtattr *nest, bool in_effect)
{
	char key[32], text[WEIR_VALUE_LEN];
	const struct parameter *row;
	struct rtattr *tb[ROWS + 1];
	__u64 value;

	if (!nest)
		return;
	parse_rtattr_flags(tb, ROWS, RTA_DATA(nest), RTA_PAYLOAD(nest), NLA_F_NESTED);
	if (!get_u64(tb[FIRST], &value) || value == WEIR_PRESET_OFF)
		return;

	if (is_json_context()) {
		snprintf(key, sizeof(key), "%s%s", role->word, in_effect ? "_in_effect" : "");
		jsonw_name(get_json_writer(), key);
		jsonw_start_object(get_json_writer());
	} else if (in_effect) {
		print_nl();
		fprintf(f, " in effect: %s ", role->word);
	} else {
		fprintf(f, "%s ", role->word);
	}
	for (row = role->rows; row->word; row++) {
		if (!get_u64(tb[FIRST + (row - role->rows)], &value))
			continue;
		if (is_json_context())
			print_json(row, value);
		else if (in_effect || row != role->rows || value != WEIR_PRESET_DEFAULT)
			fprintf(f, "%s %s ", row->word, weir_value_format(row->unit, value, text));
	}
	if (is_json_context())
		jsonw_end_object(get_json_writer());
}

void weir_roles_print(FILE *f, struct rtattr **tb)
{
	const struct role *role;

	for (role = roles; role->word; role++)
		print_role(f, role, tb[role->attr], false);
	for (role = roles; role->word && show_details; role++)
		print_role(f, role, tb[role->now_attr], true);
}
