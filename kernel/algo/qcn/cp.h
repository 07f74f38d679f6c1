/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The QCN congestion point (CP). For each packet that arrives at a queue, it decides whether
 * to send a congestion message, and whether to drop the packet.
 *
 *	sampler.c	QCN's congestion measure and sampling
 *	af.c		AF-QCN's fairness term
 *	fair_rate.c	an explicit fair rate for each flow, which messages also carry
 *	capacity.c	the total rate that a queue's flows may share
 *	policer.c	drops for tenants that ignore messages
 *	cp.c		the tenant and flow tables, and the order of these steps
 *
 * A flow is the traffic of one tenant from one address to another through one queue. Tenants
 * and flows come from tables of fixed size, in which a new entry replaces the least recently
 * used idle one. The caller serializes all calls on one struct weir_cp and its queues.
 *
 * Most packets change no decision. So the slow path, weir_cp_arrive(), gives a flow a budget
 * of time and bytes and puts it in a flow cache. Within that budget the fast path,
 * weir_cp_arrive_fast(), only counts the flow's packets.
 */
#ifndef WEIR_ALGO_QCN_CP_H
#define WEIR_ALGO_QCN_CP_H

#include "af.h"
#include "cnm.h"
#include "capacity.h"
#include "policer.h"
#include "share.h"
#include "algo/classify/key_hash.h"
#include "algo/lib/wheel.h"

struct weir_cp_queue {
	struct weir_sampler sampler;
	struct weir_capacity capacity;
	struct weir_share share;	/* divides the capacity among its tenants */
	struct weir_af af;
	struct list_head tenants;	/* all its tenants, active or not */
	u64 epoch_start;
	u32 elastic_flows, flows;	/* counts of active flows */
	u16 id;
};

struct weir_cp_tenant {
	struct weir_hash_node node;
	struct weir_cp_queue *queue;	/* NULL while the entry is free */
	u64 last_seen;
	u32 generation;			/* of the policy that set its weight and ceil */
	u32 id;				/* 0 for an address that matches no tenant */
	struct weir_af_tenant af;
	struct weir_share_member member;	/* its entry in the queue's share */
	struct weir_share share;	/* divides its fair rate among its flows */
	u64 fair_rate, min_rate;	/* its shares of the queue, capped at its ceil */
	struct weir_policer policer;
	u64 bytes, messages, drops;
	struct list_head sibling, lru, flows;	/* sibling is on queue->tenants */
	u8 family;
	u8 address[16];
};

struct weir_cp_flow {
	struct weir_hash_node node;
	struct weir_cp_tenant *tenant;	/* NULL while the entry is free */
	u64 last_seen;
	u64 fast_until, fast_budget;	/* the fast path's limits, in time and in bytes */
	u64 fast_bytes;			/* counted there, and not yet added to the fields below */
	u32 version;			/* weir_cp_version() when fair_rate was computed */
	struct weir_share_member member;	/* its entry in the tenant's share */
	u64 updated_at, active_since;	/* the times of its last slow path and its activation */
	u64 fair_rate, min_rate;	/* from weir_share_fair() and weir_share_min() */
	u64 adv_rate, adv_time, adv_bytes;	/* the advertised rate, its time, and bytes since */
	u64 window_start, window, window_bytes;	/* the current measurement window */
	u64 rate;			/* the measured arrival rate */
	u64 lag;			/* the time by which it trails the advertised rate */
	u64 idle_timeout;		/* it becomes inactive after this long without a packet */
	u32 excess;			/* the bytes by which it leads the advertised rate */
	u8 underused;			/* consecutive windows in which it was inelastic */
	bool elastic;			/* survives while the flow is inactive */
	struct weir_timer idle_timer;
	struct list_head sibling, lru;	/* on tenant->flows, and on idle_flows while inactive */
};

#define WEIR_FLOW_CACHE_SIZE 4096

/* Maps the cache key @id to a flow. @flow_id detects that the flow's entry has been reused. */
struct weir_flow_cache_entry {
	u64 id, flow_id;
	struct weir_cp_flow *flow;
};

struct weir_cp {
	struct weir_notify_params params;
	struct weir_hash_key key;
	u64 random;
	u64 port_rate;
	u64 next_message;	/* the earliest time that max_messages allows */
	u64 suppressed, untracked;	/* messages over that limit; packets with no entry */
	struct weir_hashtable tenants, flows;
	struct weir_cp_tenant *tenant_entries;
	struct weir_cp_flow *flow_entries;
	u32 size;
	/*
	 * These LRU lists have the oldest entry first. Tenants are matched if the policy
	 * defines them, and otherwise unmatched. Free entries are at the front of the last
	 * two lists.
	 */
	struct list_head matched, unmatched, idle_flows;
	struct weir_wheel idle_timers;
	struct weir_flow_cache_entry flow_cache[WEIR_FLOW_CACHE_SIZE];
};

