// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "cp.h"
#include "fair_rate.h"

/* A tenant that has been idle for this long may be evicted. */
#define EVICT_TIME	(100 * WEIR_MS)
/* This many messages may be sent in a burst, which the start of a large incast needs. */
#define MESSAGE_BURST	2048

int weir_cp_init(struct weir_cp *cp, u32 size)
{
	u32 i;

	memset(cp, 0, sizeof(*cp));
	cp->size = size;
	cp->tenant_entries = weir_alloc(size, sizeof(*cp->tenant_entries));
	cp->flow_entries = weir_alloc(size, sizeof(*cp->flow_entries));
	if (!cp->tenant_entries || !cp->flow_entries ||
	    !weir_hashtable_init(&cp->tenants, size) || !weir_hashtable_init(&cp->flows, size)) {
		weir_cp_uninit(cp);
		return -ENOMEM;
	}

	INIT_LIST_HEAD(&cp->matched);
	INIT_LIST_HEAD(&cp->unmatched);
	INIT_LIST_HEAD(&cp->idle_flows);
	weir_wheel_init(&cp->idle_timers);
	for (i = 0; i < size; i++) {
		list_add_tail(&cp->tenant_entries[i].lru, &cp->unmatched);
		list_add_tail(&cp->flow_entries[i].lru, &cp->idle_flows);
	}
	return 0;
}

void weir_cp_uninit(struct weir_cp *cp)
{
	weir_hashtable_uninit(&cp->tenants);
	weir_hashtable_uninit(&cp->flows);
	weir_free(cp->tenant_entries);
	weir_free(cp->flow_entries);
}

static void free_flow(struct weir_cp *cp, struct weir_cp_flow *flow)
{
	if (!flow->tenant)
		return;
	weir_fair_deactivate(cp, flow);
	weir_wheel_cancel(&cp->idle_timers, &flow->idle_timer);
	weir_hashtable_remove(&cp->flows, &flow->node);
	list_del_init(&flow->sibling);
	list_move(&flow->lru, &cp->idle_flows);
	flow->tenant = NULL;
}

static void free_tenant(struct weir_cp *cp, struct weir_cp_tenant *tenant)
{
	if (!tenant->queue)
		return;
	while (!list_empty(&tenant->flows))
		free_flow(cp, list_first_entry(&tenant->flows, struct weir_cp_flow, sibling));
	weir_hashtable_remove(&cp->tenants, &tenant->node);
	list_del_init(&tenant->af.link);
	list_del_init(&tenant->sibling);
	list_move(&tenant->lru, &cp->unmatched);
	tenant->queue = NULL;
}

void weir_cp_init_queue(struct weir_cp_queue *queue, u16 id)
{
	memset(queue, 0, sizeof(*queue));
	INIT_LIST_HEAD(&queue->af.tenants);
	INIT_LIST_HEAD(&queue->tenants);
	queue->id = id;
}

void weir_cp_clear_queue(struct weir_cp *cp, struct weir_cp_queue *queue)
{
	while (!list_empty(&queue->tenants))
		free_tenant(cp, list_first_entry(&queue->tenants, struct weir_cp_tenant, sibling));
	weir_cp_init_queue(queue, queue->id);
}

static struct weir_cp_tenant *oldest(struct list_head *list)
{
	return list_empty(list) ? NULL : list_first_entry(list, struct weir_cp_tenant, lru);
}

static bool can_evict(const struct weir_cp_tenant *tenant, u64 now)
{
	return tenant && (!tenant->queue || now - tenant->last_seen > EVICT_TIME);
}

/*
 * Picks the entry for a new tenant. A matched tenant may evict even an active unmatched one,
 * so a flood from many addresses cannot keep out the tenants that the policy defines.
 */
static struct weir_cp_tenant *pick_victim(struct weir_cp *cp, bool matched, u64 now)
{
	struct weir_cp_tenant *unmatched = oldest(&cp->unmatched);

	if (can_evict(unmatched, now))
		return unmatched;
	if (can_evict(oldest(&cp->matched), now))
		return oldest(&cp->matched);
	return matched ? unmatched : NULL;
}

