// SPDX-License-Identifier: GPL-2.0
/*
 * The module's entry points: it follows each namespace's policy and devices. edge.h
 * has the design of the module.
 */
#include <linux/module.h>
#include <linux/rtnetlink.h>
#include <net/netns/generic.h>

#include "core/packet/drop_notify.h"
#include "device.h"
#include "dump.h"
#include "hook.h"
#include "version.h"

static unsigned int edge_net_id __read_mostly;
/* RTNL. A policy may attach edges only while the device notifier is there to detach them. */
static bool following_devices;

static int policy_prepare(struct weir_policy_notifier *notifier, const struct weir_policy *policy,
			  struct netlink_ext_ack *extack)
{
	struct weir_edge_net *en = container_of(notifier, struct weir_edge_net, notifier);
	int err;

	if (!policy->edge_count)
		return 0;
	/* With no @extack, this is the module's own registration, and edges are attached later. */
	if (!following_devices && extack) {
		NL_SET_ERR_MSG(extack, "weir_edge is being loaded or unloaded");
		return -EAGAIN;
	}
	mutex_lock(&en->lock);
	en->counts = en->counts ?: weir_connection_counts_create();
	err = en->counts ? weir_udp_init(&en->uplinks) : -ENOMEM;
	if (!err && following_devices)
		err = weir_devices_prepare(en, policy, extack);
	mutex_unlock(&en->lock);
	return err;
}

static void policy_commit(struct weir_policy_notifier *notifier, const struct weir_policy *policy)
{
	struct weir_edge_net *en = container_of(notifier, struct weir_edge_net, notifier);

	mutex_lock(&en->lock);
	/* A dump that began after the policy was replaced has still seen the old rules. */
	if (policy != en->policy)
		weir_policy_notifier_changed(notifier);
	en->policy = policy;
	weir_devices_commit(en);
	mutex_unlock(&en->lock);
}

/* This runs without RTNL. It finds the edge as a packet does, so RCU is all that it needs. */
static void set_rate(struct weir_policy_notifier *notifier, const struct weir_stream_rate *rate,
		     u64 lifetime)
{
	struct weir_edge_net *en = container_of(notifier, struct weir_edge_net, notifier);
	const struct weir_edge_rule *rule;
	struct weir_edge *edge;

	if (!rate) {
		s64 until = get_jiffies_64() + msecs_to_jiffies(div_u64(lifetime, WEIR_MS)) + 2;
		s64 old = atomic64_read(&en->count_streams_until);

		/* Several programs may call this at once, and the latest deadline holds. */
		while (old < until && !atomic64_try_cmpxchg(&en->count_streams_until, &old, until))
			;
		return;
	}
	rcu_read_lock();
	edge = weir_hook_priv(dev_get_by_index_rcu(en->net, rate->ifindex), weir_edge_hook);
	rule = edge ? rcu_dereference(edge->rule) : NULL;
	if (rule)
		weir_stream_set_rate(&weir_edge_udp(edge, rule)->streams, rate, lifetime);
	rcu_read_unlock();
}

/* A new device is not up yet, so its edge is in place before its first packet. */
static int device_event(struct notifier_block *block, unsigned long event, void *info)
{
	struct net_device *dev = netdev_notifier_info_to_dev(info);
	struct weir_edge_net *en;
	int err;

	if (event != NETDEV_REGISTER && event != NETDEV_CHANGENAME && event != NETDEV_UNREGISTER)
		return NOTIFY_DONE;
	/* The loopback never has an edge. */
	if (dev->flags & IFF_LOOPBACK)
		return NOTIFY_DONE;
	en = net_generic(dev_net(dev), edge_net_id);
	mutex_lock(&en->lock);
	err = weir_device_update(en, dev, event == NETDEV_UNREGISTER);
	mutex_unlock(&en->lock);
	if (!err)
		return NOTIFY_DONE;
	/* The error undoes a new device or a rename, but not a move from another namespace. */
	net_warn_ratelimited("weir: no memory for an edge on %s\n", dev->name);
	return notifier_from_errno(err);
}

static struct notifier_block device_notifier = {
	.notifier_call = device_event,
};

/* The device notifier has already detached every edge. */
static void edge_net_exit(struct net *net)
{
	struct weir_edge_net *en = net_generic(net, edge_net_id);

	rtnl_lock();
	weir_policy_notifier_unregister(&en->notifier);
	WARN_ON_ONCE(!list_empty(&en->edges));
	rtnl_unlock();
	weir_udp_uninit(&en->uplinks);
	kvfree(en->counts);
	mutex_destroy(&en->lock);
}

static int __net_init edge_net_init(struct net *net)
{
	struct weir_edge_net *en = net_generic(net, edge_net_id);
	int err;

	en->net = net;
	mutex_init(&en->lock);
	INIT_LIST_HEAD(&en->edges);
	en->uplinks.streams.point = (struct weir_hook_point){ net, weir_edge_hook, false };
	en->notifier = (struct weir_policy_notifier){
		.is_edge = true,
		.prepare = policy_prepare,
		.commit = policy_commit,
		.dump = weir_edges_dump,
		.set_rate = set_rate,
	};
	rtnl_lock();
	err = weir_policy_notifier_register(net, &en->notifier, NULL);
	rtnl_unlock();
	if (err)
		edge_net_exit(net);
	return err;
}

static struct pernet_operations edge_net_ops = {
	.init = edge_net_init,
	.exit = edge_net_exit,
	.id = &edge_net_id,
	.size = sizeof(struct weir_edge_net),
};

static void set_following_devices(bool on)
{
	rtnl_lock();
	following_devices = on;
	rtnl_unlock();
}

/*
 * Registering the device notifier replays NETDEV_REGISTER for every device, which
 * attaches the edges. Unregistering it replays NETDEV_UNREGISTER, which detaches them.
 */
static int __init weir_edge_init(void)
{
	int err;

	err = register_pernet_subsys(&edge_net_ops);
	if (err)
		return err;
	err = register_netdevice_notifier(&device_notifier);
	if (err) {
		unregister_pernet_subsys(&edge_net_ops);
		rcu_barrier();
		return err;
	}
	set_following_devices(true);
	weir_drop_notifier_set(weir_edge_on_qdisc_drop);
	return 0;
}

static void __exit weir_edge_exit(void)
{
	weir_drop_notifier_set(NULL);
	set_following_devices(false);
	unregister_netdevice_notifier(&device_notifier);
	unregister_pernet_subsys(&edge_net_ops);
	rcu_barrier();
}

module_init(weir_edge_init);
module_exit(weir_edge_exit);
MODULE_LICENSE("GPL");
MODULE_VERSION(WEIR_VERSION);
MODULE_DESCRIPTION("weir: weights for guests' TCP, and rates for their streams");
