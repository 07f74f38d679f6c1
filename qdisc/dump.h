/* SPDX-License-Identifier: GPL-2.0 */
/* Lists a port's tenants and limiters over generic netlink. */
#ifndef WEIR_QDISC_DUMP_H
#define WEIR_QDISC_DUMP_H

#include "port.h"

/* This is the dump operation of the port's policy notifier. */
int weir_port_dump_flows(struct weir_policy_notifier *notifier, u8 cmd, struct sk_buff *skb,
			 long *cursor);

#endif /* WEIR_QDISC_DUMP_H */
