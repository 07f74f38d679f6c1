// SPDX-License-Identifier: GPL-2.0
#include <stddef.h>
#include <string.h>

#include "counters.h"
#include "schema/counters.h"

#define COUNTERS_PER_LINE	4

struct counter {
	const char *name, *group;
	size_t offset;
};

#define OF_QDISC(member, name, kind, group, help) \
	{ name, group, offsetof(struct tc_weir_xstats, member) },
#define OF_CLASS(member, name, kind, group, help) \
	{ name, group, offsetof(struct tc_weir_class_xstats, member) },

static const struct counter qdisc_counters[] = { WEIR_PORT_COUNTERS(OF_QDISC) {} };
static const struct counter class_counters[] = { WEIR_CLASS_COUNTERS(OF_CLASS) {} };

void weir_counters_print(FILE *f, const struct rtattr *xstats, bool of_class)
{
	const struct counter *row;
	bool in_roles = false;
	int column = 0;
	__u64 value;

	for (row = of_class ? class_counters : qdisc_counters; xstats && row->name; row++) {
		/* tc prints the basic counters itself. An older kernel lacks the newest ones. */
		if (!strcmp(row->group, "basic") ||
		    row->offset + sizeof(value) > RTA_PAYLOAD(xstats))
			continue;
		memcpy(&value, (char *)RTA_DATA(xstats) + row->offset, sizeof(value));
		if (is_json_context()) {
			jsonw_u64_field(get_json_writer(), row->name, value);
			continue;
		}
		/* The counters of the roles start on a line of their own. */
		if (column++ == COUNTERS_PER_LINE || in_roles != !!*row->group) {
			print_nl();
			column = 1;
		}
		in_roles = *row->group;
		fprintf(f, " %s %llu", row->name, value);
	}
}
