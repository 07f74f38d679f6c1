// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "fair_rate.h"

/* A tenant that has been quiet this long may give its entry to another. */
#define QUIET_TIME	(100 * WEIR_MS)
/* Messages that may go at once, as when a large incast begins */
#define MESSAGE_BURST	2048

static void move_to_front(struct weir_ring *list, struct weir_ring *member)
{
	weir_ring_leave(member);
	weir_ring_append(list->next, member);
}

static void move_to_back(struct weir_ring *list, struct weir_ring *member)
{
	weir_ring_leave(member);
	weir_ring_append(list, member);
}

int weir_cp_init(struct weir_cp *point, u32 size)
{
	u32 i;

	memset(point, 0, sizeof(*point));
	point->size = size;
	point->tenant_entries = weir_alloc(size, sizeof(*point->tenant_entries));
	point->flow_entries = weir_alloc(size, sizeof(*point->flow_entries));
	if (!point->tenant_entries || !point->flow_entries ||
	    !weir_hashtable_init(&point->tenants, size) || !weir_hashtable_init(&point->flows, size)) {
		weir_cp_uninit(point);
		return -ENOMEM;
	}

	weir_ring_init(&point->named);
	weir_ring_init(&point->strangers);
	weir_ring_init(&point->quiet_flows);
	weir_wheel_init(&point->silences);
	for (i = 0; i < size; i++) {
		weir_ring_append(&point->strangers, &point->tenant_entries[i].age);
		weir_ring_append(&point->quiet_flows, &point->flow_entries[i].age);
	}
	return 0;
}

void weir_cp_uninit(struct weir_cp *point)
{
	weir_hashtable_uninit(&point->tenants);
	weir_hashtable_uninit(&point->flows);
	weir_free(point->tenant_entries);
	weir_free(point->flow_entries);
}

static void free_flow(struct weir_cp *point, struct weir_cp_flow *flow)
{
	if (!flow->tenant)
		return;
	weir_fair_leave(point, flow);
	weir_wheel_cancel(&point->silences, &flow->silence);
	weir_hashtable_remove(&point->flows, &flow->row);
	weir_ring_leave(&flow->sibling);
	move_to_front(&point->quiet_flows, &flow->age);
	flow->tenant = NULL;
}

static void free_tenant(struct weir_cp *point, struct weir_cp_tenant *tenant)
{
	if (!tenant->queue)
		return;
	while (!weir_ring_alone(&tenant->flows))
		free_flow(point, weir_entry(tenant->flows.next, struct weir_cp_flow, sibling));
	weir_hashtable_remove(&point->tenants, &tenant->row);
	weir_ring_leave(&tenant->af.link);
	weir_ring_leave(&tenant->sibling);
	move_to_front(&point->strangers, &tenant->age);
	tenant->queue = NULL;
}

void weir_cp_init_queue(struct weir_cp_queue *queue, u16 id)
{
	memset(queue, 0, sizeof(*queue));
	weir_ring_init(&queue->af.tenants);
	weir_ring_init(&queue->tenants);
	queue->id = id;
}

void weir_cp_clear_queue(struct weir_cp *point, struct weir_cp_queue *queue)
{
	while (!weir_ring_alone(&queue->tenants))
		free_tenant(point, weir_entry(queue->tenants.next, struct weir_cp_tenant, sibling));
	weir_cp_init_queue(queue, queue->id);
}

static struct weir_cp_tenant *oldest(struct weir_ring *list)
{
	return weir_ring_alone(list) ? NULL : weir_entry(list->next, struct weir_cp_tenant, age);
}

static bool can_give_way(const struct weir_cp_tenant *tenant, u64 now)
{
	return tenant && (!tenant->queue || now - tenant->last_seen > QUIET_TIME);
}

/* A flood from many addresses cannot keep out a tenant that the policy names. */
static struct weir_cp_tenant *spare_tenant(struct weir_cp *point, bool named, u64 now)
{
	struct weir_cp_tenant *stranger = oldest(&point->strangers);

	if (can_give_way(stranger, now))
		return stranger;
	if (can_give_way(oldest(&point->named), now))
		return oldest(&point->named);
	return named ? stranger : NULL;
}

