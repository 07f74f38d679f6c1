/* SPDX-License-Identifier: GPL-2.0 */
/*
 * weir_edge: netfilter netdev hooks on the devices that the policy's edges cover.
 *
 *	device.c	which devices those are
 *	hook.c		whose a packet is, and its DSCP
 *	tcp.c		hands TCP segments to algo/track.h, and rewrites them
 *	table.c		a device's connections
 *	fraglist.c	lets a change reach all of a packet's frames
 *	census.c	how many connections of a tenant are busy
 *	list.c		dumps
 *
 * Hooks run under RCU with bottom halves off. A connection has a lock of its
 * own, and the packet path takes none that all connections share.
 */
#ifndef WEIR_EDGE_EDGE_H
#define WEIR_EDGE_EDGE_H

#include <linux/netfilter.h>
#include <linux/rhashtable.h>

#include "algo/track.h"
#include "core/packet.h"
#include "core/policy.h"

/* As the guest sends */
struct weir_tuple {
	u8 src[16], dst[16];
	u16 sport, dport;
	u16 vlan;
	u16 family;
};

struct weir_connection {
	struct rhash_head node;
	struct weir_tuple tuple;
	spinlock_t lock;	/* for all that follows */
	u32 seen;		/* jiffies */
	u32 generation;		/* of the policy that gave the next three */
	u32 tenant;		/* 0 for none */
	u16 weight, heaviest;
	u32 epoch;		/* of the census that it was last counted in */
	u32 peers;		/* the busy connections that share its weight */
	u32 drops;
	u32 busy_until;		/* in 2^20 ns; till then it is not reclaimed */
	s8 half_open;		/* which of the table's counts it is in, or -1 */
	struct weir_track track;
	struct rcu_head rcu;
};

enum weir_direction { WEIR_OUT, WEIR_IN };

struct weir_connections {
	struct rhashtable table;
	atomic_t count;
	atomic_t half_open[2];	/* by the direction of their first packets */
	struct delayed_work sweep;
	struct mem_cgroup *payer;
};

struct weir_edge {
	struct list_head list;			/* of its namespace; RTNL */
	struct net_device *dev;
	struct weir_edge_net *net;
	const struct weir_edge_rule __rcu *rule;	/* RTNL; NULL until a policy is adopted */
	struct nf_hook_ops hooks[2];
	struct weir_edge_stats __percpu *stats;
	struct weir_connections connections;
	atomic64_t next_stray;			/* see weir_tcp_out() */
};

struct weir_edge_net {
	struct weir_watcher watcher;
	struct net *net;
	const struct weir_policy *policy;	/* RTNL */
	struct list_head edges;			/* RTNL */
	struct weir_census *census;		/* from its first edge on */
};

/* One packet's way through a hook */
struct weir_pass {
	struct weir_edge *edge;
	const struct weir_edge_rule *rule;
	const struct weir_policy *policy;
	struct sk_buff *skb;
	struct weir_packet packet;
};

#define weir_edge_count(edge, counter, n) this_cpu_add((*(edge)->stats).counter, n)

/* hook.c */
nf_hookfn weir_edge_hook;
u32 weir_pass_tenant(const struct weir_pass *pass);
/* Set the bits of @mask in the IP header's DSCP and ECN byte. False if out of memory. */
bool weir_pass_set_class(const struct weir_pass *pass, u8 mask, u8 bits);

/* tcp.c: these return false to drop the packet */
bool weir_tcp_out(struct weir_pass *pass);
bool weir_tcp_in(struct weir_pass *pass);

/* table.c */
int weir_connections_init(struct weir_connections *all);
/* No packet can come any more. */
void weir_connections_uninit(struct weir_connections *all);
void weir_connections_flush(struct weir_connections *all);
struct weir_connection *weir_connection_find(struct weir_connections *all,
					     const struct weir_tuple *tuple);
/* NULL if there is no room. One that @opens gets less of it than one with data. */
struct weir_connection *weir_connection_add(struct weir_edge *edge, const struct weir_tuple *tuple,
					    u32 most, enum weir_direction direction, bool opens);
/* Under the connection's lock. It has seen a segment with @len bytes of data. */
void weir_connection_touch(struct weir_connection *connection, u32 len, u64 now);
/* Under the connection's lock */
void weir_connection_confirm(struct weir_connections *all, struct weir_connection *connection);

/* fraglist.c: call this before changing any byte up to @end. False if out of memory. */
bool weir_pass_make_writable(const struct weir_pass *pass, u32 end);

/* census.c */
struct weir_census *weir_census_create(void);
/* @connection is busy: count it, and bring its peers up to date. Under its lock. */
void weir_census_count(struct weir_census *census, struct weir_connection *connection, u64 now);

/* list.c */
int weir_edges_list(struct weir_watcher *watcher, u8 cmd, struct sk_buff *skb, long *cursor);

#endif /* WEIR_EDGE_EDGE_H */
