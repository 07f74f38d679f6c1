// SPDX-License-Identifier: GPL-2.0
/* The qdisc's life and settings, and the module's entry points. */
#include <linux/module.h>
#include <linux/sizes.h>

#include "buffer.h"
#include "core/attr.h"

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

static const struct nla_policy port_policy[TCA_WEIR_MAX + 1] = {
	[TCA_WEIR_BANDWIDTH]	= { .type = NLA_U64 },
	[TCA_WEIR_LIMIT]	= { .type = NLA_U32 },
	[TCA_WEIR_ECN_BYTES]	= { .type = NLA_U32 },
	[TCA_WEIR_ECN_TIME]	= { .type = NLA_U64 },
};

static u32 auto_limit(const struct weir_port *port)
{
	u64 rate = port->settings.bandwidth, limit = AUTO_LIMIT_UNSHAPED;

	if (rate)
		limit = weir_clamp(weir_rate_bytes(rate, AUTO_LIMIT_TIME), AUTO_LIMIT_MIN,
				   AUTO_LIMIT_MAX);
	return weir_max(limit, port->classes * AUTO_LIMIT_PER_CLASS);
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
	/* Packets that wait for an old rate may go now. */
	if (port->room)
		qdisc_watchdog_schedule_ns(&port->watchdog, ktime_get_ns());
	sch_tree_unlock(sch);
}

static int out_of_range(const struct nlattr *attr, const char *text,
			struct netlink_ext_ack *extack)
{
	if (extack) {
		extack->_msg = text;
		NL_SET_BAD_ATTR(extack, attr);
	}
	return -ERANGE;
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
		return out_of_range(tb[TCA_WEIR_LIMIT], "The limit must be from 2 KB to 1 GB",
				    extack);

	bytes = tb[TCA_WEIR_ECN_BYTES];
	time = tb[TCA_WEIR_ECN_TIME];
	if (bytes || time) {
		settings->ecn_bytes = bytes ? nla_get_u32(bytes) : 0;
		settings->ecn_time = time ? nla_get_u64(time) : 0;
	}
	if (settings->ecn_bytes > WEIR_LIMIT_MAX)
		return out_of_range(bytes, "The ECN threshold must be at most 1 GB", extack);
	if (settings->ecn_time > WEIR_ECN_TIME_MAX)
		return out_of_range(time, "The ECN threshold must be at most 10 s", extack);
	if (settings->ecn_bytes && settings->ecn_time)
		return weir_refuse(extack, time, "ECN marks by length or by time, not by both");
	return 0;
}

static int configure(struct weir_port *port, const struct nlattr *options,
		     struct netlink_ext_ack *extack)
{
	struct weir_port_settings settings = port->settings;
	int err;

	err = parse_settings(&settings, options, extack);
	if (err)
		return err;

	sch_tree_lock(port->sch);
	if (settings.bandwidth != port->settings.bandwidth) {
		weir_pacer_restart(&port->shaper, settings.bandwidth, ktime_get_ns());
		port->idle = true;
	}
	port->settings = settings;
	sch_tree_unlock(port->sch);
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

	if (!port)
		return -ENOMEM;
	*(struct weir_port **)qdisc_priv(sch) = port;
	port->sch = sch;
	port->idle = true;
	qdisc_watchdog_init(&port->watchdog, sch);
	weir_drr_init(&port->drr);
	weir_wheel_init(&port->ceilings);
	weir_longest_init(&port->longest);

	return configure(port, options, extack) ?:
	       tcf_block_get(&port->block, &port->filters, sch, extack) ?:
	       weir_classes_init(port, extack);
}

static void weir_reset(struct Qdisc *sch)
{
	struct weir_port *port = weir_port(sch);

	if (!port)
		return;
	qdisc_watchdog_cancel(&port->watchdog);
	weir_buffer_purge(port);
	port->idle = true;
}

static void weir_destroy(struct Qdisc *sch)
{
	struct weir_port *port = weir_port(sch);

	if (!port)
		return;
	qdisc_watchdog_cancel(&port->watchdog);
	tcf_block_put(port->block);
	weir_classes_uninit(port);
	kvfree(port);
}

static int weir_dump(struct Qdisc *sch, struct sk_buff *skb)
{
	const struct weir_port_settings *settings = &weir_port(sch)->settings;
	struct nlattr *options = nla_nest_start_noflag(skb, TCA_OPTIONS);

	if (!options)
		return -EMSGSIZE;
	if (nla_put_u64_64bit(skb, TCA_WEIR_BANDWIDTH, settings->bandwidth, TCA_WEIR_PAD) ||
	    nla_put_u32(skb, TCA_WEIR_LIMIT, settings->limit) ||
	    nla_put_u32(skb, TCA_WEIR_ECN_BYTES, settings->ecn_bytes) ||
	    nla_put_u64_64bit(skb, TCA_WEIR_ECN_TIME, settings->ecn_time, TCA_WEIR_PAD)) {
		nla_nest_cancel(skb, options);
		return -EMSGSIZE;
	}
	return nla_nest_end(skb, options);
}

static int weir_dump_stats(struct Qdisc *sch, struct gnet_dump *dump)
{
	const struct weir_port *port = weir_port(sch);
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
	};
	sch_tree_unlock(sch);
	return gnet_stats_copy_app(dump, &stats, sizeof(stats));
}

static struct Qdisc_ops weir_qdisc_ops __read_mostly = {
	.id		= WEIR_QDISC_KIND,
	.cl_ops		= &weir_class_ops,
	.priv_size	= sizeof(struct weir_port *),
	.enqueue	= weir_enqueue,
	.dequeue	= weir_dequeue,
	.peek		= qdisc_peek_dequeued,
	.init		= weir_init,
	.change		= weir_change,
	.reset		= weir_reset,
	.destroy	= weir_destroy,
	.dump		= weir_dump,
	.dump_stats	= weir_dump_stats,
	.owner		= THIS_MODULE,
};

static int __init sch_weir_init(void)
{
	return register_qdisc(&weir_qdisc_ops);
}

static void __exit sch_weir_exit(void)
{
	unregister_qdisc(&weir_qdisc_ops);
}

module_init(sch_weir_init);
module_exit(sch_weir_exit);
MODULE_LICENSE("GPL");
MODULE_DESCRIPTION("weir: weighted shares of a port for services");
MODULE_ALIAS_NET_SCH(WEIR_QDISC_KIND);
