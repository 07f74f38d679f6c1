/* SPDX-License-Identifier: GPL-2.0 */
/* Keeps an edge on each device that the policy covers. Callers hold RTNL and en->lock. */
#ifndef WEIR_EDGE_DEVICE_H
#define WEIR_EDGE_DEVICE_H

#include "edge.h"

/* Attach the edges that @policy will need. They have no rule until the commit. */
int weir_devices_prepare(struct weir_edge_net *en, const struct weir_policy *policy,
			 struct netlink_ext_ack *extack);
/* Give each edge its rule from en->policy, and detach those that have none. */
void weir_devices_commit(struct weir_edge_net *en);
/* Do both for one device that is new, has a new name, or is @leaving the namespace. */
int weir_device_update(struct weir_edge_net *en, struct net_device *dev, bool leaving);

#endif /* WEIR_EDGE_DEVICE_H */
