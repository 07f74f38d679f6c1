/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The shared buffer. Every packet that enters or leaves the qdisc passes here,
 * so that each count of packets, bytes and room is kept in one place. All of it
 * runs under the qdisc's lock.
 */
#ifndef WEIR_QDISC_BUFFER_H
#define WEIR_QDISC_BUFFER_H

#include "strand.h"

/* A packet takes its length, or this part of its memory if that is more. */
#define WEIR_MEMORY_FACTOR 16

static inline u32 weir_room_for(const struct sk_buff *skb)
{
	return max(qdisc_pkt_len(skb), skb->truesize / WEIR_MEMORY_FACTOR);
}

/* While the buffer would be no fuller than this, nobody need give way, or be watched. */
static inline bool weir_has_plenty(const struct weir_port *port, u32 wants)
{
	return (u64)port->room + wants <= port->limit / 2;
}

static inline void weir_fifo_push(struct weir_fifo *fifo, struct sk_buff *skb)
{
	skb->next = NULL;
	if (fifo->head)
		fifo->tail->next = skb;
	else
		fifo->head = skb;
	fifo->tail = skb;
}

static inline struct sk_buff *weir_fifo_pop(struct weir_fifo *fifo)
{
	struct sk_buff *skb = fifo->head;

	fifo->head = skb->next;
	skb_mark_not_on_list(skb);
	return skb;
}

static inline void weir_port_count_in(struct weir_port *port, const struct sk_buff *skb)
{
	struct Qdisc *sch = port->sch;

	qdisc_qstats_backlog_inc(sch, skb);
	sch->q.qlen++;
	port->room += weir_cb(skb)->room;
}

static inline void weir_port_count_out(struct weir_port *port, const struct sk_buff *skb)
{
	struct Qdisc *sch = port->sch;

	qdisc_qstats_backlog_dec(sch, skb);
	sch->q.qlen--;
	port->room -= weir_cb(skb)->room;
}

/* For a packet that no limiter has released and no source counts. @strand may be 0. */
static __always_inline void weir_class_push_new(struct weir_port *port, struct weir_class *cl,
						u64 strand, struct sk_buff *skb)
{
	u32 room = weir_cb(skb)->room;

	cl->backlog += qdisc_pkt_len(skb);
	weir_port_count_in(port, skb);
	cl->qlen++;
	if (strand)
		weir_strand_push(port, cl, strand, skb);
	else
		weir_fifo_push(&cl->fifo, skb);
	weir_lqd_grow(&port->longest, &cl->length, room);
	if (cl->turn.state == WEIR_DRR_IDLE && !cl->held.pending)
		weir_drr_activate(&port->drr, &cl->turn);
}

static __always_inline void weir_class_push_to(struct weir_port *port, struct weir_class *cl,
					       u64 strand, struct sk_buff *skb)
{
	const struct weir_skb_cb *cb = weir_cb(skb);

	if (cb->released)
		cl->released += cb->room;
	if (cb->source) {
		port->sources[cb->source] += cb->room;
		cl->counted += cb->room;
	}
	weir_class_push_new(port, cl, strand, skb);
}

static inline void weir_class_push(struct weir_port *port, struct weir_class *cl,
				   struct sk_buff *skb)
{
	weir_class_push_to(port, cl, 0, skb);
}

static __always_inline struct sk_buff *weir_class_count_out(struct weir_port *port,
							    struct weir_class *cl,
							    struct sk_buff *skb)
{
	const struct weir_skb_cb *cb = weir_cb(skb);
	u32 room = cb->room;

	cl->length.bytes -= room;
	cl->backlog -= qdisc_pkt_len(skb);
	cl->qlen--;
	if (unlikely(cb->released))
		cl->released -= room;
	if (unlikely(cb->source)) {
		port->sources[cb->source] -= room;
		cl->counted -= room;
	}
	weir_port_count_out(port, skb);
	if (unlikely(!list_empty(&cl->waiting)))
		weir_limiter_wake(port, cl);
	return skb;
}

/* The caller tells the scheduler if that was the last. */
static __always_inline struct sk_buff *weir_class_pop(struct weir_port *port, struct weir_class *cl)
{
	return weir_class_count_out(port, cl, cl->strands.qlen ? weir_strands_pop(port, cl, false) :
						weir_fifo_pop(&cl->fifo));
}

/* Move the first packet to the tail, in a class with no strands. */
static inline void weir_class_rotate(struct weir_class *cl)
{
	weir_fifo_push(&cl->fifo, weir_fifo_pop(&cl->fifo));
}

static inline void weir_lane_push(struct weir_port *port, struct sk_buff *skb)
{
	weir_fifo_push(&port->lane.fifo, skb);
	port->lane.room += weir_cb(skb)->room;
	weir_port_count_in(port, skb);
}

static inline struct sk_buff *weir_lane_pop(struct weir_port *port)
{
	struct sk_buff *skb = weir_fifo_pop(&port->lane.fifo);

	port->lane.room -= weir_cb(skb)->room;
	weir_port_count_out(port, skb);
	return skb;
}

/* Count @skb, which is in no queue, under @cause, and leave it on @to_free. */
void weir_drop(struct weir_port *port, struct sk_buff *skb, u64 *cause, struct sk_buff **to_free);

/* The qdisc's parents think that it has @qlen packets of @backlog bytes; put them right. */
static inline void weir_tell_parents(struct Qdisc *sch, u32 qlen, u32 backlog)
{
	if (unlikely(qlen != sch->q.qlen || backlog != sch->qstats.backlog))
		qdisc_tree_reduce_backlog(sch, qlen - sch->q.qlen, backlog - sch->qstats.backlog);
}

/* Modules cannot apply a size table, so the frames of a split get its overhead alone. */
static inline int weir_frame_overhead(const struct weir_port *port)
{
	const struct qdisc_size_table *table = rcu_dereference_bh(port->sch->stab);

	return table ? table->szopts.overhead : 0;
}

/* Replace a GSO packet, which is in no queue, by a list of its frames. NULL leaves it be. */
struct sk_buff *weir_split(struct weir_port *port, struct sk_buff *skb);

bool __weir_make_room(struct weir_port *port, u32 has, u32 wants, struct sk_buff **to_free);

/* May a queue that @has so much room take @wants more? Longer ones give way. */
static inline bool weir_make_room(struct weir_port *port, u32 has, u32 wants,
				  struct sk_buff **to_free)
{
	return (u64)port->room + wants <= port->limit ||
	       __weir_make_room(port, has, wants, to_free);
}

/* Where that fails for a connection, longer ones of its own class give way. */
bool weir_make_room_within(struct weir_port *port, struct weir_class *cl, u64 strand, u32 wants,
			   struct sk_buff **to_free);

/* May the source and destination that hash to @pair have more of @cl? If so, @skb will count. */
bool weir_source_admit(struct weir_port *port, const struct weir_class *cl, struct sk_buff *skb,
		       u64 pair);

/* Take @cl, which has become empty, out of every list. */
void weir_class_stand_down(struct weir_port *port, struct weir_class *cl);

/* Move all packets of @cl to @heir, and take @cl out of every list. */
void weir_class_bequeath(struct weir_port *port, struct weir_class *cl, struct weir_class *heir);

/* Free every packet. Under RTNL. */
void weir_buffer_purge(struct weir_port *port);

#endif /* WEIR_QDISC_BUFFER_H */