struct weir_cp_tenant *weir_cp_find_tenant(struct weir_cp *point, struct weir_cp_queue *queue,
					 u32 id, const struct weir_key *key, u64 now)
{
	u64 who = id ? (u64)id << 16 : weir_hash_source(&point->key, key->family, key->src);
	u64 hash = weir_hash_scoped(&point->key, weir_hash_mix(&point->key, who, 0), 0, queue->id);
	struct weir_hash_node *row = weir_hashtable_find(&point->tenants, hash);
	struct weir_ring *list = id ? &point->named : &point->strangers;
	struct weir_cp_tenant *tenant;

	if (row) {
		tenant = weir_entry(row, struct weir_cp_tenant, row);
		if ((now ^ tenant->last_seen) >> 20)
			move_to_back(list, &tenant->age);
		tenant->last_seen = now;
		return tenant;
	}

	tenant = spare_tenant(point, id, now);
	if (!tenant)
		return NULL;
	free_tenant(point, tenant);
	weir_ring_leave(&tenant->age);
	*tenant = (struct weir_cp_tenant){ .queue = queue, .last_seen = now, .id = id };
	tenant->family = key->family;
	memcpy(tenant->address, key->src, sizeof(tenant->address));
	weir_ring_init(&tenant->af.link);
	weir_ring_init(&tenant->flows);
	weir_ring_append(&queue->tenants, &tenant->sibling);
	weir_ring_append(list, &tenant->age);
	weir_hashtable_add(&point->tenants, &tenant->row, hash);
	return tenant;
}

/* The flow comes back off the list of quiet ones. */
static struct weir_cp_flow *find_flow(struct weir_cp *point, struct weir_cp_tenant *tenant,
				      u64 pair)
{
	u64 hash = weir_hash_scoped(&point->key, pair + tenant->row.id, 0, tenant->queue->id);
	struct weir_hash_node *row = weir_hashtable_find(&point->flows, hash);
	struct weir_cp_flow *flow;

	if (row) {
		flow = weir_entry(row, struct weir_cp_flow, row);
		weir_ring_leave(&flow->age);
		return flow;
	}
	if (weir_ring_alone(&point->quiet_flows))
		return NULL;

	flow = weir_entry(point->quiet_flows.next, struct weir_cp_flow, age);
	free_flow(point, flow);
	weir_ring_leave(&flow->age);
	*flow = (struct weir_cp_flow){ .tenant = tenant };
	weir_ring_init(&flow->age);
	weir_ring_append(&tenant->flows, &flow->sibling);
	weir_hashtable_add(&point->flows, &flow->row, hash);
	return flow;
}

/* A flow's timer is not moved for each packet, but set again when it finds the flow alive. */
static void retire_silent_flows(struct weir_cp *point, u64 now)
{
	struct weir_timer *timer;

	while ((timer = weir_wheel_expire(&point->silences, now))) {
		struct weir_cp_flow *flow = weir_entry(timer, struct weir_cp_flow, silence);

		if (flow->last_seen + flow->hold >= now + WEIR_WHEEL_GRAIN) {
			weir_wheel_add(&point->silences, timer, flow->last_seen + flow->hold);
		} else {
			weir_fair_leave(point, flow);
			weir_ring_append(&point->quiet_flows, &flow->age);
		}
	}
}

void weir_cp_advance(struct weir_cp *point, struct weir_cp_queue *queue,
			const struct weir_queue_view *view)
{
	u64 elapsed = view->now - queue->epoch_start, epoch = point->params.epoch;

	retire_silent_flows(point, view->now);
	if (elapsed < epoch && queue->governor.capacity && queue->governor.capacity <= view->max_rate)
		return;
	queue->governor.ran_dry |= !view->backlog;
	weir_governor_close(&queue->governor, &point->params, view, elapsed, queue->elastic_flows);
	weir_af_close(&queue->af, &point->params, weir_max(weir_div(elapsed, epoch), 1));
	queue->epoch_start = view->now;
}

u64 weir_cp_tenant_rate(const struct weir_cp *point, const struct weir_cp_tenant *tenant)
{
	const struct weir_cp_queue *queue = tenant->queue;
	bool active = tenant->claim.weight || !weir_ring_alone(&tenant->af.link);
	u64 total = queue->af.total, fair = tenant->af.fair, sendable;

	if (point->params.fair_rate)
		return active ? tenant->offer : 0;
	if (!fair)
		return 0;

	/* Equation 8 shares out what arrives, which a flood can make more than can leave. */
	sendable = weir_rate_bytes(queue->governor.capacity, point->params.epoch) << WEIR_AF_SHIFT;
	if (total > sendable)
		fair = fair * weir_div(sendable << 10, total) >> 10;
	return weir_af_rate(&point->params, fair);
}

static bool may_send(struct weir_cp *point, u64 now)
{
	u64 spacing = weir_div(WEIR_SECOND, point->params.max_messages);
	u64 burst = weir_min(MESSAGE_BURST * spacing, WEIR_SECOND / 10);

	if (point->next_message > now) {
		point->suppressed++;
		return false;
	}
	point->next_message = weir_max(point->next_message, weir_sub_sat(now, burst)) + spacing;
	return true;
}

