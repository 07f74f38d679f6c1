// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "param.h"
#include "role.h"

/* A role has no attribute above this one, since each needs a bit of a __u64. */
#define MAX_ATTR	63

static const struct weir_param notify_params[] = { WEIR_NOTIFY_PARAMS(WEIR_TC_PARAM) {} };
static const struct weir_param react_params[] = { WEIR_REACT_PARAMS(WEIR_TC_PARAM) {} };

static const struct role {
	const char *word;
	int attr, now_attr;
	const struct weir_param *params;	/* the first is the preset */
} roles[] = {
	{ "notify", TCA_WEIR_NOTIFY, TCA_WEIR_NOTIFY_NOW, notify_params },
	{ "react", TCA_WEIR_REACT, TCA_WEIR_REACT_NOW, react_params },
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

void weir_roles_usage(void)
{
	const struct role *role;

	for (role = roles; role->word; role++) {
		fprintf(stderr, "Words of %s:\n", role->word);
		weir_params_usage(role->params);
	}
}

int weir_role_put(struct nlmsghdr *n, int argc, char **argv, __u64 *seen)
{
	const struct role *role = find_role(argv[0]);
	__u64 on = role && !strcmp(argv[0], role->word), given = 0;
	__s64 preset = WEIR_PRESET_OFF;
	const struct weir_param *row;
	bool has_preset = false;
	struct rtattr *nest;
	int i = 1, taken;

	if (!role)
		return 0;
	if (!weir_param_once(seen, role->attr, role->word))
		return -1;
	/* The role's name may be followed by "on", "off" or a preset. */
	if (on && i < argc) {
		has_preset = weir_param_parse(role->params, argv[i], &preset);
		i += has_preset || weir_value_parse(WEIR_UNIT_SWITCH, argv[i], &on);
	}

	nest = addattr_nest(n, TC_REQUEST_SIZE, role->attr | NLA_F_NESTED);
	if (!on || has_preset) {
		given = 1ULL << role->params->attr;
		if (weir_param_put(n, role->params, on ? preset : WEIR_PRESET_OFF))
			return -1;
	}
	for (; i < argc && (row = weir_param_find(role->params, argv[i])); i += taken) {
		if (!on) {
			fprintf(stderr, "\"%s\" follows a %s that is off.\n", row->key, role->word);
			return -1;
		}
		taken = weir_param_take(n, row, i + 1 < argc ? argv[i + 1] : NULL, &given, true);
		if (taken < 0)
			return -1;
	}
	addattr_nest_end(n, nest);
	return i;
}

static void print_role(FILE *f, const struct role *role, struct rtattr *nest, bool in_effect)
{
	struct rtattr *tb[MAX_ATTR + 1];
	char key[WEIR_VALUE_LEN];
	__s64 preset;

	if (!nest)
		return;
	parse_rtattr_flags(tb, MAX_ATTR, RTA_DATA(nest), RTA_PAYLOAD(nest), NLA_F_NESTED);
	if (!weir_param_get(role->params, tb, &preset) || preset == WEIR_PRESET_OFF)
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
		if (preset == WEIR_PRESET_DEFAULT)
			tb[role->params->attr] = NULL;
	}
	weir_params_print(f, role->params, tb, true);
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
