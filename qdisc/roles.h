/* SPDX-License-Identifier: GPL-2.0 */
/* The parameters of notify and react, and turning them on and off. Under RTNL. */
#ifndef WEIR_QDISC_ROLES_H
#define WEIR_QDISC_ROLES_H

#include "port.h"

struct weir_roles {
	struct weir_notify *notify;
	struct weir_react *react;
};

/* Change @settings by the qdisc's attributes @tb. */
int weir_roles_parse(struct weir_port_settings *settings, struct nlattr **tb,
		     struct netlink_ext_ack *extack);

/* Make what @settings needs and the port lacks. If that succeeds, swap and free follow. */
int weir_roles_prepare(struct weir_port *port, const struct weir_port_settings *settings,
		       struct weir_roles *made, struct netlink_ext_ack *extack);
void weir_roles_free(struct weir_roles *roles);

/* True if the message is full */
bool weir_roles_dump(const struct weir_port *port, struct sk_buff *skb);

/* The rest need the qdisc's lock too. This one leaves in @roles what the port is rid of. */
void weir_roles_swap(struct weir_port *port, struct weir_roles *roles);
/* Derive the parameters in effect from the port's settings, rate and limit. */
void weir_roles_retune(struct weir_port *port);
/* End every limiter. Their packets go to their classes. */
void weir_roles_reset(struct weir_port *port);
void weir_roles_count(struct weir_port *port, struct tc_weir_xstats *stats);

#endif /* WEIR_QDISC_ROLES_H */
