/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Within a service, TCP connections take turns. NetShare's Proposition 2 assumes
 * that they divide a queue equally. In one line, each gets what its window happens
 * to be, and behind a deep buffer windows take minutes to meet.
 *
 * A connection has a strand of its own for as long as it has packets waiting.
 * All else stays in the class's fifo, which is served beside the strands in
 * proportion to their lengths: just what it would get in one line.
 *
 * Marks and messages can give weights only to senders that share a line, so a
 * port with ecn, notify or react has no strands.
 *
 * No connection is reordered. A strand is made only if the fifo has no TCP, or
 * just the packet that found the class empty, which then goes first.
 *
 * This only keeps the order; buffer.h counts. It runs under the qdisc's lock.
 */
#ifndef WEIR_QDISC_STRAND_H
#define WEIR_QDISC_STRAND_H

#include "port.h"

int weir_strand_pool_init(struct weir_strand_pool *pool);
void weir_strand_pool_uninit(struct weir_strand_pool *pool);

void weir_strand_push(struct weir_port *port, struct weir_class *cl, u64 id, struct sk_buff *skb);

/*
 * The next packet of @cl, which has strands. For one that is to be dropped, @shed
 * prefers the longest strand to the one whose turn it is.
 */
struct sk_buff *weir_strands_pop(struct weir_port *port, struct weir_class *cl, bool shed);

/* Take the head of a strand that is longer than @id's with @wants more, if one is known. */
struct sk_buff *weir_strands_pop_longer(struct weir_port *port, struct weir_class *cl, u64 id,
					u32 wants);

/* Put all packets of @cl in its fifo. It has no strands until that has drained. */
void weir_strands_merge(struct weir_port *port, struct weir_class *cl);

/* A TCP packet comes to @cl. False if it goes in the fifo. */
static inline bool weir_strand_wanted(struct weir_port *port, struct weir_class *cl)
{
	if (unlikely(port->one_line && cl->strands.qlen))
		weir_strands_merge(port, cl);
	if (port->one_line || !cl->qlen) {
		cl->strands.merged = port->one_line;
		return false;
	}
	return !cl->strands.merged;
}

/* The class is in the low bits, so that no two classes ever share a strand. */
static inline u64 weir_strand_id(const struct weir_class *cl, u64 pair, u32 ports)
{
	return (weir_hash_mix(&weir_hash_key, pair, (u64)ports << 16 | cl->id) & ~0xffffULL) |
	       cl->id;
}

#endif /* WEIR_QDISC_STRAND_H */
