/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One limiter: a queue of packets ahead of their class's, and their pace.
 * Under the qdisc's lock.
 *
 * Limiters have a buffer of their own, so that they take no room from traffic
 * that is not limited. Their packets stay charged to their sockets, which is
 * what pushes back on a local sender.
 */
#ifndef WEIR_QDISC_LIMITER_H
#define WEIR_QDISC_LIMITER_H

#include "algo/qcn/rp.h"
#include "buffer.h"
#include "letter.h"

struct weir_limiter {
	struct weir_hash_node row;
	struct weir_class *cl;
	u64 pair;
	struct weir_fifo fifo;
	struct weir_lqd_queue length;	/* the room that it takes */
	u32 backlog;
	struct weir_pacer pacer;
	u64 paced_rate;			/* what the pacer is set to */
	struct weir_timer timer;	/* pending while it has packets, */
	struct list_head wait;		/* unless it waits for its class to have room */
	struct weir_rp rp;

	struct list_head age, sibling;
	u64 messages, drops;
	struct weir_letter cause;	/* the last message that it heeded */
	/* The last signed message of each port on its path, the latest port first */
	struct weir_heard {
		u8 point[WEIR_CNM_POINT_LEN];
		u32 serial;
	} heard[4];
};

struct weir_limiters {
	struct weir_rp_context reactor;
	struct mem_cgroup *payer;	/* whoever turned the role on */
	u32 count, room;
	u64 oldest;			/* none in by_age has an earlier cause */
	struct weir_hashtable table;
	struct list_head by_age;	/* of their causes, oldest first */
	struct weir_wheel wheel;
	struct weir_lqd longest;
};

static inline u64 weir_limiter_id(u64 pair, const struct weir_class *cl)
{
	return weir_hash_mix(&weir_hash_key, pair, cl->id);
}

/* At line rate. It takes over the packets of @pair that @cl has queued. NULL if out of memory. */
struct weir_limiter *weir_limiter_create(struct weir_port *port, struct weir_class *cl, u64 pair,
					 u64 now);

/* Its packets go to its class at once. */
void weir_limiter_destroy(struct weir_port *port, struct weir_limiter *limiter);

/* Follow a change of limiter->rp that a message made. This may destroy it. */
void weir_limiter_repace(struct weir_port *port, struct weir_limiter *limiter, u64 now);

/* Queue @skb if nothing need give way for it. */
bool weir_limiter_try(struct weir_port *port, struct weir_limiter *limiter, struct sk_buff *skb,
		      u64 now);

/* Queue @skb, or drop it and return false. */
bool weir_limiter_admit(struct weir_port *port, struct weir_limiter *limiter, struct sk_buff *skb,
			u64 now, struct sk_buff **to_free);

/* Its timer has come: pass on what is due. This may destroy it. */
void weir_limiter_serve(struct weir_port *port, struct weir_limiter *limiter, u64 now);

#endif /* WEIR_QDISC_LIMITER_H */
