/* SPDX-License-Identifier: GPL-2.0 */
/* The records of matches and of peers. Their keys are those of schema/match_keys.h. */
#ifndef WEIR_CORE_NETLINK_RECORD_MATCH_H
#define WEIR_CORE_NETLINK_RECORD_MATCH_H

#include <net/netlink.h>

#include "core/policy/policy.h"

extern const struct nla_policy weir_match_policy[WEIR_MATCH_A_MAX + 1];
extern const struct nla_policy weir_peer_policy[WEIR_MATCH_A_MAX + 1];

int weir_record_stage_match(struct weir_policy *draft, const struct nlattr *attr,
			    struct netlink_ext_ack *extack);
int weir_record_stage_peer(struct weir_policy *draft, const struct nlattr *attr,
			   struct netlink_ext_ack *extack);

/* @class_attr is the attribute for its class's id, or 0. Returns true if @skb is full. */
bool weir_record_put_match(struct sk_buff *skb, const struct weir_match *match, int class_attr);

#endif /* WEIR_CORE_NETLINK_RECORD_MATCH_H */
