/* SPDX-License-Identifier: GPL-2.0 */
/* What the qdisc keeps in each queued packet, and the FIFO that holds packets. */
#ifndef WEIR_QDISC_SCHED_SKB_H
#define WEIR_QDISC_SCHED_SKB_H

#include <net/pkt_sched.h>

/* A packet is charged at least this part of its truesize, which bounds the buffer's memory. */
#define WEIR_MEMORY_FACTOR 16

struct weir_skb_cb {
	u64 enqueue_time;	/* 0 unless the port marks by time */
	u32 charge;		/* bytes charged to the buffer */
	u16 l3;			/* the offset of the IP header */
	u8 ect_family;		/* WEIR_NOT_IP unless the packet can be marked */
	u8 injected;		/* it came through weir_sched_inject() */
	u16 source;		/* its index in weir_sched.sources, or 0 */
} __packed __aligned(4);

static inline struct weir_skb_cb *weir_cb(const struct sk_buff *skb)
{
	qdisc_cb_private_validate(skb, sizeof(struct weir_skb_cb));
	return (struct weir_skb_cb *)qdisc_skb_cb(skb)->data;
}

/* Returns the bytes to charge to the buffer: the length, or truesize / 16 if that is more. */
static inline u32 weir_skb_charge(const struct sk_buff *skb)
{
	return max(qdisc_pkt_len(skb), skb->truesize / WEIR_MEMORY_FACTOR);
}

/* Returns the number of frames on the wire. A guest's GSO packet may have no gso_segs. */
static inline u32 weir_skb_frames(const struct sk_buff *skb)
{
	if (likely(!skb_is_gso(skb)))
		return 1;
	return skb_shinfo(skb)->gso_segs ?: DIV_ROUND_UP(skb->len, skb_shinfo(skb)->gso_size);
}

struct weir_fifo {
	struct sk_buff *head, *tail;
};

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

/* Appends the packets of @from, which the caller must not use again. */
static inline void weir_fifo_splice(struct weir_fifo *fifo, const struct weir_fifo *from)
{
	if (!from->head)
		return;
	if (fifo->head)
		fifo->tail->next = from->head;
	else
		fifo->head = from->head;
	fifo->tail = from->tail;
}

#endif /* WEIR_QDISC_SCHED_SKB_H */
