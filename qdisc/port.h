/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A port is one weir qdisc: its configuration, and the stages that a packet passes.
 *
 *	parse -> classify -> limit (react) -> sample (notify) -> queue -> schedule -> mark -> shape
 *	         classify.h  qcn/react.h      qcn/notify.h       sched/sched.h
 *
 * datapath.c leads packets through them. The two QCN stages are absent unless they are
 * turned on. Each stage has its own state, and a copy of its part of the configuration.
 *
 * Packets run under the root qdisc's lock. The configuration and the classes are written
 * under both that lock and RTNL, and may be read under either.
 */
#ifndef WEIR_QDISC_PORT_H
#define WEIR_QDISC_PORT_H

#include "classify.h"
#include "config.h"
#include "core/policy/netns.h"
#include "qcn/react.h"

struct weir_port {
	struct weir_sched sched;
	struct weir_react *react;	/* NULL while react is off */
	struct weir_notify *notify;	/* NULL while notify is off */
	struct weir_classes classes;

	struct weir_config config;
	struct tcf_block *block;
	struct weir_policy_notifier notifier;
	/* The kernel resets a replaced qdisc without its lock. This keeps dumps out meanwhile. */
	spinlock_t reset_lock;
};

/* The port is too large for the qdisc's private data, which therefore only points to it. */
struct weir_qdisc_priv {
	struct weir_port *port;
	u64 memlimit_charge;
	bool memlimit_applies;	/* fixed at creation, since the device may change namespace */
};

static inline struct weir_port *weir_port(struct Qdisc *sch)
{
	return ((struct weir_qdisc_priv *)qdisc_priv(sch))->port;
}

/* The first three need RTNL, and take the qdisc's lock themselves. */

/* Applies TCA_OPTIONS, and creates or destroys the QCN stages. An error changes nothing. */
int weir_port_change(struct weir_port *port, const struct nlattr *options,
		     struct netlink_ext_ack *extack);

/* Derives the configuration again, after the classes or the link's speed have changed. */
void weir_port_reconfigure(struct weir_port *port, bool link_changed);

void weir_port_set_policy(struct weir_port *port, const struct weir_policy *policy);

/* Frees all queued packets and limiters. This needs RTNL, and no packet may be running. */
void weir_port_reset(struct weir_port *port);

#endif /* WEIR_QDISC_PORT_H */
