// SPDX-License-Identifier: GPL-2.0
/* The qdisc's life and settings, and the module's entry points. */
#include <linux/ethtool.h>
#include <linux/module.h>
#include <linux/random.h>
#include <linux/sizes.h>

#include "buffer.h"
#include "core/netlink/attr.h"
#include "core/packet/memlimit.h"
#include "ration.h"
#include "react.h"
#include "roles.h"
#include "version.h"

/* The automatic limit: this much time at the port's rate, within bounds */
#define AUTO_LIMIT_TIME		(20 * WEIR_MS)
#define AUTO_LIMIT_MIN		SZ_64K
#define AUTO_LIMIT_MAX		SZ_16M
#define AUTO_LIMIT_UNSHAPED	SZ_4M
#define AUTO_LIMIT_PER_CLASS	(6 * SZ_1K)

/* The lane for ARP and the like may have this part of the port. */
#define LANE_PART		128
#define LANE_RATE_UNSHAPED	1000000

/* A class may make up this much lost time, and a wait for one frame. */
#define CEIL_CREDIT		(500 * WEIR_US)

/* For a link that does not say */
#define USUAL_SPEED		10000000000ULL

struct weir_hash_key weir_hash_key __ro_after_init;

static const struct nla_policy port_policy[TCA_WEIR_MAX + 1] = {
	[TCA_WEIR_BANDWIDTH]	= { .type = NLA_U64 },
	[TCA_WEIR_LIMIT]	= { .type = NLA_U32 },
	[TCA_WEIR_ECN_BYTES]	= { .type = NLA_U32 },
	[TCA_WEIR_ECN_TIME]	= { .type = NLA_U64 },
	[TCA_WEIR_NOTIFY]	= { .type = NLA_NESTED },
	[TCA_WEIR_REACT]	= { .type = NLA_NESTED },
};

static u32 auto_limit(const struct weir_port *port)
{
	u64 rate = port->settings.bandwidth, limit = AUTO_LIMIT_UNSHAPED;

	if (rate)
		limit = weir_clamp(weir_rate_bytes(rate, AUTO_LIMIT_TIME), AUTO_LIMIT_MIN,
				   AUTO_LIMIT_MAX);
	return weir_max(limit, port->classes * AUTO_LIMIT_PER_CLASS);
}

static u64 link_speed(struct net_device *dev)
{
	struct ethtool_link_ksettings link;

	if (!netif_running(dev) || __ethtool_get_link_ksettings(dev, &link) || !link.base.speed ||
	    link.base.speed == (u32)SPEED_UNKNOWN)
		return USUAL_SPEED;
	return weir_min(link.base.speed * 1000000ULL, WEIR_RATE_MAX);
}

void weir_port_retune(struct weir_port *port)
{
	u64 rate = port->settings.bandwidth;
	struct Qdisc *sch = port->sch;

	sch_tree_lock(sch);
	port->limit = port->settings.limit ?: auto_limit(port);
	port->ceil_credit = CEIL_CREDIT +
			    weir_pacer_time(&port->shaper, psched_mtu(qdisc_dev(sch)));
	weir_pacer_set_rate(&port->lane.pacer, rate ? weir_max(rate / LANE_PART, WEIR_RATE_MIN) :
			    LANE_RATE_UNSHAPED);
	weir_roles_retune(port);
	/* Packets that wait for an old rate may go now. */
	if (!weir_port_empty(port))
		qdisc_watchdog_schedule_ns(&port->watchdog, ktime_get_ns());
	sch_tree_unlock(sch);
}

/* Change @settings, which start as they are now. */
static int parse_settings(struct weir_port_settings *settings, const struct nlattr *options,
			  struct netlink_ext_ack *extack)
{
	struct nlattr *tb[TCA_WEIR_MAX + 1], *bytes, *time;
	int err;

	err = weir_parse_options(tb, TCA_WEIR_MAX, options, port_policy, extack) ?:
	      weir_check_rate(tb[TCA_WEIR_BANDWIDTH], extack);
	if (err)
		return err;

