// SPDX-License-Identifier: GPL-2.0
/* Keeps hooks on the devices that edges cover, and has the module's entry points. Under RTNL. */
#include <linux/module.h>
#include <linux/rtnetlink.h>
#include <net/netns/generic.h>

#include "algo/lib/glob.h"
#include "core/packet/drop_notify.h"
#include "edge.h"
#include "version.h"

/*
 * After all of the operator's filters, since a packet that has waited skips
 * later hooks, and before a reaction point reads a guest's message
 */
#define HOOK_PRIORITY (INT_MAX - 1)

static unsigned int edge_net_id __read_mostly;
/* No device has hooks unless the notifier is there to see it go. */
static bool listening;

static const struct weir_edge_rule *rule_for(const struct weir_policy *policy,
					     const struct net_device *dev)
{
	const struct weir_edge_rule *best = NULL;
	u32 i;

	for (i = 0; i < policy->edge_count && !(dev->flags & IFF_LOOPBACK); i++) {
		const struct weir_edge_rule *rule = &policy->edges[i];

		if (!weir_glob(rule->device, dev->name))
			continue;
		if (!weir_edge_is_pattern(rule))
			return rule;
		if (!best || strlen(rule->device) > strlen(best->device))
			best = rule;
	}
	return best;
}

static struct weir_edge *edge_on(const struct weir_edge_net *en, const struct net_device *dev)
{
	struct weir_edge *edge;

	list_for_each_entry(edge, &en->edges, list)
		if (edge->dev == dev)
			return edge;
	return NULL;
}

static void free_edge(struct weir_edge *edge)
{
	weir_streams_uninit(&edge->streams);
	weir_connections_uninit(&edge->connections);
	free_percpu(edge->stats);
	kfree(edge);
}

/* It lets everything pass until it has a rule. */
static int attach(struct weir_edge_net *en, struct net_device *dev)
{
	struct weir_edge *edge = kzalloc(sizeof(*edge), GFP_KERNEL_ACCOUNT);
	int i, err = -ENOMEM;

	if (!edge)
		return err;
	edge->dev = dev;
	edge->net = en;
	for (i = 0; i < ARRAY_SIZE(edge->hooks); i++)
		edge->hooks[i] = (struct nf_hook_ops){
			.hook = weir_edge_hook,
			.priv = edge,
			.dev = dev,
			.pf = NFPROTO_NETDEV,
			.hooknum = i ? NF_NETDEV_EGRESS : NF_NETDEV_INGRESS,
			.priority = HOOK_PRIORITY,
		};
	edge->stats = alloc_percpu_gfp(struct weir_edge_stats, GFP_KERNEL_ACCOUNT);
	if (!edge->stats)
		goto err_free;
	err = weir_connections_init(&edge->connections, en->net) ?:
	      weir_streams_init(&edge->streams, en->net, true);
	if (err)
		goto err_free;
	err = nf_register_net_hooks(en->net, edge->hooks, ARRAY_SIZE(edge->hooks));
	if (err)
		goto err_hooks;
	mutex_lock(&en->lock);
	list_add_tail(&edge->list, &en->edges);
	mutex_unlock(&en->lock);
	return 0;

err_hooks:
	synchronize_net();
err_free:
	free_edge(edge);
	return err;
}

/* Give @edge its rule, or if it has none unhook it and move it to @gone. */
static void settle(struct weir_edge *edge, const struct weir_edge_rule *rule,
		   struct list_head *gone)
{
	const struct weir_edge_rule *old = rcu_replace_pointer(edge->rule, rule,
							       lockdep_is_held(&edge->net->lock));

	if (!rule) {
		nf_unregister_net_hooks(edge->net->net, edge->hooks, ARRAY_SIZE(edge->hooks));
		list_move(&edge->list, gone);
		weir_policy_notifier_changed(&edge->net->notifier);
	} else if (old && (old->faces != rule->faces || !old->wvcc != !rule->wvcc)) {
		/* What it knows of their windows no longer holds. */
		synchronize_net();
		weir_table_flush(&edge->connections.table);
		if (old->faces != rule->faces)
			weir_streams_flush(&edge->streams);
	}
}

static bool has_uplink(const struct weir_edge_net *en)
{
	const struct weir_edge *edge;

	list_for_each_entry(edge, &en->edges, list)
		if (rtnl_dereference(edge->rule)->faces == WEIR_FACES_NETWORK)
			return true;
	return false;
}

/* Packets must not outwait the last uplink: they hold on to sockets, and to conntrack. */
static void clear_up(struct weir_edge_net *en, struct list_head *gone)
{
	struct weir_edge *edge, *next;

	if (!list_empty(gone))
		synchronize_net();
	list_for_each_entry_safe(edge, next, gone, list)
		free_edge(edge);
	if (en->uplinks && !has_uplink(en))
		weir_streams_flush(en->uplinks);
}

static void uplinks_free(struct weir_streams *uplinks)
{
	if (uplinks)
		weir_streams_uninit(uplinks);
	kfree(uplinks);
}