struct weir_cp_arrival {
	struct weir_queue_view queue;	/* the state before this packet is queued */
	const struct weir_key *key;
	u64 pair;			/* weir_hash_pair() of the key */
	u32 len;
	bool nearly_full;		/* the buffer is over 90% full */
	bool no_cnm;			/* no message can be sent about it */
	bool no_drop;			/* the policer must not drop it */
	u64 cache_key;			/* a hash of all that selects its flow, or 0 */
};

enum weir_cp_verdict {
	WEIR_CP_SEND = 1,
	WEIR_CP_DROP = 2,
};

/*
 * Allocates tables for @size tenants and @size flows. May sleep. The caller must then set
 * params, key, random and port_rate.
 */
int weir_cp_init(struct weir_cp *cp, u32 size);
void weir_cp_uninit(struct weir_cp *cp);

void weir_cp_init_queue(struct weir_cp_queue *queue, u16 id);
/* Frees the tenants and flows of @queue, and resets it to its initial state. */
void weir_cp_clear_queue(struct weir_cp *cp, struct weir_cp_queue *queue);

/*
 * Finds or creates the entry for tenant @id, or for the source address of @key if @id is 0.
 * Returns NULL if the table is full. The caller keeps the entry's weight, ceil and
 * generation up to date, and can recognize a new entry by its weight of 0.
 */
struct weir_cp_tenant *weir_cp_find_tenant(struct weir_cp *cp, struct weir_cp_queue *queue,
					   u32 id, const struct weir_key *key, u64 now);

/* Expires idle flows, and ends the epoch of @queue if it is due. weir_cp_arrive() does this too. */
void weir_cp_advance(struct weir_cp *cp, struct weir_cp_queue *queue,
		     const struct weir_queue_view *view);

/*
 * The slow path. Returns bits of enum weir_cp_verdict, and fills in @feedback if
 * WEIR_CP_SEND is set. @tenant may be NULL.
 */
u32 weir_cp_arrive(struct weir_cp *cp, struct weir_cp_queue *queue,
		   struct weir_cp_tenant *tenant, const struct weir_cp_arrival *arrival,
		   struct weir_feedback *feedback);

static inline struct weir_flow_cache_entry *weir_cp_cache_slot(struct weir_cp *cp, u64 id)
{
	return &cp->flow_cache[(id >> 40) % WEIR_FLOW_CACHE_SIZE];
}

/* The result changes when the elastic weights change, which makes flows' fair rates stale. */
static inline u32 weir_cp_version(const struct weir_cp_queue *queue,
				  const struct weir_cp_tenant *tenant)
{
	return tenant->share.version + queue->share.version;
}

/*
 * The fast path. It counts a packet whose cache key @id was given to weir_cp_arrive()
 * before. Returns false, with nothing changed, if the packet needs the slow path. When the
 * parameters or a tenant's weight or ceil change, the caller must invalidate the cache by
 * changing its keys.
 */
static weir_always_inline bool weir_cp_arrive_fast(struct weir_cp *cp, struct weir_cp_queue *queue,
						   u64 id, u32 len, u32 backlog, u64 now)
{
	const struct weir_flow_cache_entry *cached = weir_cp_cache_slot(cp, id);
	struct weir_cp_flow *flow = cached->flow;
	struct weir_cp_tenant *tenant;

	if (cached->id != id || !flow || flow->node.id != cached->flow_id ||
	    now >= flow->fast_until || flow->fast_bytes > flow->fast_budget)
		return false;
	tenant = flow->tenant;
	if (flow->version != weir_cp_version(queue, tenant) || now >= cp->idle_timers.next ||
	    now - queue->epoch_start >= cp->params.epoch || list_empty(&tenant->af.link) ||
	    backlog > 2 * cp->params.set_point || queue->sampler.countdown <= len)
		return false;

	queue->sampler.countdown -= len;
	flow->fast_bytes += len;
	flow->last_seen = now;
	tenant->bytes += len;
	tenant->af.arrived += len;
	tenant->policer.bytes += len;
	weir_capacity_count(&queue->capacity, len, backlog);
	return true;
}

/* Returns the fair rate of @tenant, or 0 while it is not active. */
u64 weir_cp_tenant_rate(const struct weir_cp *cp, const struct weir_cp_tenant *tenant);

#endif /* WEIR_ALGO_QCN_CP_H */