static bool polices(struct weir_cp *point, struct weir_cp_tenant *tenant,
		    const struct weir_cp_flow *flow, const struct weir_cp_arrival *arrival)
{
	const struct weir_notify_params *params = &point->params;
	u64 share = weir_cp_tenant_rate(point, tenant), ceil = tenant->af.ceil;
	bool at_ceil = ceil && (!share || share + share / 16 >= ceil);
	/* While the queue is short, its excess costs nobody anything. */
	bool harmless = arrival->queue.backlog < params->set_point / 2 && !at_ceil;

	weir_policer_count(&tenant->policer, params, share ?: ceil, arrival->len, arrival->queue.now);
	return weir_policer_drops(&tenant->policer, params, arrival->len,
				 arrival->no_drop || harmless || weir_fair_obeys(flow),
				 arrival->queue.now);
}

/* Take QCN's sample if one is due, and return whether it calls for a message. */
static bool sample(struct weir_cp *point, struct weir_cp_queue *queue,
		   const struct weir_cp_tenant *tenant, const struct weir_cp_arrival *arrival,
		   bool wanted, struct weir_feedback *feedback)
{
	const struct weir_notify_params *params = &point->params;
	struct weir_sampler *sampler = &queue->sampler;
	bool due = weir_sampler_due(sampler, arrival->len);
	u32 backlog = arrival->queue.backlog;

	if (params->sampling == WEIR_SAMPLING_MEMORY)
		weir_sampler_remember(sampler, arrival->nearly_full, arrival->queue.now);
	if (!due && !wanted)
		return false;

	feedback->fb = weir_af_feedback(tenant ? &tenant->af : NULL, params,
					weir_sampler_congestion(sampler, params, backlog));
	feedback->offset = (s32)params->set_point - (s32)backlog;
	feedback->growth = (s32)backlog - (s32)sampler->old_queue;
	if (due)
		weir_sampler_rearm(sampler, params, backlog, &point->random);
	return due && feedback->fb;
}

/* The next thing to decide is at the end of a spell, or of the flow's window. */
static void note_steady(struct weir_cp *point, struct weir_cp_flow *flow,
			const struct weir_cp_arrival *arrival)
{
	const struct weir_notify_params *params = &point->params;
	const struct weir_policer *police = &flow->tenant->policer;
	u64 now = arrival->queue.now, until = now + QUIET_TIME / 8;

	flow->steady_until = 0;
	if (!arrival->cache_key || params->sampling == WEIR_SAMPLING_MEMORY ||
	    weir_policer_active(police, now))
		return;
	if (params->police)
		until = weir_min(until, police->since + police->length);
	weir_fair_steady(point, flow, until);
	*weir_cp_cache_slot(point, arrival->cache_key) = (struct weir_memo){ arrival->cache_key, flow->row.id,
								     flow };
}

u32 weir_cp_arrive(struct weir_cp *point, struct weir_cp_queue *queue,
		      struct weir_cp_tenant *tenant, const struct weir_cp_arrival *arrival,
		      struct weir_feedback *feedback)
{
	const struct weir_notify_params *params = &point->params;
	struct weir_cp_flow *flow = NULL;
	u64 now = arrival->queue.now;
	bool tell = false;
	u32 verdict = 0;

	weir_cp_advance(point, queue, &arrival->queue);
	weir_governor_count(&queue->governor, arrival->len, arrival->queue.backlog);
	if (tenant) {
		tenant->bytes += arrival->len;
		weir_af_count(&queue->af, &tenant->af, arrival->len);
		flow = params->fair_rate ? find_flow(point, tenant, arrival->pair) : NULL;
	}
	if (flow) {
		tell = weir_fair_arrive(point, flow, arrival);
		if (!flow->silence.pending || flow->silence.due > now + flow->hold)
			weir_wheel_add(&point->silences, &flow->silence, now + flow->hold);
	} else if (!tenant || params->fair_rate) {
		point->untracked++;
		if (tenant)
			weir_fair_offer(point, tenant);
	}

	/* A flow that has a rate of its own, or needs none, is not cut by chance as well. */
	if (sample(point, queue, tenant, arrival, tell, feedback) && (!flow || flow->elastic))
		tell = true;
	if (tell && !arrival->no_cnm && may_send(point, now)) {
		feedback->rate = flow ? flow->told : 0;
		verdict |= WEIR_CP_SEND;
	}
	if (tenant && params->police && polices(point, tenant, flow, arrival))
		verdict |= WEIR_CP_DROP;
	if (flow)
		note_steady(point, flow, arrival);
	return verdict;
}
