/* SPDX-License-Identifier: GPL-2.0 */
/* A policy's records as netlink attributes. */
#ifndef WEIR_CORE_NETLINK_RECORD_H
#define WEIR_CORE_NETLINK_RECORD_H

#include <net/netlink.h>

#include "core/policy/policy.h"

extern const struct nla_policy weir_record_policy[WEIR_A_MAX + 1];

/* Add the record in @attr to @draft. */
int weir_record_stage(struct weir_policy *draft, const struct nlattr *attr,
		      struct netlink_ext_ack *extack);

/* Append record number @index. -ENOENT past the last; -EMSGSIZE if @skb is full. */
int weir_record_put(struct sk_buff *skb, const struct weir_policy *policy, u32 index,
		    bool with_secret);

/* record_edge.c. The last returns true if @skb is full. */
extern const struct nla_policy weir_edge_policy[WEIR_EDGE_A_MAX + 1];
int weir_record_stage_edge(struct weir_policy *draft, const struct nlattr *attr,
			   struct netlink_ext_ack *extack);
bool weir_record_put_edge(struct sk_buff *skb, const struct weir_edge_rule *edge);

#endif /* WEIR_CORE_NETLINK_RECORD_H */
