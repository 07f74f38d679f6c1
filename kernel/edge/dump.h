/* SPDX-License-Identifier: GPL-2.0 */
#ifndef WEIR_EDGE_DUMP_H
#define WEIR_EDGE_DUMP_H

#include "edge.h"

/* The dump callback of struct weir_policy_notifier. It runs without RTNL. */
int weir_edges_dump(struct weir_policy_notifier *notifier, u8 cmd, struct sk_buff *skb,
		    long *cursor);

#endif /* WEIR_EDGE_DUMP_H */
