/* SPDX-License-Identifier: GPL-2.0 */
/*
 * weir_edge: netfilter netdev hooks on the devices that the policy's edges cover.
 *
 *	device.c	which devices those are
 *	hook.c		whose a packet is, and its DSCP
 *	tcp.c		hands TCP segments to algo/track.h, and rewrites them
 *	established.c	a shorter way to that, for the usual segment
 *	table.h		a device's connections
 *	ledger.h	what each tenant has sent on them
 *	fraglist.c	lets a change reach all of a packet's frames
 *	census.c	how many connections of a tenant are busy
 *	stream.h	throttling, and rates that an allocator sets
 *	store.c		what the tables have in common
 *	list.c		dumps
 *
 * Hooks run under RCU, and turn bottom halves off. A connection or stream has a lock
 * of its own, and the packet path takes none that all of them share.
 */
#ifndef WEIR_EDGE_EDGE_H
#define WEIR_EDGE_EDGE_H

#include <linux/netfilter.h>
#include <net/dsfield.h>

#include "algo/wvcc/track.h"
#include "core/packet/packet.h"
#include "core/policy/netns.h"
#include "edge/tcp/tenant_stats.h"

/* As the guest sends */
struct weir_tuple {
	u8 src[16], dst[16];
	u16 sport, dport;
	u16 vlan;
	u16 family;
} __aligned(8);

struct weir_connection {
	struct rhash_head node;
	struct weir_tuple tuple;
	spinlock_t lock;	/* for all that follows */
	u32 last_used;		/* jiffies */
	u32 generation;		/* of the policy that gave the next two */
	u32 tenant;		/* 0 for none */
	u16 weight;
	u16 epoch;		/* of the census that it was last counted in */
	u16 peers;		/* the busy connections that share its weight */
	s8 half_open;		/* which of the table's counts it is in, or -1 */
	u8 flushed_at;		/* jiffies */
	u32 acked, marked;	/* bytes since then */
	u32 drops;
	u32 busy_until;		/* in 2^20 ns; till then it is not reclaimed */
	struct weir_track track;
	struct rcu_head rcu;
};

enum weir_direction { WEIR_OUT, WEIR_IN };

struct weir_connections {
	struct weir_table table;
	atomic_t half_open[2];	/* by the direction of their first packets */
	struct weir_tenant_table tenants;
};

/* Of one guest's port, or of all uplinks: a stream may leave by one and hear by another. */
struct weir_streams {
	struct weir_table sent, received;
	struct net *net;
	bool from_guest;
	atomic_t memory;	/* of the packets that wait */
	atomic64_t next_answer;
};

struct weir_edge {
	struct list_head list;			/* of its namespace; its lock */
	struct net_device *dev;
	struct weir_edge_net *net;
	const struct weir_edge_rule __rcu *rule;	/* the same; NULL until a commit */
	struct nf_hook_ops hooks[2];
	struct weir_edge_stats __percpu *stats;
	struct weir_connections connections;
	struct weir_streams streams;		/* unused on an uplink */
	u64 guest_address;			/* the last source MAC, while it throttles */
	atomic64_t next_stray;			/* see weir_tcp_out() */
};

struct weir_edge_net {
	struct weir_policy_notifier notifier;
	struct net *net;
	const struct weir_policy *policy;	/* RTNL */
	/* Dumps hold only this. Writers take it inside RTNL, so either allows reading. */
	struct mutex lock;
	struct list_head edges;			/* lock */
	struct weir_connection_counts *counts;		/* from its first edge on */
	struct weir_streams *uplinks;		/* the same */
	atomic64_t meter_until;			/* jiffies */
};

/* One packet's way through a hook */
struct weir_edge_ctx {
	struct weir_edge *edge;
	const struct weir_edge_rule *rule;
	const struct weir_policy *policy;
	struct sk_buff *skb;
	struct weir_packet packet;
	const struct weir_class_def *service;	/* of what the guest sends; may be NULL */
	bool matched;				/* and the policy's matches give that */
};

#define weir_edge_count(edge, counter, n) this_cpu_add((*(edge)->stats).counter, n)