	if (tb[TCA_WEIR_BANDWIDTH])
		settings->bandwidth = nla_get_u64(tb[TCA_WEIR_BANDWIDTH]);
	if (tb[TCA_WEIR_LIMIT])
		settings->limit = nla_get_u32(tb[TCA_WEIR_LIMIT]);
	if (settings->limit &&
	    (settings->limit < WEIR_LIMIT_MIN || settings->limit > WEIR_LIMIT_MAX))
		return weir_out_of_range(tb[TCA_WEIR_LIMIT], "The limit must be from 2 KB to 1 GB",
					 extack);

	bytes = tb[TCA_WEIR_ECN_BYTES];
	time = tb[TCA_WEIR_ECN_TIME];
	if (bytes || time) {
		settings->ecn_bytes = bytes ? nla_get_u32(bytes) : 0;
		settings->ecn_time = time ? nla_get_u64(time) : 0;
	}
	if (settings->ecn_bytes > WEIR_LIMIT_MAX)
		return weir_out_of_range(bytes, "The ECN threshold must be at most 1 GB", extack);
	if (settings->ecn_time > WEIR_ECN_TIME_MAX)
		return weir_out_of_range(time, "The ECN threshold must be at most 10 s", extack);
	if (settings->ecn_bytes && settings->ecn_time)
		return weir_refuse(extack, time, "ECN marks by length or by time, not by both");
	return weir_roles_parse(settings, tb, extack);
}

static int configure(struct weir_port *port, const struct nlattr *options,
		     struct netlink_ext_ack *extack)
{
	struct weir_port_settings settings = port->settings;
	struct weir_roles roles;
	u64 line;
	int err;

	err = parse_settings(&settings, options, extack) ?:
	      weir_roles_prepare(port, &settings, &roles, extack);
	if (err)
		return err;
	line = settings.bandwidth ?: link_speed(qdisc_dev(port->sch));

	sch_tree_lock(port->sch);
	if (settings.bandwidth != port->settings.bandwidth) {
		weir_pacer_restart(&port->shaper, settings.bandwidth, ktime_get_ns());
		port->idle = true;
	}
	port->settings = settings;
	port->line = line;
	weir_roles_swap(port, &roles);
	port->one_line = settings.ecn_bytes || settings.ecn_time || port->notify || port->react;
	sch_tree_unlock(port->sch);
	if (roles.notify || roles.react)
		weir_policy_notifier_changed(&port->watcher);
	weir_roles_free(&roles);
	return 0;
}

static int weir_change(struct Qdisc *sch, struct nlattr *options, struct netlink_ext_ack *extack)
{
	struct weir_port *port = weir_port(sch);
	int err;

	err = configure(port, options, extack);
	if (!err)
		weir_classes_settle(port);
	return err;
}

/* After a failure, the kernel calls weir_destroy(), and maybe weir_reset() first. */
static int weir_init(struct Qdisc *sch, struct nlattr *options, struct netlink_ext_ack *extack)
{
	struct weir_port *port = weir_alloc(1, sizeof(*port));
	struct weir_private *private = qdisc_priv(sch);

	if (!port)
		return -ENOMEM;
	private->port = port;
	private->rationed = weir_memlimit_applies(qdisc_net(sch));
	if (!private->rationed) {
		sch->enqueue = weir_enqueue;
		sch->dequeue = weir_dequeue;
	}
	port->sch = sch;
	port->idle = true;
	qdisc_watchdog_init(&port->watchdog, sch);
	weir_drr_init(&port->drr);
	weir_wheel_init(&port->ceilings);
	weir_lqd_init(&port->longest);

	return weir_strand_pool_init(&port->strands) ?:
	       configure(port, options, extack) ?:
	       tcf_block_get(&port->block, &port->filters, sch, extack) ?:
	       weir_classes_init(port, extack);
}

static void weir_reset(struct Qdisc *sch)
{
	struct weir_port *port = weir_port(sch);

	if (!port)
		return;
	qdisc_watchdog_cancel(&port->watchdog);
	weir_roles_reset(port);
	weir_buffer_purge(port);
	weir_ration_settle(sch);
	port->idle = true;
}

static void weir_destroy(struct Qdisc *sch)
{
	struct weir_port *port = weir_port(sch);

	if (!port)
		return;
	qdisc_watchdog_cancel(&port->watchdog);
	weir_roles_free(&(struct weir_roles){ port->notify, port->react });
	tcf_block_put(port->block);
	weir_classes_uninit(port);
	weir_strand_pool_uninit(&port->strands);
	kvfree(port);
}

