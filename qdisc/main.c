// SPDX-License-Identifier: GPL-2.0
/* The qdisc as tc sees it, and the module's entry points. port.h has the overview. */
#include <linux/module.h>
#include <linux/random.h>

#include "class.h"
#include "class_ops.h"
#include "core/packet/memlimit.h"
#include "dump.h"
#include "memlimit.h"
#include "version.h"

static int weir_change(struct Qdisc *sch, struct nlattr *options, struct netlink_ext_ack *extack)
{
	int err = weir_port_change(weir_port(sch), options, extack);

	if (!err)
		weir_classes_update(weir_port(sch));
	return err;
}

/* If this fails, the kernel calls weir_destroy(), and may call weir_reset() first. */
static int weir_init(struct Qdisc *sch, struct nlattr *options, struct netlink_ext_ack *extack)
{
	struct weir_port *port = weir_alloc(1, sizeof(*port));
	struct weir_qdisc_priv *priv = qdisc_priv(sch);

	if (!port)
		return -ENOMEM;
	priv->port = port;
	priv->memlimit_applies = weir_memlimit_applies(qdisc_net(sch));
	/* Only a user namespace pays for the wrappers in memlimit.c. */
	if (!priv->memlimit_applies) {
		sch->enqueue = weir_enqueue;
		sch->dequeue = weir_dequeue;
	}
	spin_lock_init(&port->reset_lock);
	port->config = (struct weir_config){ WEIR_PORT_PARAMS(WEIR_PARAM_DEFAULT) };
	port->notifier.prepare = weir_classes_prepare;
	port->notifier.commit = weir_classes_commit;
	port->notifier.dump = weir_port_dump_flows;

	return weir_sched_init(&port->sched, sch) ?:
	       weir_port_change(port, options, extack) ?:
	       tcf_block_get(&port->block, &port->classes.filters, sch, extack) ?:
	       weir_policy_notifier_register(qdisc_net(sch), &port->notifier, extack);
}

static void weir_reset(struct Qdisc *sch)
{
	if (!weir_port(sch))
		return;
	weir_port_reset(weir_port(sch));
	weir_memlimit_update(sch);
}

static void weir_destroy(struct Qdisc *sch)
{
	struct weir_port *port = weir_port(sch);

	if (!port)
		return;
	/* A dump may have applied a CNM, and so created a limiter, since the last reset. */
	weir_policy_notifier_unregister(&port->notifier);
	weir_port_reset(port);
	weir_notify_destroy(port->notify);
	weir_react_destroy(port->react);
	tcf_block_put(port->block);
	weir_classes_free(&port->classes);
	weir_sched_uninit(&port->sched);
	kvfree(port);
}

static int weir_dump(struct Qdisc *sch, struct sk_buff *skb)
{
	return weir_config_dump(&weir_port(sch)->config, skb);
}

static int weir_dump_stats(struct Qdisc *sch, struct gnet_dump *dump)
{
	struct weir_port *port = weir_port(sch);
	struct tc_weir_xstats stats;

	sch_tree_lock(sch);
	stats = port->sched.stats;
	stats.limit = port->sched.config.limit;
	stats.bytes = u64_stats_read(&sch->bstats.bytes);
	stats.packets = u64_stats_read(&sch->bstats.packets);
	if (port->notify)
		weir_notify_stats(port->notify, &stats);
	if (port->react)
		weir_react_stats(port->react, &stats);
	sch_tree_unlock(sch);
	return gnet_stats_copy_app(dump, &stats, sizeof(stats));
}

static struct Qdisc_ops weir_qdisc_ops __read_mostly = {
	.id		= WEIR_QDISC_KIND,
	.cl_ops		= &weir_class_ops,
	.priv_size	= sizeof(struct weir_qdisc_priv),
	.enqueue	= weir_memlimit_enqueue,
	.dequeue	= weir_memlimit_dequeue,
	.peek		= qdisc_peek_dequeued,
	.init		= weir_init,
	.change		= weir_change,
	.reset		= weir_reset,
	.destroy	= weir_destroy,
	.dump		= weir_dump,
	.dump_stats	= weir_dump_stats,
	.owner		= THIS_MODULE,
};

/* Without a bandwidth, QCN's defaults follow the link's speed. */
static void link_changed(struct Qdisc *sch)
{
	if (sch->ops == &weir_qdisc_ops && weir_port(sch) && !weir_port(sch)->config.bandwidth)
		weir_port_reconfigure(weir_port(sch), true);
}

static int weir_device_event(struct notifier_block *block, unsigned long event, void *info)
{
	struct net_device *dev = netdev_notifier_info_to_dev(info);
	struct Qdisc *sch;
	int bucket;

	if (event == NETDEV_UNREGISTER) {
		weir_cnm_rx_device_gone(dev);
	} else if (event == NETDEV_UP || event == NETDEV_CHANGE) {
		link_changed(rtnl_dereference(dev->qdisc));
		hash_for_each(dev->qdisc_hash, bucket, sch, hash)
			link_changed(sch);
	}
	return NOTIFY_DONE;
}

static struct notifier_block weir_device_notifier = {
	.notifier_call = weir_device_event,
};

static int __init sch_weir_init(void)
{
	int err;

	get_random_bytes(&weir_hash_key, sizeof(weir_hash_key));
	err = register_pernet_subsys(&weir_cnm_rx_net_ops);
	if (err)
		return err;
	err = register_netdevice_notifier(&weir_device_notifier);
	if (err)
		goto err_rx;
	err = register_qdisc(&weir_qdisc_ops);
	if (err)
		goto err_notifier;
	return 0;

err_notifier:
	unregister_netdevice_notifier(&weir_device_notifier);
err_rx:
	unregister_pernet_subsys(&weir_cnm_rx_net_ops);
	return err;
}

static void __exit sch_weir_exit(void)
{
	unregister_qdisc(&weir_qdisc_ops);
	unregister_netdevice_notifier(&weir_device_notifier);
	unregister_pernet_subsys(&weir_cnm_rx_net_ops);
}

module_init(sch_weir_init);
module_exit(sch_weir_exit);
MODULE_LICENSE("GPL");
MODULE_VERSION(WEIR_VERSION);
MODULE_DESCRIPTION("weir: weighted shares of a port for services");
MODULE_ALIAS_NET_SCH(WEIR_QDISC_KIND);
