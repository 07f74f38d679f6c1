// SPDX-License-Identifier: GPL-2.0
#include <linux/sizes.h>

#include "flow_queue.h"

#define POOL_SIZE	1024
#define QUANTUM		((s32)WEIR_FRAME)
/* Capping a packet's cost bounds the loop that finds the next flow. */
#define COST_MAX	SZ_64K

struct weir_flow {
	struct weir_hash_node node;
	struct weir_fifo fifo;
	struct list_head list;	/* in weir_queue.flows or weir_flow_pool.free */
	u32 charge;
	s32 deficit;
};

int weir_flow_pool_init(struct weir_flow_pool *pool)
{
	u32 i;

	INIT_LIST_HEAD(&pool->free);
	pool->all = weir_alloc(POOL_SIZE, sizeof(*pool->all));
	if (!pool->all || !weir_hashtable_init(&pool->table, POOL_SIZE))
		return -ENOMEM;
	for (i = 0; i < POOL_SIZE; i++)
		list_add_tail(&pool->all[i].list, &pool->free);
	return 0;
}

void weir_flow_pool_uninit(struct weir_flow_pool *pool)
{
	weir_hashtable_uninit(&pool->table);
	kvfree(pool->all);
}

static struct weir_flow *flow_find(const struct weir_flow_pool *pool, u64 id)
{
	struct weir_hash_node *node = weir_hashtable_find(&pool->table, id);

	return node ? container_of(node, struct weir_flow, node) : NULL;
}

static struct weir_flow *flow_create(struct weir_flow_pool *pool, struct weir_queue *queue, u64 id)
{
	struct weir_flow *flow = list_first_entry_or_null(&pool->free, struct weir_flow, list);

	if (!flow)
		return NULL;
	if (!queue->flow_qlen)
		queue->fifo_credit = 0;
	flow->fifo.head = NULL;
	flow->charge = 0;
	flow->deficit = QUANTUM;
	list_move_tail(&flow->list, &queue->flows);
	weir_hashtable_add(&pool->table, &flow->node, id);
	return flow;
}

static void flow_free(struct weir_flow_pool *pool, struct weir_queue *queue, struct weir_flow *flow)
{
	if (queue->longest == flow)
		queue->longest = NULL;
	weir_hashtable_remove(&pool->table, &flow->node);
	list_move(&flow->list, &pool->free);
}

void weir_flow_merge(struct weir_flow_pool *pool, struct weir_queue *queue)
{
	struct weir_flow *flow, *next;

	list_for_each_entry_safe(flow, next, &queue->flows, list) {
		weir_fifo_splice(&queue->fifo, &flow->fifo);
		flow_free(pool, queue, flow);
	}
	queue->flow_qlen = 0;
	queue->merged = true;
}

bool weir_flow_push(struct weir_flow_pool *pool, struct weir_queue *queue, u64 id,
		    struct sk_buff *skb)
{
	struct weir_flow *flow = flow_find(pool, id) ?: flow_create(pool, queue, id);

	if (unlikely(!flow)) {
		weir_flow_merge(pool, queue);
		weir_fifo_push(&queue->fifo, skb);
		return false;
	}
	weir_fifo_push(&flow->fifo, skb);
	flow->charge += weir_cb(skb)->charge;
	queue->flow_qlen++;
	if (!queue->longest || flow->charge > queue->longest->charge)
		queue->longest = flow;
	return true;
}

static struct sk_buff *pop(struct weir_flow_pool *pool, struct weir_queue *queue,
			   struct weir_flow *flow)
{
	struct sk_buff *skb = weir_fifo_pop(&flow->fifo);

	flow->charge -= weir_cb(skb)->charge;
	queue->flow_qlen--;
	if (!flow->fifo.head)
		flow_free(pool, queue, flow);
	return skb;
}

static struct weir_flow *next_flow(struct weir_queue *queue)
{
	for (;;) {
		struct weir_flow *flow = list_first_entry(&queue->flows, struct weir_flow, list);

		if (flow->deficit > 0) {
			flow->deficit -= min_t(u32, qdisc_pkt_len(flow->fifo.head), COST_MAX);
			return flow;
		}
		flow->deficit += QUANTUM;
		list_move_tail(&flow->list, &queue->flows);
	}
}

struct sk_buff *weir_flow_pop(struct weir_flow_pool *pool, struct weir_queue *queue, bool to_drop)
{
	if (queue->fifo.head && queue->fifo_credit >= 0) {
		queue->fifo_credit -= queue->flow_qlen;
		return weir_fifo_pop(&queue->fifo);
	}
	queue->fifo_credit += queue->qlen - queue->flow_qlen;
	return pop(pool, queue, to_drop && queue->longest ? queue->longest : next_flow(queue));
}

struct sk_buff *weir_flow_pop_longer(struct weir_flow_pool *pool, struct weir_queue *queue, u64 id,
				     u32 charge)
{
	struct weir_flow *own = flow_find(pool, id), *longest = queue->longest;

	if (!longest || longest->charge <= (u64)(own ? own->charge : 0) + charge)
		return NULL;
	return pop(pool, queue, longest);
}
