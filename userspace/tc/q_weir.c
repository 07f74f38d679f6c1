// SPDX-License-Identifier: GPL-2.0
/*
 * tc's plugin for the qdisc "weir". Tables drive the parsing and the printing:
 * a new setting is a new row.
 */
#include <linux/weir.h>
#include <linux/weir_sched.h>
#include <string.h>

#include "counters.h"
#include "role.h"
#include "tc.h"
#include "value.h"

/* Neighbouring rows with one word are alternatives: the value's unit picks. */
struct setting {
	const char *word;
	const char *json_key;
	enum weir_unit unit;
	__u64 min, max;
	int attr;
	int width;		/* of the attribute, in bytes */
	const char *unset_word;
	__u64 unset;
};

static const struct setting qdisc_settings[] = {
	{ "bandwidth", "bandwidth_bps", WEIR_UNIT_RATE, WEIR_RATE_MIN,
	  WEIR_RATE_MAX, TCA_WEIR_BANDWIDTH, 8, "unlimited", 0 },
	{ "limit", "limit_bytes", WEIR_UNIT_SIZE, WEIR_LIMIT_MIN,
	  WEIR_LIMIT_MAX, TCA_WEIR_LIMIT, 4, "auto", 0 },
	{ "ecn", "ecn_bytes", WEIR_UNIT_SIZE, 1,
	  WEIR_LIMIT_MAX, TCA_WEIR_ECN_BYTES, 4, "off", 0 },
	{ "ecn", "ecn_ns", WEIR_UNIT_TIME, 1,
	  WEIR_ECN_TIME_MAX, TCA_WEIR_ECN_TIME, 8, "off", 0 },
	{}
};

static const struct setting class_settings[] = {
	{ "weight", "weight", WEIR_UNIT_NUMBER, 1,
	  WEIR_WEIGHT_MAX, TCA_WEIR_CLASS_WEIGHT, 4, NULL, 0 },
	{ "ceil", "ceil_bps", WEIR_UNIT_RATE, WEIR_RATE_MIN,
	  WEIR_RATE_MAX, TCA_WEIR_CLASS_CEIL, 8, "none", 0 },
	{ "dscp", "dscp", WEIR_UNIT_DSCP, 0,
	  WEIR_DSCP_MAX, TCA_WEIR_CLASS_DSCP, 1, "none", WEIR_DSCP_NONE },
	{}
};

/*
 * tc has one callback for the counters of qdiscs and classes, and calls it
 * after the one for their options, which sets this.
 */
static bool next_is_class;

union number {
	__u8 u8;
	__u32 u32;
	__u64 u64;
};

static int usage(const char *word)
{
	if (word && strcmp(word, "help"))
		fprintf(stderr, "What is \"%s\"?\n", word);
	fputs("Usage: tc qdisc ... weir [ bandwidth RATE | unlimited ]\n"
	      "                         [ limit SIZE | auto ]\n"
	      "                         [ ecn SIZE | TIME | off ] [ noecn ]\n"
	      "                         [ notify [ WORD VALUE ]... | nonotify ]\n"
	      "                         [ react [ WORD VALUE ]... | noreact ]\n"
	      "       tc class ... weir [ weight 1..10000 ] [ ceil RATE | none ]\n"
	      "                         [ dscp 0..63 | none ] [ name NAME ]\n",
	      stderr);
	weir_roles_usage();
	return -1;
}

static bool has_word(const struct setting *row, const char *word)
{
	return row->word && !strcmp(row->word, word);
}

static int put_number(struct nlmsghdr *n, int attr, int width, __u64 value)
{
	union number number = { .u64 = value };

	if (width == 1)
		number.u8 = value;
	else if (width == 4)
		number.u32 = value;
	return addattr_l(n, TC_REQUEST_SIZE, attr, &number, width);
}

static __u64 get_number(const struct rtattr *attr, int width, __u64 unset)
{
	union number number;

	if (!attr || (int)RTA_PAYLOAD(attr) < width)
		return unset;
	memcpy(&number, RTA_DATA(attr), width);
	if (width == 1)
		return number.u8;
	return width == 4 ? number.u32 : number.u64;
}

static int put_value(struct nlmsghdr *n, const struct setting *first,
		     const char *text)
{
	char min[WEIR_VALUE_LEN], max[WEIR_VALUE_LEN];
	const struct setting *row;
	__u64 value;

	if (first->unset_word && !strcmp(text, first->unset_word))
		return put_number(n, first->attr, first->width, first->unset);
	for (row = first; has_word(row, first->word); row++)
		if (weir_value_parse(row->unit, text, &value) &&
		    value >= row->min && value <= row->max)
			return put_number(n, row->attr, row->width, value);

	fprintf(stderr, "Illegal \"%s\": \"%s\". Use", first->word, text);
	for (row = first; has_word(row, first->word); row++)
		fprintf(stderr, "%s %s to %s", row == first ? "" : ", or",
			weir_value_format(row->unit, row->min, min),
			weir_value_format(row->unit, row->max, max));
	if (first->unset_word)
		fprintf(stderr, ", or \"%s\"", first->unset_word);
	fputs(".\n", stderr);
	return -1;
}

/* @seen has a bit for each attribute. */
static int put_setting(struct nlmsghdr *n, const struct setting *row,
		       const char *word, const char *text, __u64 *seen)
{
	while (row->word && !has_word(row, word))
		row++;
	if (!row->word)
		return usage(word);
	if (!text) {
		fprintf(stderr, "\"%s\" needs a value.\n", word);
		return usage(NULL);
	}
	if (*seen & 1ULL << row->attr) {
		fprintf(stderr, "\"%s\" is given twice.\n", word);
		return -1;
	}
	*seen |= 1ULL << row->attr;
	return put_value(n, row, text);
}

