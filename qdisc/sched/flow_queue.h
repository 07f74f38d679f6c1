/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Fair queueing among a class's TCP connections, by deficit round robin.
 *
 * NetShare's Proposition 2 assumes that connections divide a queue equally. In a FIFO
 * each gets what its window happens to be, and behind a deep buffer windows take minutes
 * to converge. So a connection has a flow queue for as long as it has packets queued.
 * All other traffic stays in the class's FIFO. That is served beside the flow queues in
 * proportion to their lengths, which is the share that it would get in a single FIFO.
 *
 * No connection is reordered: a flow queue is created only if the FIFO holds no TCP, or
 * only the packet that found the class empty, which then goes first.
 *
 * This file only orders packets; buffer.h accounts for them.
 */
#ifndef WEIR_QDISC_SCHED_FLOW_QUEUE_H
#define WEIR_QDISC_SCHED_FLOW_QUEUE_H

#include "algo/lib/hashtable.h"
#include "skb.h"

/* The flow queues that all classes of a port draw from */
struct weir_flow_pool {
	struct weir_hashtable table;	/* those in use */
	struct list_head free;
	struct weir_flow *all;
};

/* The packets of one class */
struct weir_queue {
	struct weir_fifo fifo;		/* those that are in no flow queue */
	u32 qlen;			/* of the FIFO and the flow queues together */
	u32 flow_qlen;			/* of the flow queues */
	struct list_head flows;
	struct weir_flow *longest;	/* the longest at its last enqueue, or NULL */
	s32 fifo_credit;		/* the FIFO sends next unless this is negative */
	bool merged;			/* the FIFO may hold TCP, so no flow queue may start */
};

int weir_flow_pool_init(struct weir_flow_pool *pool);
void weir_flow_pool_uninit(struct weir_flow_pool *pool);

/* Appends @skb to the flow queue @id. If none is free, it uses the FIFO and returns false. */
bool weir_flow_push(struct weir_flow_pool *pool, struct weir_queue *queue, u64 id,
		    struct sk_buff *skb);

/* Takes the next packet of a queue with flow queues. With @to_drop it prefers the longest. */
struct sk_buff *weir_flow_pop(struct weir_flow_pool *pool, struct weir_queue *queue, bool to_drop);

/* Takes the head of a flow queue that is longer than flow @id plus @charge, or returns NULL. */
struct sk_buff *weir_flow_pop_longer(struct weir_flow_pool *pool, struct weir_queue *queue, u64 id,
				     u32 charge);

/* Moves all packets to the FIFO. No flow queue starts until that has drained. */
void weir_flow_merge(struct weir_flow_pool *pool, struct weir_queue *queue);

/* Returns true if an arriving TCP packet goes to a flow queue, and false for the FIFO. */
static inline bool weir_flow_wanted(struct weir_flow_pool *pool, struct weir_queue *queue,
				    bool fifo_only)
{
	if (unlikely(fifo_only && queue->flow_qlen))
		weir_flow_merge(pool, queue);
	if (fifo_only || !queue->qlen) {
		queue->merged = fifo_only;
		return false;
	}
	return !queue->merged;
}

#endif /* WEIR_QDISC_SCHED_FLOW_QUEUE_H */