static inline struct weir_streams *weir_edge_streams(struct weir_edge *edge,
						     const struct weir_edge_rule *rule)
{
	return rule->faces == WEIR_FACES_GUEST ? &edge->streams : edge->net->uplinks;
}

static inline struct weir_streams *weir_pass_streams(const struct weir_edge_ctx *ctx)
{
	return weir_edge_streams(ctx->edge, ctx->rule);
}

/* A rate limit with no lock. Two CPUs may both take the last turn. */
static inline bool weir_ratelimit(atomic64_t *next_turn, u64 time, u64 burst, u64 now)
{
	u64 next = atomic64_read(next_turn);

	if (next > now)
		return false;
	atomic64_set(next_turn, weir_max(next, weir_sub_sat(now, burst)) + time);
	return true;
}

/* hook.c */
nf_hookfn weir_edge_hook;
/* The whole way, which any packet can take. Returns a netfilter verdict. */
unsigned int weir_edge_slow_path(struct weir_edge *edge, const struct weir_edge_rule *rule,
			    struct sk_buff *skb, bool out);
void weir_edge_loss(struct sk_buff *skb);
/* Under RCU; may be NULL */
struct weir_edge *weir_edge_of(const struct net_device *dev);
u32 weir_edge_tenant(const struct weir_edge_ctx *ctx);
/* weir_dsfield_write() for any packet. False if out of memory. */
bool weir_edge_set_dsfield(struct weir_edge_ctx *ctx, u8 mask, u8 bits);

/* tcp.c: these return false to drop the packet */
bool weir_tcp_out(struct weir_edge_ctx *ctx);
bool weir_tcp_in(struct weir_edge_ctx *ctx);

/* established.c: the same as weir_edge_slow_path(), for TCP that weir_fast_dissect() has taken */
unsigned int weir_tcp_fast_out(struct weir_edge *edge, const struct weir_edge_rule *rule,
				  struct sk_buff *skb, u8 family);
unsigned int weir_tcp_fast_in(struct weir_edge *edge, const struct weir_edge_rule *rule,
				 struct sk_buff *skb, u8 family);

/* table.c. After a failed init, call uninit. */
int weir_connections_init(struct weir_connections *all, struct net *net);
void weir_connections_uninit(struct weir_connections *all);

/* fraglist.c: call this before changing any byte up to @end. False if out of memory. */
bool weir_edge_make_writable(const struct weir_edge_ctx *ctx, u32 end);

/* Set the bits of @mask in the DSCP and ECN byte of an IP header that is writable. */
static __always_inline void weir_dsfield_write(struct sk_buff *skb, u8 family, void *header, u8 mask,
					     u8 bits)
{
	if (family == WEIR_IPV4) {
		ipv4_change_dsfield(header, ~mask, bits);
	} else {
		/* IPv6 has no checksum of its own to cancel the change in the packet's. */
		skb_postpull_rcsum(skb, header, sizeof(__be32));
		ipv6_change_dsfield(header, ~mask, bits);
		skb_postpush_rcsum(skb, header, sizeof(__be32));
	}
}

/* census.c */
struct weir_connection_counts *weir_connection_counts_create(void);
/* @connection is busy: count it, and bring its peers up to date. Under its lock. */
void weir_connection_count_busy(struct weir_connection_counts *counts, struct weir_connection *connection, u64 now);

/* See stream.h. After a failed init, call uninit. */
int weir_streams_init(struct weir_streams *all, struct net *net, bool from_guest);
void weir_streams_uninit(struct weir_streams *all);
void weir_streams_flush(struct weir_streams *all);
void weir_streams_set_rate(struct weir_policy_notifier *notifier, const struct weir_stream_rate *rate,
			   u64 lifetime);
/* Returns a netfilter verdict. */
unsigned int weir_stream_out(struct weir_edge_ctx *ctx);
void weir_meter_count(const struct weir_edge_ctx *ctx);
void weir_meter_uncount(const struct weir_edge_ctx *ctx);
void weir_report_receive(const struct weir_edge_ctx *ctx);

/* list.c */
int weir_edges_dump(struct weir_policy_notifier *notifier, u8 cmd, struct sk_buff *skb, long *cursor);

#endif /* WEIR_EDGE_EDGE_H */
