// SPDX-License-Identifier: GPL-2.0
/* tc's plugin for the qdisc "weir". Its words, output and help follow from kernel/schema. */
#include <string.h>

#include "counters.h"
#include "param.h"
#include "role.h"

static const struct weir_param qdisc_params[] = { WEIR_PORT_PARAMS(WEIR_TC_PARAM) {} };
static const struct weir_param class_params[] = {
	WEIR_SERVICE_PARAMS(WEIR_TC_PARAM, TCA_WEIR_CLASS_) {}
};

/*
 * tc uses one callback for the counters of both qdiscs and classes. It prints the
 * options first, so the callbacks for the options record which of the two it is.
 */
static bool next_is_class;

static int usage(const char *word)
{
	if (strcmp(word, "help"))
		fprintf(stderr, "What is \"%s\"?\n", word);
	fputs("Usage: tc qdisc ... weir [ WORD VALUE ]... [ noecn ]\n"
	      "                         [ notify [ WORD VALUE ]... | nonotify ]\n"
	      "                         [ react [ WORD VALUE ]... | noreact ]\n"
	      "       tc class ... weir [ WORD VALUE ]... [ name NAME ]\n"
	      "A qdisc's words:\n", stderr);
	weir_params_usage(qdisc_params);
	fputs("A class's words:\n", stderr);
	weir_params_usage(class_params);
	weir_roles_usage();
	return -1;
}

/* This and put_name() return how many words they took, or -1 after printing an error. */
static int put_param(struct nlmsghdr *n, const struct weir_param *table, const char *key,
		     const char *text, __u64 *seen)
{
	const struct weir_param *row = weir_param_find(table, key);

	return row ? weir_param_take(n, row, text, seen, false) : usage(key);
}

static int put_name(struct nlmsghdr *n, const char *name)
{
	if (!name || strlen(name) > WEIR_NAME_MAX) {
		fprintf(stderr, "\"name\" needs a value of up to %d letters.\n",
			WEIR_NAME_MAX);
		return -1;
	}
	return addattr_l(n, TC_REQUEST_SIZE, TCA_WEIR_CLASS_NAME, name, strlen(name) + 1) ?: 2;
}

static int weir_parse_qdisc(struct qdisc_util *qu, int argc, char **argv,
			    struct nlmsghdr *n, const char *dev)
{
	struct rtattr *nest;
	__u64 seen = 0;
	int i, taken = 0;

	nest = addattr_nest(n, TC_REQUEST_SIZE, TCA_OPTIONS | NLA_F_NESTED);
	for (i = 0; i < argc && taken >= 0; i += taken) {
		const char *text = i + 1 < argc ? argv[i + 1] : NULL;

		taken = weir_role_put(n, argc - i, argv + i, &seen);
		if (!taken && !strcmp(argv[i], "noecn"))
			taken = put_param(n, qdisc_params, "ecn", "off", &seen) < 0 ? -1 : 1;
		else if (!taken)
			taken = put_param(n, qdisc_params, argv[i], text, &seen);
	}
	addattr_nest_end(n, nest);
	return taken < 0 ? -1 : 0;
}

static int weir_parse_class(struct qdisc_util *qu, int argc, char **argv,
			    struct nlmsghdr *n, const char *dev)
{
	struct rtattr *nest;
	__u32 flags = 0;
	__u64 seen = 0;
	int i, taken = 0;

	if (n->nlmsg_flags & NLM_F_EXCL) {
		/*
		 * This is "tc class add". Every service already is a class, so the
		 * kernel's tc core would refuse it. The qdisc's own flag makes it
		 * refuse only a class that tc has already configured.
		 */
		n->nlmsg_flags &= ~NLM_F_EXCL;
		flags = WEIR_CLASS_F_EXCL;
	} else if (n->nlmsg_flags & NLM_F_CREATE) {
		flags = WEIR_CLASS_F_REPLACE;
	}

	nest = addattr_nest(n, TC_REQUEST_SIZE, TCA_OPTIONS | NLA_F_NESTED);
	if (flags)
		taken = addattr_l(n, TC_REQUEST_SIZE, TCA_WEIR_CLASS_FLAGS, &flags, sizeof(flags));
	for (i = 0; i < argc && taken >= 0; i += taken) {
		const char *text = i + 1 < argc ? argv[i + 1] : NULL;

		if (!strcmp(argv[i], "name"))
			taken = put_name(n, text);
		else
			taken = put_param(n, class_params, argv[i], text, &seen);
	}
	addattr_nest_end(n, nest);
	return taken < 0 ? -1 : 0;
}

static int weir_print_qdisc(struct qdisc_util *qu, FILE *f, struct rtattr *opt)
{
	struct rtattr *tb[TCA_WEIR_MAX + 1];

	next_is_class = false;
	if (!opt)
		return 0;
	parse_rtattr_flags(tb, TCA_WEIR_MAX, RTA_DATA(opt), RTA_PAYLOAD(opt),
			   NLA_F_NESTED);
	weir_params_print(f, qdisc_params, tb, false);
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
	weir_params_print(f, class_params, tb, false);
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
