// SPDX-License-Identifier: GPL-2.0
#include <linux/ethtool.h>
#include <linux/sizes.h>

#include "config.h"
#include "core/netlink/attr.h"
#include "core/netlink/params.h"

/* The automatic limit is this much time at the port's bandwidth, within bounds. */
#define AUTO_LIMIT_TIME		(20 * WEIR_MS)
#define AUTO_LIMIT_MIN		SZ_64K
#define AUTO_LIMIT_MAX		SZ_16M
#define AUTO_LIMIT_UNSHAPED	SZ_4M
#define AUTO_LIMIT_PER_CLASS	(6 * SZ_1K)

/* A class under a ceil may make up this much lost time, plus the wait for one frame. */
#define CEIL_CREDIT		(500 * WEIR_US)

/* The speed that is assumed for a link that reports none */
#define DEFAULT_SPEED		(10000 * WEIR_MBIT)

#define PORT_ROW(...)	WEIR_PARAM_ROW(struct weir_config, __VA_ARGS__)
#define NOTIFY_ROW(...)	WEIR_PARAM_ROW(struct weir_notify_params, __VA_ARGS__)
#define REACT_ROW(...)	WEIR_PARAM_ROW(struct weir_react_params, __VA_ARGS__)

static const struct weir_param port_rows[] = { WEIR_PORT_PARAMS(PORT_ROW) {} };
static const struct weir_param notify_rows[] = { WEIR_NOTIFY_PARAMS(NOTIFY_ROW) {} };
static const struct weir_param react_rows[] = { WEIR_REACT_PARAMS(REACT_ROW) {} };

static const struct nla_policy port_policy[TCA_WEIR_MAX + 1] = {
	[TCA_WEIR_NOTIFY]	= { .type = NLA_NESTED },
	[TCA_WEIR_REACT]	= { .type = NLA_NESTED },
	WEIR_PORT_PARAMS(WEIR_PARAM_POLICY)
};

int weir_config_parse(struct weir_config *config, const struct nlattr *options,
		      struct netlink_ext_ack *extack)
{
	const u64 *notify = config->notify.value, *react = config->react.value;
	struct nlattr *tb[TCA_WEIR_MAX + 1];
	int err;

	err = weir_parse_options(tb, TCA_WEIR_MAX, options, port_policy, extack) ?:
	      weir_params_parse(port_rows, config, tb, extack) ?:
	      weir_overrides_parse(notify_rows, &config->notify, tb[TCA_WEIR_NOTIFY], extack) ?:
	      weir_overrides_parse(react_rows, &config->react, tb[TCA_WEIR_REACT], extack);
	if (err)
		return err;
	if (config->ecn_bytes && config->ecn_time)
		return weir_refuse(extack, tb[TCA_WEIR_ECN_TIME],
				   "ECN marks by length or by time, not by both");
	if (config->limit && notify[WEIR_NOTIFY_A_SET_POINT] >= config->limit)
		return weir_refuse(extack, tb[TCA_WEIR_NOTIFY],
				   "set_point must be under the limit");
	if (react[WEIR_REACT_A_MAX_RATE] &&
	    react[WEIR_REACT_A_MIN_RATE] > react[WEIR_REACT_A_MAX_RATE])
		return weir_refuse(extack, tb[TCA_WEIR_REACT], "min_rate is over max_rate");
	return 0;
}

static u32 auto_limit(u64 bandwidth, u32 classes)
{
	u64 limit = AUTO_LIMIT_UNSHAPED;

	if (bandwidth)
		limit = weir_clamp(weir_rate_bytes(bandwidth, AUTO_LIMIT_TIME), AUTO_LIMIT_MIN,
				   AUTO_LIMIT_MAX);
	return weir_max(limit, classes * AUTO_LIMIT_PER_CLASS);
}

static u64 link_speed(struct net_device *dev)
{
	struct ethtool_link_ksettings link;

	if (!netif_running(dev) || __ethtool_get_link_ksettings(dev, &link) || !link.base.speed ||
	    link.base.speed == (u32)SPEED_UNKNOWN)
		return DEFAULT_SPEED;
	return weir_min(link.base.speed * WEIR_MBIT, WEIR_RATE_MAX);
}

void weir_config_read_rate(struct weir_config *config, struct net_device *dev)
{
	config->rate = config->bandwidth ?: link_speed(dev);
}

void weir_config_derive(struct weir_config *config, u32 mtu, u32 classes)
{
	bool notify = weir_overrides_enabled(&config->notify);
	u64 bandwidth = config->bandwidth;

	config->sched = (struct weir_sched_config){
		.bandwidth = bandwidth,
		.limit = config->limit ?: auto_limit(bandwidth, classes),
		.ecn_bytes = config->ecn_bytes,
		.ecn_time = config->ecn_time,
		.ceil_credit = CEIL_CREDIT + (bandwidth ? weir_rate_time(bandwidth, mtu) : 0),
		/* Marks and CNMs can enforce weights only among senders that share a FIFO. */
		.fifo_only = config->ecn_bytes || config->ecn_time || notify ||
			     weir_overrides_enabled(&config->react),
		/* A congestion point drops by the tenants' weights instead. */
		.fair_sources = !notify,
	};
	weir_notify_resolve(&config->notify_params, &config->notify, config->rate,
			    config->sched.limit);
	weir_react_resolve(&config->react_params, &config->react, config->rate);
}

/* Appends the parameters in effect of a role that is on. Returns true if @skb is full. */
static bool put_in_effect(struct sk_buff *skb, int type, const struct weir_param *rows,
			  const void *params)
{
	struct nlattr *nest = nla_nest_start(skb, type);

	return !nest || weir_nest_finish(skb, nest, weir_params_put(skb, rows, params,
								    WEIR_NOTIFY_A_PAD, false));
}

int weir_config_dump(const struct weir_config *config, struct sk_buff *skb)
{
	struct nlattr *options = nla_nest_start_noflag(skb, TCA_OPTIONS);
	bool full;

	if (!options)
		return -EMSGSIZE;
	full = weir_params_put(skb, port_rows, config, TCA_WEIR_PAD, false) ||
	       weir_overrides_put(skb, TCA_WEIR_NOTIFY, &config->notify) ||
	       weir_overrides_put(skb, TCA_WEIR_REACT, &config->react) ||
	       (config->notify_params.preset &&
		put_in_effect(skb, TCA_WEIR_NOTIFY_NOW, notify_rows, &config->notify_params)) ||
	       (config->react_params.preset &&
		put_in_effect(skb, TCA_WEIR_REACT_NOW, react_rows, &config->react_params));
	return weir_nest_finish(skb, options, full);
}
