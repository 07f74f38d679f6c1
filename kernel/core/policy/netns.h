/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Each network namespace's policy, and the notifiers through which ports and edges follow it.
 *
 * Locks nest in this order: weir_net.mutex, RTNL, weir_net.notifiers_sem, and then a
 * notifier's own locks, such as its qdisc's.
 */
#ifndef WEIR_CORE_POLICY_NETNS_H
#define WEIR_CORE_POLICY_NETNS_H

#include <linux/mutex.h>
#include <linux/rwsem.h>
#include <net/net_namespace.h>

#include "policy.h"

struct weir_net {
	struct weir_policy __rcu *policy;	/* RTNL and RCU; NULL until the first commit */
	struct list_head notifiers;		/* RTNL or notifiers_sem; both to write */
	struct weir_policy_notifier *edge;	/* the one that is_edge, or NULL; as the list */
	struct rw_semaphore notifiers_sem;
	atomic_t dump_seq;			/* changes when a dump's cursor becomes invalid */
	struct mutex mutex;			/* protects the rest */
	u32 writer;				/* the netlink port that holds the lock, or 0 */
	struct weir_policy *draft;		/* NULL while it is empty */
	bool draft_failed;			/* a record was refused; COMMIT must fail */
};

/* One stream's rate in a WEIR_CMD_SET_RATES request */
struct weir_stream_rate {
	const void *handle;
	u32 handle_len;
	u32 ifindex;
	u64 rate;
};

struct weir_policy_notifier {
	struct list_head list;
	struct weir_net *net;	/* RTNL; NULL unless it is registered */
	bool is_edge;

	/*
	 * A change of policy has two phases, both under RTNL. @prepare does all that can
	 * fail. @commit follows, with the new policy, or with the old one if any notifier
	 * failed. That policy stays valid until the next @commit returns.
	 */
	int (*prepare)(struct weir_policy_notifier *notifier, const struct weir_policy *policy,
		       struct netlink_ext_ack *extack);
	void (*commit)(struct weir_policy_notifier *notifier, const struct weir_policy *policy);

	/*
	 * The last two run without RTNL. They hold notifiers_sem for reading, which only
	 * keeps the notifier registered.
	 *
	 * @dump appends the records that @cmd lists. @cursor is two numbers that start at 0
	 * and are kept between calls. It returns 0 after the last record, or -EMSGSIZE.
	 *
	 * @set_rate is only for the edge. A NULL @rate starts counting all streams.
	 */
	int (*dump)(struct weir_policy_notifier *notifier, u8 cmd, struct sk_buff *skb,
		    long *cursor);
	void (*set_rate)(struct weir_policy_notifier *notifier, const struct weir_stream_rate *rate,
			 u64 lifetime);
};

/* Needs RTNL. It first prepares and commits the current policy for @notifier. */
int weir_policy_notifier_register(struct net *net, struct weir_policy_notifier *notifier,
				  struct netlink_ext_ack *extack);
/* Needs RTNL, and waits for dumps. It does nothing for a zeroed notifier. */
void weir_policy_notifier_unregister(struct weir_policy_notifier *notifier);
/* Marks dumps in progress as interrupted, because the notifier's tables were replaced. */
void weir_policy_notifier_changed(struct weir_policy_notifier *notifier);

/* Needs RCU or RTNL, and never returns NULL. */
const struct weir_policy *weir_policy_get(const struct net *net);

/* Only weir_core uses the rest. */
struct weir_net *weir_net(const struct net *net);

/* Makes the compiled @policy the namespace's, which then owns it unless this fails. */
int weir_net_install(struct net *net, struct weir_policy *policy, struct netlink_ext_ack *extack);

extern struct pernet_operations weir_net_ops;

#endif /* WEIR_CORE_POLICY_NETNS_H */
