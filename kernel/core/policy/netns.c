// SPDX-License-Identifier: GPL-2.0
#include <linux/rtnetlink.h>
#include <net/netns/generic.h>

#include "netns.h"

static unsigned int weir_net_id __read_mostly;

struct weir_net *weir_net(const struct net *net)
{
	return net_generic(net, weir_net_id);
}

const struct weir_policy *weir_net_policy(const struct weir_net *wn)
{
	return rcu_dereference_rtnl(wn->policy) ?: &weir_empty_policy;
}

const struct weir_policy *weir_policy_get(const struct net *net)
{
	return weir_net_policy(weir_net(net));
}
EXPORT_SYMBOL_GPL(weir_policy_get);

int weir_policy_notifier_register(struct net *net, struct weir_policy_notifier *watcher,
		      struct netlink_ext_ack *extack)
{
	struct weir_net *wn = weir_net(net);
	int err;

	ASSERT_RTNL();
	err = watcher->prepare(watcher, weir_net_policy(wn), extack);
	if (err)
		return err;
	watcher->commit(watcher, weir_net_policy(wn));
	list_add_tail(&watcher->list, &wn->watchers);
	watcher->of = wn;
	return 0;
}
EXPORT_SYMBOL_GPL(weir_policy_notifier_register);

void weir_policy_notifier_changed(struct weir_policy_notifier *watcher)
{
	ASSERT_RTNL();
	if (watcher->of)
		watcher->of->layout++;
}
EXPORT_SYMBOL_GPL(weir_policy_notifier_changed);

/* Harmless for a zeroed watcher that never watched */
void weir_policy_notifier_unregister(struct weir_policy_notifier *watcher)
{
	weir_policy_notifier_changed(watcher);
	if (watcher->of)
		list_del(&watcher->list);
	watcher->of = NULL;
}
EXPORT_SYMBOL_GPL(weir_policy_notifier_unregister);

static void policy_free_rcu(struct rcu_head *head)
{
	weir_policy_free(container_of(head, struct weir_policy, rcu));
}

int weir_net_install(struct weir_net *wn, struct weir_policy *policy,
		     struct netlink_ext_ack *extack)
{
	struct weir_policy *old = NULL;
	struct weir_policy_notifier *watcher;
	bool is_edge = false;
	int err = 0;

	rtnl_lock();
	list_for_each_entry(watcher, &wn->watchers, list) {
		err = watcher->prepare(watcher, policy, extack);
		if (err)
			break;
		is_edge |= watcher->is_edge;
	}
	if (!err && policy->edge_count && !is_edge) {
		NL_SET_ERR_MSG(extack, "Edges need the module weir_edge");
		err = -EOPNOTSUPP;
	}
	if (!err) {
		policy->generation = weir_net_policy(wn)->generation + 1;
		wn->layout++;
		old = rcu_replace_pointer(wn->policy, policy, lockdep_rtnl_is_held());
	}
	list_for_each_entry(watcher, &wn->watchers, list)
		watcher->commit(watcher, weir_net_policy(wn));
	rtnl_unlock();

	if (old)
		call_rcu(&old->rcu, policy_free_rcu);
	return err;
}

static int __net_init weir_net_init(struct net *net)
{
	struct weir_net *wn = weir_net(net);

	INIT_LIST_HEAD(&wn->watchers);
	mutex_init(&wn->mutex);
	return 0;
}

/* Devices and their qdiscs go before this, and no socket is left to read. */
static void __net_exit weir_net_exit(struct net *net)
{
	struct weir_net *wn = weir_net(net);

	WARN_ON_ONCE(!list_empty(&wn->watchers));
	weir_policy_free(rcu_dereference_protected(wn->policy, true));
	weir_policy_free(wn->draft);
	mutex_destroy(&wn->mutex);
}

static struct pernet_operations weir_net_ops = {
	.init = weir_net_init,
	.exit = weir_net_exit,
	.id = &weir_net_id,
	.size = sizeof(struct weir_net),
};

int __init weir_namespaces_init(void)
{
	return register_pernet_subsys(&weir_net_ops);
}

void weir_namespaces_uninit(void)
{
	unregister_pernet_subsys(&weir_net_ops);
	rcu_barrier();
}
