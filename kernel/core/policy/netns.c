// SPDX-License-Identifier: GPL-2.0
#include <linux/rtnetlink.h>
#include <net/netns/generic.h>

#include "netns.h"

static unsigned int weir_net_id __read_mostly;

struct weir_net *weir_net(const struct net *net)
{
	return net_generic(net, weir_net_id);
}

const struct weir_policy *weir_policy_get(const struct net *net)
{
	return rcu_dereference_rtnl(weir_net(net)->policy) ?: &weir_empty_policy;
}
EXPORT_SYMBOL_GPL(weir_policy_get);

int weir_policy_notifier_register(struct net *net, struct weir_policy_notifier *notifier,
				  struct netlink_ext_ack *extack)
{
	struct weir_net *wn = weir_net(net);
	int err;

	ASSERT_RTNL();
	err = notifier->prepare(notifier, weir_policy_get(net), extack);
	if (err)
		return err;
	notifier->commit(notifier, weir_policy_get(net));
	down_write(&wn->notifiers_sem);
	list_add_tail(&notifier->list, &wn->notifiers);
	WRITE_ONCE(notifier->net, wn);
	wn->edge = notifier->is_edge ? notifier : wn->edge;
	up_write(&wn->notifiers_sem);
	return 0;
}
EXPORT_SYMBOL_GPL(weir_policy_notifier_register);

void weir_policy_notifier_changed(struct weir_policy_notifier *notifier)
{
	struct weir_net *wn = READ_ONCE(notifier->net);

	if (wn)
		atomic_inc(&wn->dump_seq);
}
EXPORT_SYMBOL_GPL(weir_policy_notifier_changed);

void weir_policy_notifier_unregister(struct weir_policy_notifier *notifier)
{
	struct weir_net *wn = notifier->net;

	ASSERT_RTNL();
	if (!wn)
		return;
	down_write(&wn->notifiers_sem);
	list_del(&notifier->list);
	wn->edge = notifier->is_edge ? NULL : wn->edge;
	atomic_inc(&wn->dump_seq);
	WRITE_ONCE(notifier->net, NULL);
	up_write(&wn->notifiers_sem);
}
EXPORT_SYMBOL_GPL(weir_policy_notifier_unregister);

static void policy_free_rcu(struct rcu_head *head)
{
	weir_policy_free(container_of(head, struct weir_policy, rcu));
}

int weir_net_install(struct net *net, struct weir_policy *policy, struct netlink_ext_ack *extack)
{
	struct weir_net *wn = weir_net(net);
	struct weir_policy *old = NULL;
	struct weir_policy_notifier *notifier;
	int err = 0;

	rtnl_lock();
	list_for_each_entry(notifier, &wn->notifiers, list)
		err = err ?: notifier->prepare(notifier, policy, extack);
	if (!err && policy->edge_count && !wn->edge)
		err = weir_fail(extack, -EOPNOTSUPP, "Edges need the module weir_edge");
	if (!err) {
		policy->generation = weir_policy_get(net)->generation + 1;
		atomic_inc(&wn->dump_seq);
		old = rcu_replace_pointer(wn->policy, policy, lockdep_rtnl_is_held());
	}
	list_for_each_entry(notifier, &wn->notifiers, list)
		notifier->commit(notifier, weir_policy_get(net));
	rtnl_unlock();

	if (old)
		call_rcu(&old->rcu, policy_free_rcu);
	return err;
}

static int __net_init weir_net_init(struct net *net)
{
	struct weir_net *wn = weir_net(net);

	INIT_LIST_HEAD(&wn->notifiers);
	init_rwsem(&wn->notifiers_sem);
	mutex_init(&wn->mutex);
	return 0;
}

/* The devices and their qdiscs are gone by now, and no socket is left to read the policy. */
static void __net_exit weir_net_exit(struct net *net)
{
	struct weir_net *wn = weir_net(net);

	WARN_ON_ONCE(!list_empty(&wn->notifiers));
	weir_policy_free(rcu_dereference_protected(wn->policy, true));
	weir_policy_free(wn->draft);
	mutex_destroy(&wn->mutex);
}

struct pernet_operations weir_net_ops = {
	.init = weir_net_init,
	.exit = weir_net_exit,
	.id = &weir_net_id,
	.size = sizeof(struct weir_net),
};
