/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The congestion point's structures, which cp.c and fair_rate.c share. cp.h has the overview. */
#ifndef WEIR_ALGO_QCN_CP_STATE_H
#define WEIR_ALGO_QCN_CP_STATE_H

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

/* The result changes when the elastic weights change, which makes flows' fair rates stale. */
static inline u32 weir_cp_version(const struct weir_cp_queue *queue,
				  const struct weir_cp_tenant *tenant)
{
	return tenant->share.version + queue->share.version;
}

#endif /* WEIR_ALGO_QCN_CP_STATE_H */
