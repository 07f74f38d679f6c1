/* SPDX-License-Identifier: GPL-2.0 */
/* The records of edges. */
#ifndef WEIR_CORE_NETLINK_RECORD_EDGE_H
#define WEIR_CORE_NETLINK_RECORD_EDGE_H

#include <net/netlink.h>

#include "core/policy/policy.h"

extern const struct nla_policy weir_edge_policy[WEIR_EDGE_A_MAX + 1];

int weir_record_stage_edge(struct weir_policy *draft, const struct nlattr *attr,
			   struct netlink_ext_ack *extack);

/* Returns true if @skb is full. */
bool weir_record_put_edge(struct sk_buff *skb, const struct weir_edge_rule *edge);

#endif /* WEIR_CORE_NETLINK_RECORD_EDGE_H */
