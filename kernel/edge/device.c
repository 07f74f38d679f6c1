// SPDX-License-Identifier: GPL-2.0
#include "algo/lib/glob.h"
#include "device.h"
#include "hook.h"

/*
 * The hooks run after all of the operator's filters, because a packet that the shaper
 * has queued skips later hooks. They run before a QCN reaction point's hook, so that a
 * congestion message that a guest forged is dropped first.
 */
#define HOOK_PRIORITY (INT_MAX - 1)

/* A plain name wins over patterns, and a longer pattern over a shorter one. */
static const struct weir_edge_rule *find_rule(const struct weir_policy *policy,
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

static struct weir_edge *find_edge(const struct weir_edge_net *en, const struct net_device *dev)
{
	struct weir_edge *edge;

	list_for_each_entry(edge, &en->edges, list)
		if (edge->dev == dev)
			return edge;
	return NULL;
}

static void free_edge(struct weir_edge *edge)
{
	weir_udp_uninit(&edge->udp);
	weir_connection_table_uninit(&edge->connections);
	free_percpu(edge->stats);
	kfree(edge);
}

static int attach(struct weir_edge_net *en, struct net_device *dev)
{
	struct weir_edge *edge = kzalloc(sizeof(*edge), GFP_KERNEL_ACCOUNT);
	int i, err = -ENOMEM;

	if (!edge)
		return err;
	edge->dev = dev;
	edge->en = en;
	edge->udp.streams.point = (struct weir_hook_point){ en->net, weir_edge_hook, true };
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
	err = weir_connection_table_init(&edge->connections, en->net, en->counts) ?:
	      weir_udp_init(&edge->udp);
	if (err)
		goto err_free;
	err = nf_register_net_hooks(en->net, edge->hooks, ARRAY_SIZE(edge->hooks));
	if (err)
		goto err_hooks;
	list_add_tail(&edge->list, &en->edges);
	return 0;

err_hooks:
	/* The first hook may have been registered, and may still be running. */
	synchronize_net();
err_free:
	free_edge(edge);
	return err;
}

/* Give @edge its rule. If @rule is NULL, remove its hooks and move it to @detached. */
static void set_rule(struct weir_edge *edge, const struct weir_edge_rule *rule,
		     struct list_head *detached)
{
	const struct weir_edge_rule *old = weir_edge_rule_locked(edge);

	rcu_assign_pointer(edge->rule, rule);
	if (!rule) {
		nf_unregister_net_hooks(edge->en->net, edge->hooks, ARRAY_SIZE(edge->hooks));
		list_move(&edge->list, detached);
		weir_policy_notifier_changed(&edge->en->notifier);
	} else if (old && (old->faces != rule->faces || !old->wvcc != !rule->wvcc)) {
		/* The windows that the connections have recorded are wrong under the new rule. */
		synchronize_net();
		weir_table_expire(&edge->connections.table, true);
		if (old->faces != rule->faces)
			weir_udp_flush(&edge->udp);
	}
}

static void free_detached(struct weir_edge_net *en, struct list_head *detached)
{
	struct weir_edge *edge, *next;

	if (!list_empty(detached))
		synchronize_net();
	list_for_each_entry_safe(edge, next, detached, list)
		free_edge(edge);

	/* Queued packets pin sockets and conntrack entries, so they go with the last uplink. */
	list_for_each_entry(edge, &en->edges, list)
		if (weir_edge_rule_locked(edge)->faces == WEIR_FACES_NETWORK)
			return;
	weir_udp_flush(&en->uplinks);
}

int weir_devices_prepare(struct weir_edge_net *en, const struct weir_policy *policy,
			 struct netlink_ext_ack *extack)
{
	struct net_device *dev;
	int err;

	for_each_netdev(en->net, dev) {
		err = find_rule(policy, dev) && !find_edge(en, dev) ? attach(en, dev) : 0;
		if (err) {
			NL_SET_ERR_MSG(extack, "An edge needs memory and netfilter's netdev hooks");
			return err;
		}
		cond_resched();
	}
	return 0;
}

void weir_devices_commit(struct weir_edge_net *en)
{
	struct weir_edge *edge, *next;
	LIST_HEAD(detached);

	list_for_each_entry_safe(edge, next, &en->edges, list) {
		/* The statistics of a tenant that the new policy lacks have now expired. */
		weir_table_expire(&edge->connections.tenants.table, false);
		set_rule(edge, find_rule(en->policy, edge->dev), &detached);
		cond_resched();
	}
	free_detached(en, &detached);
}

int weir_device_update(struct weir_edge_net *en, struct net_device *dev, bool leaving)
{
	const struct weir_edge_rule *rule = leaving ? NULL : find_rule(en->policy, dev);
	int err = rule && !find_edge(en, dev) ? attach(en, dev) : 0;
	struct weir_edge *edge = find_edge(en, dev);
	LIST_HEAD(detached);

	if (edge) {
		set_rule(edge, rule, &detached);
		free_detached(en, &detached);
	}
	return err;
}
