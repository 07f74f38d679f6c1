// SPDX-License-Identifier: GPL-2.0
#include <linux/weir_sched.h>
#include <stddef.h>
#include <string.h>

#include "counters.h"

struct counter {
	const char *name;
	size_t offset;
	bool new_line;
};

#define OF_QDISC(field)	offsetof(struct tc_weir_xstats, field)
#define OF_CLASS(field)	offsetof(struct tc_weir_class_xstats, field)

/* tc prints the bytes, packets, drops and backlog itself. */
static const struct counter qdisc_counters[] = {
	{ "buffer_bytes", OF_QDISC(limit), false },
	{ "drops_filter", OF_QDISC(drops_filter), false },
	{ "control_packets", OF_QDISC(control_packets), false },
	{ "gso_splits", OF_QDISC(gso_splits), false },
	{ "turns_suspended", OF_QDISC(turns_suspended), false },
	{ "messages_sent", OF_QDISC(messages_sent), true },
	{ "messages_suppressed", OF_QDISC(messages_suppressed), false },
	{ "messages_failed", OF_QDISC(messages_failed), false },
	{ "untracked_packets", OF_QDISC(untracked_packets), false },
	{ "messages_received", OF_QDISC(messages_received), true },
	{ "messages_malformed", OF_QDISC(messages_malformed), false },
	{ "messages_bad_version", OF_QDISC(messages_bad_version), false },
	{ "messages_unrelated", OF_QDISC(messages_unrelated), true },
	{ "messages_untrusted", OF_QDISC(messages_untrusted), false },
	{ "messages_overrun", OF_QDISC(messages_overrun), false },
	{ "limiters", OF_QDISC(limiters), true },
	{ "limiters_refused", OF_QDISC(limiters_refused), false },
	{}
};

static const struct counter class_counters[] = {
	{ "ecn_marks", OF_CLASS(ecn_marks), false },
	{ "ceil_waits", OF_CLASS(ceil_waits), false },
	{ "drops_full", OF_CLASS(drops_full), true },
	{ "drops_evicted", OF_CLASS(drops_evicted), false },
	{ "drops_oversize", OF_CLASS(drops_oversize), false },
	{ "drops_gso", OF_CLASS(drops_gso), false },
	{ "drops_unfair", OF_CLASS(drops_unfair), true },
	{ "drops_limiter", OF_CLASS(drops_limiter), false },
	{ "messages", OF_CLASS(messages), false },
	{ "limited_bytes", OF_CLASS(limited_bytes), false },
	{}
};

void weir_counters_print(FILE *f, const struct rtattr *xstats, bool of_class)
{
	const struct counter *row;
	__u64 value;

	for (row = of_class ? class_counters : qdisc_counters; xstats && row->name; row++) {
		if (row->offset + sizeof(value) > RTA_PAYLOAD(xstats))
			continue;
		memcpy(&value, (char *)RTA_DATA(xstats) + row->offset,
		       sizeof(value));
		if (is_json_context()) {
			jsonw_u64_field(get_json_writer(), row->name, value);
			continue;
		}
		if (row->new_line)
			print_nl();
		fprintf(f, " %s %llu", row->name, value);
	}
}