struct weir_cp_tenant *weir_cp_find_tenant(struct weir_cp *cp, struct weir_cp_queue *queue,
					   u32 id, const struct weir_key *key, u64 now)
{
	u64 identity = id ? (u64)id << 16 : weir_hash_source(&cp->key, key->family, key->src);
	u64 hash = weir_hash_scoped(&cp->key, weir_hash_mix(&cp->key, identity, 0), 0, queue->id);
	struct weir_hash_node *node = weir_hashtable_find(&cp->tenants, hash);
	struct list_head *list = id ? &cp->matched : &cp->unmatched;
	struct weir_cp_tenant *tenant;

	if (node) {
		tenant = container_of(node, struct weir_cp_tenant, node);
		/* The LRU order is refreshed about once a millisecond, to save work. */
		if ((now ^ tenant->last_seen) >> 20) {
			weir_list_del_init(&tenant->lru);
			weir_list_add_tail(&tenant->lru, list);
		}
		tenant->last_seen = now;
		return tenant;
	}

	tenant = pick_victim(cp, id, now);
	if (!tenant)
		return NULL;
	free_tenant(cp, tenant);
	list_del_init(&tenant->lru);
	*tenant = (struct weir_cp_tenant){ .queue = queue, .last_seen = now, .id = id };
	tenant->family = key->family;
	memcpy(tenant->address, key->src, sizeof(tenant->address));
	INIT_LIST_HEAD(&tenant->af.link);
	INIT_LIST_HEAD(&tenant->flows);
	list_add_tail(&tenant->sibling, &queue->tenants);
	list_add_tail(&tenant->lru, list);
	weir_hashtable_add(&cp->tenants, &tenant->node, hash);
	return tenant;
}

/* Finds or creates a flow, and takes it off the idle list. Returns NULL if all flows are active. */
static struct weir_cp_flow *find_flow(struct weir_cp *cp, struct weir_cp_tenant *tenant,
				      u64 pair)
{
	u64 hash = weir_hash_scoped(&cp->key, pair + tenant->node.id, 0, tenant->queue->id);
	struct weir_hash_node *node = weir_hashtable_find(&cp->flows, hash);
	struct weir_cp_flow *flow;

	if (node) {
		flow = container_of(node, struct weir_cp_flow, node);
		weir_list_del_init(&flow->lru);
		return flow;
	}
	if (list_empty(&cp->idle_flows))
		return NULL;

	flow = list_first_entry(&cp->idle_flows, struct weir_cp_flow, lru);
	free_flow(cp, flow);
	list_del_init(&flow->lru);
	*flow = (struct weir_cp_flow){ .tenant = tenant };
	INIT_LIST_HEAD(&flow->lru);
	list_add_tail(&flow->sibling, &tenant->flows);
	weir_hashtable_add(&cp->flows, &flow->node, hash);
	return flow;
}

/* Idle timers are not moved for each packet. A timer that fires too early is armed again here. */
static void expire_idle_flows(struct weir_cp *cp, u64 now)
{
	struct weir_timer *timer;

	while ((timer = weir_wheel_expire(&cp->idle_timers, now))) {
		struct weir_cp_flow *flow = container_of(timer, struct weir_cp_flow, idle_timer);
		u64 due = flow->last_seen + flow->idle_timeout;

		if (due >= now + WEIR_WHEEL_GRAIN) {
			weir_wheel_add(&cp->idle_timers, timer, due);
		} else {
			weir_fair_deactivate(cp, flow);
			weir_list_add_tail(&flow->lru, &cp->idle_flows);
		}
	}
}

void weir_cp_advance(struct weir_cp *cp, struct weir_cp_queue *queue,
		     const struct weir_queue_view *view)
{
	u64 elapsed = view->now - queue->epoch_start, epoch = cp->params.epoch;

	expire_idle_flows(cp, view->now);
	if (elapsed < epoch && queue->capacity.rate && queue->capacity.rate <= view->max_rate)
		return;
	queue->capacity.was_empty |= !view->backlog;
	weir_capacity_update(&queue->capacity, &cp->params, view, elapsed, queue->elastic_flows);
	weir_af_update(&queue->af, &cp->params, weir_max(weir_div(elapsed, epoch), 1));
	queue->epoch_start = view->now;
}

u64 weir_cp_tenant_rate(const struct weir_cp *cp, const struct weir_cp_tenant *tenant)
{
	const struct weir_cp_queue *queue = tenant->queue;
	bool active = tenant->member.weight || !list_empty(&tenant->af.link);
	u64 total = queue->af.total, fair = tenant->af.fair, sendable;

	if (cp->params.fair_rate)
		return active ? tenant->fair_rate : 0;
	if (!fair)
		return 0;

	/*
	 * Equation 8 divides the arrivals, which in a flood exceed the capacity, so scale it
	 * down.
	 */
	sendable = weir_rate_bytes(queue->capacity.rate, cp->params.epoch) << WEIR_AF_SHIFT;
	if (total > sendable)
		fair = fair * weir_div(sendable << 10, total) >> 10;
	return weir_af_rate(&cp->params, fair);
}

/* A token bucket enforces max_messages. */
static bool may_send(struct weir_cp *cp, u64 now)
{
	u64 spacing = weir_div(WEIR_SECOND, cp->params.max_messages);
	u64 burst = weir_min(MESSAGE_BURST * spacing, WEIR_SECOND / 10);

	if (cp->next_message > now) {
		cp->suppressed++;
		return false;
	}
	cp->next_message = weir_max(cp->next_message, weir_sub_sat(now, burst)) + spacing;
	return true;
}

