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

#include "cp_state.h"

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
