/* SPDX-License-Identifier: GPL-2.0 */
/* What weir_core keeps for each network namespace. */
#ifndef WEIR_CORE_POLICY_NETNS_H
#define WEIR_CORE_POLICY_NETNS_H

#include <linux/mutex.h>
#include <net/net_namespace.h>

#include "policy.h"

/* Locks nest in this order: weir_net.mutex, RTNL, a qdisc's lock. */
struct weir_net {
	struct weir_policy __rcu *policy;	/* RTNL; NULL until the first commit */
	struct list_head watchers;		/* RTNL */
	u32 layout;				/* RTNL; counts changes in what watchers list */
	struct mutex mutex;			/* for the rest */
	u32 writer;				/* its netlink port, or 0 */
	struct weir_policy *draft;		/* NULL while empty */
	bool spoiled;				/* a record was refused */
};

struct weir_net *weir_net(const struct net *net);

/* Under RCU or RTNL; never NULL */
const struct weir_policy *weir_net_policy(const struct weir_net *wn);

/* Make the sealed @policy the namespace's. On success it is no longer yours. */
int weir_net_install(struct weir_net *wn, struct weir_policy *policy,
		     struct netlink_ext_ack *extack);

int weir_namespaces_init(void);
void weir_namespaces_uninit(void);

#endif /* WEIR_CORE_POLICY_NETNS_H */