static bool should_drop(struct weir_cp *cp, struct weir_cp_tenant *tenant,
			const struct weir_cp_flow *flow, const struct weir_cp_arrival *arrival)
{
	const struct weir_notify_params *params = &cp->params;
	u64 share = weir_cp_tenant_rate(cp, tenant), ceil = tenant->af.ceil;
	bool at_ceil = ceil && (!share || share + share / 16 >= ceil);
	/* While the queue is short, an excess harms no other tenant, unless it breaks a ceil. */
	bool harmless = arrival->queue.backlog < params->set_point / 2 && !at_ceil;

	weir_policer_count(&tenant->policer, params, share ?: ceil, arrival->len,
			   arrival->queue.now);
	return weir_policer_drops(&tenant->policer, params, arrival->len,
				  arrival->no_drop || harmless || weir_fair_conforms(flow),
				  arrival->queue.now);
}

/*
 * Fills in @feedback if a sample is due or a message is @wanted anyway. Returns whether a
 * sample was due and its Fb calls for a message.
 */
static bool sample(struct weir_cp *cp, struct weir_cp_queue *queue,
		   const struct weir_cp_tenant *tenant, const struct weir_cp_arrival *arrival,
		   bool wanted, struct weir_feedback *feedback)
{
	const struct weir_notify_params *params = &cp->params;
	struct weir_sampler *sampler = &queue->sampler;
	bool due = weir_sampler_due(sampler, arrival->len);
	u32 backlog = arrival->queue.backlog;

	if (params->sampling == WEIR_SAMPLING_MEMORY)
		weir_sampler_update_memory(sampler, arrival->nearly_full, arrival->queue.now);
	if (!due && !wanted)
		return false;

	feedback->fb = weir_af_feedback(tenant ? &tenant->af : NULL, params,
					weir_sampler_congestion(sampler, params, backlog));
	feedback->offset = (s32)params->set_point - (s32)backlog;
	feedback->growth = (s32)backlog - (s32)sampler->old_queue;
	if (due)
		weir_sampler_rearm(sampler, params, backlog, &cp->random);
	return due && feedback->fb;
}

/* Opens the fast path to @flow until its window or the policer's interval ends. */
static void cache_flow(struct weir_cp *cp, struct weir_cp_flow *flow,
		       const struct weir_cp_arrival *arrival)
{
	const struct weir_notify_params *params = &cp->params;
	const struct weir_policer *policer = &flow->tenant->policer;
	u64 now = arrival->queue.now, until = now + EVICT_TIME / 8;

	flow->fast_until = 0;
	if (!arrival->cache_key || params->sampling == WEIR_SAMPLING_MEMORY ||
	    weir_policer_active(policer, now))
		return;
	if (params->police)
		until = weir_min(until, policer->start + policer->interval);
	weir_fair_allow_fast(cp, flow, until);
	*weir_cp_cache_slot(cp, arrival->cache_key) =
		(struct weir_flow_cache_entry){ arrival->cache_key, flow->node.id, flow };
}

u32 weir_cp_arrive(struct weir_cp *cp, struct weir_cp_queue *queue,
		   struct weir_cp_tenant *tenant, const struct weir_cp_arrival *arrival,
		   struct weir_feedback *feedback)
{
	const struct weir_notify_params *params = &cp->params;
	struct weir_cp_flow *flow = NULL;
	u64 now = arrival->queue.now;
	bool notify = false;
	u32 verdict = 0;

	weir_cp_advance(cp, queue, &arrival->queue);
	weir_capacity_count(&queue->capacity, arrival->len, arrival->queue.backlog);
	if (tenant) {
		tenant->bytes += arrival->len;
		weir_af_count(&queue->af, &tenant->af, arrival->len);
		flow = params->fair_rate ? find_flow(cp, tenant, arrival->pair) : NULL;
	}
	if (flow) {
		notify = weir_fair_arrive(cp, flow, arrival);
		if (!flow->idle_timer.pending || flow->idle_timer.due > now + flow->idle_timeout)
			weir_wheel_add(&cp->idle_timers, &flow->idle_timer,
				       now + flow->idle_timeout);
	} else if (!tenant || params->fair_rate) {
		cp->untracked++;
		if (tenant)
			weir_fair_update_tenant(cp, tenant);
	}

	/* A sample sends no message to an inelastic flow, which is within its fair rate. */
	if (sample(cp, queue, tenant, arrival, notify, feedback) && (!flow || flow->elastic))
		notify = true;
	if (notify && !arrival->no_cnm && may_send(cp, now)) {
		feedback->rate = flow ? flow->adv_rate : 0;
		verdict |= WEIR_CP_SEND;
	}
	if (tenant && params->police && should_drop(cp, tenant, flow, arrival))
		verdict |= WEIR_CP_DROP;
	if (flow)
		cache_flow(cp, flow, arrival);
	return verdict;
}
