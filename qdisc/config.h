/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A port's configuration, as one value. A change builds and validates a new value, and
 * weir_port_change() then installs it whole. Packets never modify it.
 */
#ifndef WEIR_QDISC_CONFIG_H
#define WEIR_QDISC_CONFIG_H

#include "algo/qcn/params.h"
#include "sched/state.h"

struct weir_config {
	/* What the operator set */
	WEIR_PORT_PARAMS(WEIR_PARAM_MEMBER)
	struct weir_overrides notify, react;

	u64 rate;	/* the bandwidth, or else the link's speed */

	/* What weir_config_derive() computes for the stages */
	struct weir_sched_config sched;
	struct weir_notify_params notify_params;
	struct weir_react_params react_params;
};

/* Applies TCA_OPTIONS to @config. After an error, the caller must discard @config. */
int weir_config_parse(struct weir_config *config, const struct nlattr *options,
		      struct netlink_ext_ack *extack);

/* Sets config->rate. This needs RTNL, and may have to query the device's firmware. */
void weir_config_read_rate(struct weir_config *config, struct net_device *dev);

/* Computes each stage's configuration. The defaults depend on the MTU and the class count. */
void weir_config_derive(struct weir_config *config, u32 mtu, u32 classes);

int weir_config_dump(const struct weir_config *config, struct sk_buff *skb);

#endif /* WEIR_QDISC_CONFIG_H */