static struct weir_streams *uplinks_create(struct net *net)
{
	struct weir_streams *uplinks = kzalloc(sizeof(*uplinks), GFP_KERNEL_ACCOUNT);

	if (uplinks && !weir_streams_init(uplinks, net, false))
		return uplinks;
	uplinks_free(uplinks);
	return NULL;
}

static int policy_prepare(struct weir_policy_notifier *notifier, const struct weir_policy *policy,
			  struct netlink_ext_ack *extack)
{
	struct weir_edge_net *en = container_of(notifier, struct weir_edge_net, notifier);
	struct net_device *dev;
	int err;

	if (!policy->edge_count)
		return 0;
	if (!listening && extack) {
		NL_SET_ERR_MSG(extack, "weir_edge is being loaded or unloaded");
		return -EAGAIN;
	}
	en->counts = en->counts ?: weir_connection_counts_create();
	mutex_lock(&en->lock);
	en->uplinks = en->uplinks ?: uplinks_create(en->net);
	mutex_unlock(&en->lock);
	if (!en->counts || !en->uplinks)
		return -ENOMEM;
	for_each_netdev(en->net, dev) {
		err = listening && rule_for(policy, dev) && !edge_on(en, dev) ? attach(en, dev) : 0;
		if (err) {
			NL_SET_ERR_MSG(extack, "An edge needs memory and netfilter's netdev hooks");
			return err;
		}
		cond_resched();
	}
	return 0;
}

static void policy_adopt(struct weir_policy_notifier *notifier, const struct weir_policy *policy)
{
	struct weir_edge_net *en = container_of(notifier, struct weir_edge_net, notifier);
	struct weir_edge *edge, *next;
	LIST_HEAD(gone);

	mutex_lock(&en->lock);
	if (policy != en->policy)
		weir_policy_notifier_changed(notifier);
	en->policy = policy;
	list_for_each_entry_safe(edge, next, &en->edges, list) {
		weir_table_prune(&edge->connections.tenants.table);
		settle(edge, rule_for(policy, edge->dev), &gone);
		cond_resched();
	}
	mutex_unlock(&en->lock);
	clear_up(en, &gone);
}

/* A new device is not yet up, so its edge sees its first packet. */
static int device_event(struct notifier_block *block, unsigned long event, void *info)
{
	struct net_device *dev = netdev_notifier_info_to_dev(info);
	const struct weir_edge_rule *rule;
	struct weir_edge_net *en;
	struct weir_edge *edge;
	LIST_HEAD(gone);
	int err;

	if (event != NETDEV_REGISTER && event != NETDEV_CHANGENAME && event != NETDEV_UNREGISTER)
		return NOTIFY_DONE;
	/* A namespace's loopback comes and goes at its very ends. */
	if (dev->flags & IFF_LOOPBACK)
		return NOTIFY_DONE;
	en = net_generic(dev_net(dev), edge_net_id);
	rule = event == NETDEV_UNREGISTER ? NULL : rule_for(en->policy, dev);
	err = rule && !edge_on(en, dev) ? attach(en, dev) : 0;
	if (err) {
		/* This undoes a new device or name, but not a move from another namespace. */
		net_warn_ratelimited("weir: no memory for an edge on %s\n", dev->name);
		return notifier_from_errno(err);
	}
	edge = edge_on(en, dev);
	if (edge) {
		mutex_lock(&en->lock);
		settle(edge, rule, &gone);
		mutex_unlock(&en->lock);
		clear_up(en, &gone);
	}
	return NOTIFY_DONE;
}

static struct notifier_block device_notifier = {
	.notifier_call = device_event,
};

static void edge_net_exit(struct net *net)
{
	struct weir_edge_net *en = net_generic(net, edge_net_id);

	rtnl_lock();
	weir_policy_notifier_unregister(&en->notifier);
	WARN_ON_ONCE(!list_empty(&en->edges));
	rtnl_unlock();
	uplinks_free(en->uplinks);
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
	en->notifier = (struct weir_policy_notifier){
		.is_edge = true,
		.prepare = policy_prepare,
		.commit = policy_adopt,
		.dump = weir_edges_dump,
		.set_rate = weir_streams_set_rate,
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

static void set_listening(bool on)
{
	rtnl_lock();
	listening = on;
	rtnl_unlock();
}

/* The notifier is told of every device when it is registered, and again when it goes. */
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
	set_listening(true);
	weir_drop_notifier_set(weir_edge_loss);
	return 0;
}

static void __exit weir_edge_exit(void)
{
	weir_drop_notifier_set(NULL);
	set_listening(false);
	unregister_netdevice_notifier(&device_notifier);
	unregister_pernet_subsys(&edge_net_ops);
	rcu_barrier();
}

module_init(weir_edge_init);
module_exit(weir_edge_exit);
MODULE_LICENSE("GPL");
MODULE_VERSION(WEIR_VERSION);
MODULE_DESCRIPTION("weir: weights for guests' TCP, and rates for their streams");
