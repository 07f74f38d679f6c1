/* SPDX-License-Identifier: GPL-2.0 */
/*
 * weir_edge: netfilter netdev hooks that control what a guest sends, at its own port.
 *
 * An edge is the ingress and the egress hook of one device that an edge rule of the
 * policy covers. The "guest" is the VM or container behind that device. If the rule
 * faces the network, the device is an uplink and the guest is the host itself.
 * Everywhere in this module, "out" is from the guest and "in" is to the guest.
 *
 * A packet enters at weir_edge_hook() in hook.c, and goes through these steps:
 *
 *   out	parse; drop forged feedback		hook.c
 *		classify; set the DSCP; drop spoofing	hook.c
 *		TCP: police the window, send marks	tcp/slow_path.c, tcp/process.h
 *		count in a stream; request reports	udp/sender.c
 *		queue to the stream's rate		udp/shaper.c
 *
 *   in		parse					hook.c
 *		TCP: read marks, lower the window	tcp/slow_path.c, tcp/process.h
 *		a report or request: consume it		udp/udp.c
 *		anything else: meter it, and report	udp/meter.c
 *
 * That is the slow path, which handles any packet. A plain TCP segment of a known
 * connection that needs no classification takes tcp/fast_path.h instead, and plain UDP
 * that needs nothing is accepted at once. The control laws are in algo/wvcc and
 * algo/throttle.
 *
 * The control path is module.c (notifiers), device.c (attaching edges) and dump.c.
 * This folder includes tcp/ and udp/, and those include only common/.
 *
 * Locking: hooks run under RCU with bottom halves off. Each connection, stream and meter
 * has its own spinlock, and packets take no lock that all of them share. The control path
 * nests RTNL, weir_net.notifiers_sem, weir_edge_net.lock and one entry's lock, in that order.
 */
#ifndef WEIR_EDGE_EDGE_H
#define WEIR_EDGE_EDGE_H

#include "edge/tcp/connection.h"
#include "edge/udp/udp.h"

/* The state of one namespace */
struct weir_edge_net {
	struct weir_policy_notifier notifier;
	struct net *net;
	/* Dumps hold only this lock. Writers hold RTNL too, which keeps the devices stable. */
	struct mutex lock;
	const struct weir_policy *policy;	/* lock */
	struct list_head edges;			/* lock */
	/* These two are set up under the lock before the first edge, and are then kept. */
	struct weir_connection_counts *counts;
	/* Uplinks share their streams, as a report may return by another uplink. */
	struct weir_udp uplinks;
	/* Until this jiffy, all traffic is counted in streams, for the allocator to read. */
	atomic64_t count_streams_until;
};

/* The state of one device. It is freed an RCU grace period after its hooks are removed. */
struct weir_edge {
	struct list_head list;			/* en->lock */
	struct net_device *dev;
	struct weir_edge_net *en;
	/* RCU or en->lock. It is NULL until the policy is committed, and packets then pass. */
	const struct weir_edge_rule __rcu *rule;
	struct weir_edge_stats __percpu *stats;
	struct weir_connection_table connections;
	struct weir_udp udp;			/* unused on an uplink */
	struct nf_hook_ops hooks[2];
};

static inline struct weir_udp *weir_edge_udp(struct weir_edge *edge,
					     const struct weir_edge_rule *rule)
{
	return rule->faces == WEIR_FACES_GUEST ? &edge->udp : &edge->en->uplinks;
}

static inline const struct weir_edge_rule *weir_edge_rule_locked(const struct weir_edge *edge)
{
	return rcu_dereference_protected(edge->rule, lockdep_is_held(&edge->en->lock));
}

#endif /* WEIR_EDGE_EDGE_H */