static int put_name(struct nlmsghdr *n, const char *name)
{
	if (!name || strlen(name) > WEIR_NAME_MAX) {
		fprintf(stderr, "\"name\" needs a value of up to %d letters.\n",
			WEIR_NAME_MAX);
		return -1;
	}
	return addattr_l(n, TC_REQUEST_SIZE, TCA_WEIR_CLASS_NAME, name,
			 strlen(name) + 1);
}

static int weir_parse_qdisc(struct qdisc_util *qu, int argc, char **argv,
			    struct nlmsghdr *n, const char *dev)
{
	struct rtattr *nest;
	__u64 seen = 0;
	int i, err = 0;

	nest = addattr_nest(n, TC_REQUEST_SIZE, TCA_OPTIONS | NLA_F_NESTED);
	for (i = 0; i < argc && !err; i++) {
		const char *word = argv[i], *text;

		if (weir_role_starts(word)) {
			int taken = weir_role_put(n, argc - i, argv + i, &seen);

			if (taken < 0)
				return -1;
			i += taken - 1;
			continue;
		}
		if (!strcmp(word, "noecn")) {
			word = "ecn";
			text = "off";
		} else {
			text = ++i < argc ? argv[i] : NULL;
		}
		err = put_setting(n, qdisc_settings, word, text, &seen);
	}
	addattr_nest_end(n, nest);
	return err;
}

static int weir_parse_class(struct qdisc_util *qu, int argc, char **argv,
			    struct nlmsghdr *n, const char *dev)
{
	struct rtattr *nest;
	__u32 flags = 0;
	__u64 seen = 0;
	int i, err = 0;

	if (n->nlmsg_flags & NLM_F_EXCL) {
		/*
		 * "add". A service is a class already, which the kernel's tc
		 * core would refuse. Only the qdisc knows if it was added here.
		 */
		n->nlmsg_flags &= ~NLM_F_EXCL;
		flags = WEIR_CLASS_F_EXCL;
	} else if (n->nlmsg_flags & NLM_F_CREATE) {
		flags = WEIR_CLASS_F_REPLACE;
	}

	nest = addattr_nest(n, TC_REQUEST_SIZE, TCA_OPTIONS | NLA_F_NESTED);
	if (flags)
		err = put_number(n, TCA_WEIR_CLASS_FLAGS, sizeof(flags), flags);
	for (i = 0; i < argc && !err; i += 2) {
		const char *word = argv[i];
		const char *text = i + 1 < argc ? argv[i + 1] : NULL;

		if (!strcmp(word, "name"))
			err = put_name(n, text);
		else
			err = put_setting(n, class_settings, word, text, &seen);
	}
	addattr_nest_end(n, nest);
	return err;
}

/* What is unset is left out. */
static void print_settings(FILE *f, const struct setting *row,
			   struct rtattr **tb)
{
	char text[WEIR_VALUE_LEN];
	__u64 value;

	for (; row->word; row++) {
		value = get_number(tb[row->attr], row->width, row->unset);
		if (value == row->unset)
			continue;
		if (is_json_context())
			jsonw_u64_field(get_json_writer(), row->json_key,
					value);
		else
			fprintf(f, "%s %s ", row->word,
				weir_value_format(row->unit, value, text));
	}
}

static int weir_print_qdisc(struct qdisc_util *qu, FILE *f, struct rtattr *opt)
{
	struct rtattr *tb[TCA_WEIR_MAX + 1];

	next_is_class = false;
	if (!opt)
		return 0;
	parse_rtattr_flags(tb, TCA_WEIR_MAX, RTA_DATA(opt), RTA_PAYLOAD(opt),
			   NLA_F_NESTED);
	print_settings(f, qdisc_settings, tb);
	weir_roles_print(f, tb);
	return 0;
}

static int weir_print_class(struct qdisc_util *qu, FILE *f, struct rtattr *opt)
{
	struct rtattr *tb[TCA_WEIR_CLASS_MAX + 1], *attr;
	char name[WEIR_NAME_MAX + 1] = "";

	next_is_class = true;
	if (!opt)
		return 0;
	parse_rtattr_flags(tb, TCA_WEIR_CLASS_MAX, RTA_DATA(opt),
			   RTA_PAYLOAD(opt), NLA_F_NESTED);
	attr = tb[TCA_WEIR_CLASS_NAME];
	if (attr)
		snprintf(name, sizeof(name), "%.*s", (int)RTA_PAYLOAD(attr),
			 (const char *)RTA_DATA(attr));
	if (*name && is_json_context())
		jsonw_string_field(get_json_writer(), "name", name);
	else if (*name)
		fprintf(f, "name %s ", name);
	print_settings(f, class_settings, tb);
	return 0;
}

static int weir_print_xstats(struct qdisc_util *qu, FILE *f,
			     struct rtattr *xstats)
{
	weir_counters_print(f, xstats, next_is_class);
	return 0;
}

struct qdisc_util weir_qdisc_util = {
	.id		= WEIR_QDISC_KIND,
	.parse_qopt	= weir_parse_qdisc,
	.print_qopt	= weir_print_qdisc,
	.print_xstats	= weir_print_xstats,
	.parse_copt	= weir_parse_class,
	.print_copt	= weir_print_class,
};
