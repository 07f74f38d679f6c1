/* SPDX-License-Identifier: GPL-2.0 */
/* Converts between a policy and its records, which are netlink nests. */
#ifndef WEIR_CORE_NETLINK_RECORD_H
#define WEIR_CORE_NETLINK_RECORD_H

#include <net/netlink.h>

#include "core/policy/policy.h"

extern const struct nla_policy weir_record_policy[WEIR_A_MAX + 1];

/* Checks the record in @attr and adds it to @draft. */
int weir_record_stage(struct weir_policy *draft, const struct nlattr *attr,
		      struct netlink_ext_ack *extack);

/* Appends record number @index. Returns -ENOENT past the last, and -EMSGSIZE if @skb is full. */
int weir_record_put(struct sk_buff *skb, const struct weir_policy *policy, u32 index,
		    bool with_secret);

#endif /* WEIR_CORE_NETLINK_RECORD_H */
