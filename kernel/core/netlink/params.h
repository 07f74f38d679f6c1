/* SPDX-License-Identifier: GPL-2.0 */
/* Nests of u64 parameters that start with a preset, as notify, react and throttle have. */
#ifndef WEIR_CORE_NETLINK_PARAMS_H
#define WEIR_CORE_NETLINK_PARAMS_H

#include <net/netlink.h>

#include "algo/bounds.h"
#include "algo/lib/overrides.h"

struct weir_bounds {
	u64 low, high;
	const char *complaint;
};

#define WEIR_RATE_RANGE(name) { WEIR_RATE_BOUNDS, name " must be from 1 kbit/s to 10 Tbit/s" }

/* @bounds is by attribute, up to @max. With no @nest, @given stays as it is. */
int weir_overrides_parse(struct weir_overrides *given, const struct nlattr *nest,
		     const struct weir_bounds *bounds, int max, struct netlink_ext_ack *extack);

/* A nest with the first of @count @values, and those in @mask. True if the message is full. */
bool weir_overrides_put(struct sk_buff *skb, int type, const u64 *values, u32 count, u32 mask);

#endif /* WEIR_CORE_NETLINK_PARAMS_H */
