/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The congestion point: given each packet that comes to a queue, it says
 * whether to send a message about it, and whether to drop it.
 *
 *	sampler.c	QCN's feedback and samples
 *	af.c		AF-QCN's fairness term
 *	fair.c		a fair rate for each flow, which messages carry as well
 *	governor.c	the rate that there is to share
 *	police.c	dropping, for tenants that ignore messages
 *	point.c		the tables, and the order of all this
 *
 * A flow is what one tenant sends from one address to another through one
 * queue. Tenants and flows come from tables of fixed size, in which new ones
 * replace those that have been quiet longest. One lock covers everything.
 *
 * Most packets decide nothing. So a whole arrival notes for how long and for how
 * many bytes that will be so for its flow, and those packets are only counted.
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
	struct weir_governor governor;
	struct weir_share share;	/* among its tenants */
	struct weir_af af;
	struct weir_ring tenants;	/* all of them */
	u64 epoch_start;
	u32 elastic_flows, flows;	/* that are active */
	u16 id;
};

struct weir_cp_tenant {
	struct weir_hash_node row;
	struct weir_cp_queue *queue;	/* NULL while the entry is free */
	u64 last_seen;
	u32 generation;			/* of the policy that gave its weight and ceil */
	u32 id;				/* 0 for an address that matches no tenant */
	struct weir_af_tenant af;
	struct weir_claim claim;	/* on its queue */
	struct weir_share share;	/* among its flows */
	u64 offer, floor;		/* from its queue, within its ceil */
	struct weir_policer policer;
	u64 bytes, messages, drops;
	struct weir_ring sibling, age, flows;
	u8 family;
	u8 address[16];
};

struct weir_cp_flow {
	struct weir_hash_node row;
	struct weir_cp_tenant *tenant;
	u64 last_seen;
	u64 steady_until, steady_bytes;	/* how far its packets need only be counted */
	u64 unjudged;			/* the bytes of those, which are not yet in what follows */
	u32 version;			/* of the shares that its offer came from */
	struct weir_claim claim;	/* on its tenant */
	u64 judged_at, joined;
	u64 offer, floor;
	u64 told, told_at, told_bytes;	/* the last rate sent, when, and bytes since */
	u64 window_start, window, window_bytes;
	u64 rate;			/* measured */
	u64 lag;			/* time that it has fallen behind what it was told */
	u64 hold;			/* silence after which it is no longer active */
	u32 excess;			/* bytes that it is ahead of what it was told */
	u8 calm;			/* windows since it was elastic */
	bool elastic;			/* kept while it is not active */
	struct weir_timer silence;
	struct weir_ring sibling, age;
};

#define WEIR_MEMOS 4096

/* Packets with this id were in this flow. */
struct weir_memo {
	u64 id, flow_id;
	struct weir_cp_flow *flow;
};

struct weir_cp {
	struct weir_notify_params params;
	struct weir_hash_key key;
	u64 random;
	u64 port_rate;		/* the port's rate */
	u64 next_message;
	u64 suppressed, untracked;
	struct weir_hashtable tenants, flows;
	struct weir_cp_tenant *tenant_entries;
	struct weir_cp_flow *flow_entries;
	u32 size;
	/* Oldest first. Free entries lead the lists of strangers and of quiet flows. */
	struct weir_ring named, strangers, quiet_flows;
	struct weir_wheel silences;
	struct weir_memo memos[WEIR_MEMOS];
};

struct weir_cp_arrival {
	struct weir_queue_view queue;	/* without this packet */
	const struct weir_key *key;
	u64 pair;			/* weir_hash_pair() of the key */
	u32 len;
	bool nearly_full;		/* the buffer is over 90% */
	bool no_cnm;			/* no message can be sent about it */
	bool no_drop;			/* it may not be dropped */
	u64 cache_key;			/* a hash of all that picks its queue and flow, or 0 */
};

enum weir_cp_verdict {
	WEIR_CP_SEND = 1,
	WEIR_CP_DROP = 2,
};

/* May sleep. The caller then sets params, key, random and line. */
int weir_cp_init(struct weir_cp *point, u32 size);
void weir_cp_uninit(struct weir_cp *point);

void weir_cp_init_queue(struct weir_cp_queue *queue, u16 id);
/* Forget the tenants and flows of @queue, which is then as new. */
void weir_cp_clear_queue(struct weir_cp *point, struct weir_cp_queue *queue);

/*
 * The entry for tenant @id, or with an @id of 0 for the source of @key. NULL if
 * the table is full. The caller keeps its weight, ceil and generation current;
 * a new entry's weight is 0.
 */
struct weir_cp_tenant *weir_cp_find_tenant(struct weir_cp *point, struct weir_cp_queue *queue,
					 u32 id, const struct weir_key *key, u64 now);

/* Bring @queue's estimates up to now. weir_cp_arrive() does this too. */
void weir_cp_advance(struct weir_cp *point, struct weir_cp_queue *queue,
			const struct weir_queue_view *view);

/* Returns weir_cp_verdict bits, and fills @feedback for a message. @tenant may be NULL. */
u32 weir_cp_arrive(struct weir_cp *point, struct weir_cp_queue *queue,
		      struct weir_cp_tenant *tenant, const struct weir_cp_arrival *arrival,
		      struct weir_feedback *feedback);

static inline struct weir_memo *weir_cp_cache_slot(struct weir_cp *point, u64 id)
{
	return &point->memos[(id >> 40) % WEIR_MEMOS];
}

static inline u32 weir_cp_version(const struct weir_cp_queue *queue,
				     const struct weir_cp_tenant *tenant)
{
	return tenant->share.version + queue->share.version;
}

/*
 * Count a packet that has the memo @id of an earlier arrival. False, with nothing
 * changed, if it needs weir_cp_arrive(). When params or a tenant's weight or
 * ceil change, the caller must go over to other ids.
 */
static weir_always_inline bool weir_cp_arrive_fast(struct weir_cp *point, struct weir_cp_queue *queue,
					 u64 id, u32 len, u32 backlog, u64 now)
{
	const struct weir_memo *memo = weir_cp_cache_slot(point, id);
	struct weir_cp_flow *flow = memo->flow;
	struct weir_cp_tenant *tenant;

	if (memo->id != id || !flow || flow->row.id != memo->flow_id ||
	    now >= flow->steady_until || flow->unjudged > flow->steady_bytes)
		return false;
	tenant = flow->tenant;
	if (flow->version != weir_cp_version(queue, tenant) || now >= point->silences.next ||
	    now - queue->epoch_start >= point->params.epoch || weir_ring_alone(&tenant->af.link) ||
	    backlog > 2 * point->params.set_point || queue->sampler.countdown <= len)
		return false;

	queue->sampler.countdown -= len;
	flow->unjudged += len;
	flow->last_seen = now;
	tenant->bytes += len;
	tenant->af.arrived += len;
	tenant->policer.bytes += len;
	weir_governor_count(&queue->governor, len, backlog);
	return true;
}

/* The rate that @tenant is held to, or 0 while it is not active */
u64 weir_cp_tenant_rate(const struct weir_cp *point, const struct weir_cp_tenant *tenant);

#endif /* WEIR_ALGO_QCN_CP_H */
