/* SPDX-License-Identifier: GPL-2.0 */
#ifndef WEIR_CORE_NETLINK_RATES_H
#define WEIR_CORE_NETLINK_RATES_H

#include <net/genetlink.h>

#include "core/policy/policy.h"

extern const struct nla_policy weir_rates_policy[WEIR_A_MAX + 1];

int weir_rates_doit(struct sk_buff *skb, struct genl_info *info);

#endif /* WEIR_CORE_NETLINK_RATES_H */