static int weir_dump(struct Qdisc *sch, struct sk_buff *skb)
{
	struct nlattr *options = nla_nest_start_noflag(skb, TCA_OPTIONS);
	const struct weir_port *port = weir_port(sch);
	const struct weir_port_settings *settings = &port->settings;
	bool full;

	if (!options)
		return -EMSGSIZE;
	full = nla_put_u64_64bit(skb, TCA_WEIR_BANDWIDTH, settings->bandwidth, TCA_WEIR_PAD) ||
	       nla_put_u32(skb, TCA_WEIR_LIMIT, settings->limit) ||
	       nla_put_u32(skb, TCA_WEIR_ECN_BYTES, settings->ecn_bytes) ||
	       nla_put_u64_64bit(skb, TCA_WEIR_ECN_TIME, settings->ecn_time, TCA_WEIR_PAD) ||
	       weir_roles_dump(port, skb);
	return weir_nest_finish(skb, options, full);
}

static int weir_dump_stats(struct Qdisc *sch, struct gnet_dump *dump)
{
	struct weir_port *port = weir_port(sch);
	struct tc_weir_xstats stats;

	sch_tree_lock(sch);
	stats = (struct tc_weir_xstats){
		.limit = port->limit,
		.bytes = u64_stats_read(&sch->bstats.bytes),
		.packets = u64_stats_read(&sch->bstats.packets),
		.drops = port->drops,
		.drops_filter = port->drops_filter,
		.control_packets = port->control_packets,
		.gso_splits = port->gso_splits,
		.turns_suspended = port->strands.exhausted,
	};
	weir_roles_count(port, &stats);
	sch_tree_unlock(sch);
	return gnet_stats_copy_app(dump, &stats, sizeof(stats));
}

static struct Qdisc_ops weir_qdisc_ops __read_mostly = {
	.id		= WEIR_QDISC_KIND,
	.cl_ops		= &weir_class_ops,
	.priv_size	= sizeof(struct weir_private),
	.enqueue	= weir_rationed_enqueue,
	.dequeue	= weir_rationed_dequeue,
	.peek		= qdisc_peek_dequeued,
	.init		= weir_init,
	.change		= weir_change,
	.reset		= weir_reset,
	.destroy	= weir_destroy,
	.dump		= weir_dump,
	.dump_stats	= weir_dump_stats,
	.owner		= THIS_MODULE,
};

static void follow_link(struct Qdisc *sch)
{
	struct weir_port *port = sch->ops == &weir_qdisc_ops ? weir_port(sch) : NULL;
	u64 line;

	if (!port || port->settings.bandwidth)
		return;
	line = link_speed(qdisc_dev(sch));
	sch_tree_lock(sch);
	port->line = line;
	weir_roles_retune(port);
	sch_tree_unlock(sch);
}

static int weir_device_event(struct notifier_block *block, unsigned long event, void *info)
{
	struct net_device *dev = netdev_notifier_info_to_dev(info);
	struct Qdisc *sch;
	int bucket;

	if (event == NETDEV_UNREGISTER) {
		weir_inbox_device_gone(dev);
	} else if (event == NETDEV_UP || event == NETDEV_CHANGE) {
		follow_link(rtnl_dereference(dev->qdisc));
		hash_for_each(dev->qdisc_hash, bucket, sch, hash)
			follow_link(sch);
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
	err = weir_inboxes_init();
	if (err)
		return err;
	err = register_netdevice_notifier(&weir_device_notifier);
	if (err)
		goto err_inboxes;
	err = register_qdisc(&weir_qdisc_ops);
	if (err)
		goto err_notifier;
	return 0;

err_notifier:
	unregister_netdevice_notifier(&weir_device_notifier);
err_inboxes:
	weir_inboxes_uninit();
	return err;
}

static void __exit sch_weir_exit(void)
{
	unregister_qdisc(&weir_qdisc_ops);
	unregister_netdevice_notifier(&weir_device_notifier);
	weir_inboxes_uninit();
}

module_init(sch_weir_init);
module_exit(sch_weir_exit);
MODULE_LICENSE("GPL");
MODULE_VERSION(WEIR_VERSION);
MODULE_DESCRIPTION("weir: weighted shares of a port for services");
MODULE_ALIAS_NET_SCH(WEIR_QDISC_KIND);
