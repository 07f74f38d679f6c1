// SPDX-License-Identifier: GPL-2.0
#include <linux/sizes.h>

#include "buffer.h"

/* For all classes of a port */
#define STRANDS		1024
/* A turn is a frame. The most that one packet costs bounds the search for the next. */
#define TURN		((s32)WEIR_FRAME)
#define COST_MAX	SZ_64K

struct weir_strand {
	struct weir_hash_node row;
	struct weir_fifo fifo;
	struct list_head turn;	/* among its class's, or among the spare ones */
	u32 room;
	s32 deficit;
};

int weir_strand_pool_init(struct weir_strand_pool *pool)
{
	u32 i;

	INIT_LIST_HEAD(&pool->spare);
	pool->all = weir_alloc(STRANDS, sizeof(*pool->all));
	if (!pool->all || !weir_hashtable_init(&pool->table, STRANDS))
		return -ENOMEM;
	for (i = 0; i < STRANDS; i++)
		list_add_tail(&pool->all[i].turn, &pool->spare);
	return 0;
}

void weir_strand_pool_uninit(struct weir_strand_pool *pool)
{
	weir_hashtable_uninit(&pool->table);
	kvfree(pool->all);
}

static struct weir_strand *find(const struct weir_port *port, u64 id)
{
	struct weir_hash_node *row = weir_hashtable_find(&port->strands.table, id);

	return row ? container_of(row, struct weir_strand, row) : NULL;
}

static struct weir_strand *begin(struct weir_port *port, struct weir_class *cl, u64 id)
{
	struct weir_strand *strand;

	strand = list_first_entry_or_null(&port->strands.spare, struct weir_strand, turn);
	if (!strand)
		return NULL;
	if (!cl->strands.qlen)
		cl->strands.fifo_credit = 0;
	strand->fifo.head = NULL;
	strand->room = 0;
	strand->deficit = TURN;
	list_move_tail(&strand->turn, &cl->strands.turns);
	weir_hashtable_add(&port->strands.table, &strand->row, id);
	return strand;
}

static void end(struct weir_port *port, struct weir_class *cl, struct weir_strand *strand)
{
	if (cl->strands.longest == strand)
		cl->strands.longest = NULL;
	weir_hashtable_remove(&port->strands.table, &strand->row);
	list_move(&strand->turn, &port->strands.spare);
}

void weir_strands_merge(struct weir_port *port, struct weir_class *cl)
{
	struct weir_strand *strand, *next;

	list_for_each_entry_safe(strand, next, &cl->strands.turns, turn) {
		if (cl->fifo.head)
			cl->fifo.tail->next = strand->fifo.head;
		else
			cl->fifo.head = strand->fifo.head;
		cl->fifo.tail = strand->fifo.tail;
		end(port, cl, strand);
	}
	cl->strands.qlen = 0;
	cl->strands.merged = true;
}

void weir_strand_push(struct weir_port *port, struct weir_class *cl, u64 id, struct sk_buff *skb)
{
	struct weir_strand *strand = find(port, id) ?: begin(port, cl, id);

	if (unlikely(!strand)) {
		port->strands.exhausted++;
		weir_strands_merge(port, cl);
		weir_fifo_push(&cl->fifo, skb);
		return;
	}
	weir_fifo_push(&strand->fifo, skb);
	strand->room += weir_cb(skb)->room;
	cl->strands.qlen++;
	if (!cl->strands.longest || strand->room > cl->strands.longest->room)
		cl->strands.longest = strand;
}

static struct sk_buff *pop(struct weir_port *port, struct weir_class *cl,
			   struct weir_strand *strand)
{
	struct sk_buff *skb = weir_fifo_pop(&strand->fifo);

	strand->room -= weir_cb(skb)->room;
	cl->strands.qlen--;
	if (!strand->fifo.head)
		end(port, cl, strand);
	return skb;
}

/* Deficit round robin */
static struct weir_strand *take_turn(struct weir_strands *strands)
{
	for (;;) {
		struct weir_strand *strand;

		strand = list_first_entry(&strands->turns, struct weir_strand, turn);
		if (strand->deficit > 0) {
			strand->deficit -= min_t(u32, qdisc_pkt_len(strand->fifo.head), COST_MAX);
			return strand;
		}
		strand->deficit += TURN;
		list_move_tail(&strand->turn, &strands->turns);
	}
}

struct sk_buff *weir_strands_pop(struct weir_port *port, struct weir_class *cl, bool shed)
{
	struct weir_strands *strands = &cl->strands;

	if (cl->fifo.head && strands->fifo_credit >= 0) {
		strands->fifo_credit -= strands->qlen;
		return weir_fifo_pop(&cl->fifo);
	}
	strands->fifo_credit += cl->qlen - strands->qlen;
	return pop(port, cl, shed && strands->longest ? strands->longest : take_turn(strands));
}

struct sk_buff *weir_strands_pop_longer(struct weir_port *port, struct weir_class *cl, u64 id,
					u32 wants)
{
	struct weir_strand *own = find(port, id), *longest = cl->strands.longest;

	if (!longest || longest->room <= (u64)(own ? own->room : 0) + wants)
		return NULL;
	return pop(port, cl, longest);
}
