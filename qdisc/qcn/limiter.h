/* SPDX-License-Identifier: GPL-2.0 */
/*
 * QCN's rate limiter: a paced FIFO ahead of a class's queue. All functions need the
 * qdisc's lock.
 *
 * A port's limiters share a buffer of their own, so that they take no space from traffic
 * that is not limited. Their packets stay charged to their sockets, which gives local
 * senders back-pressure.
 */
#ifndef WEIR_QDISC_QCN_LIMITER_H
#define WEIR_QDISC_QCN_LIMITER_H

#include "algo/qcn/rp.h"
#include "notify.h"

struct weir_limiter {
	struct weir_hash_node node;
	struct weir_limiter_set *set;
	struct weir_qcn_class *cl;
	u64 pair;
	struct weir_fifo fifo;
	struct weir_lqd_queue lqd;	/* its bytes are the charge to the limiters' buffer */
	u32 backlog;
	struct weir_pacer pacer;
	u64 paced_rate;			/* the rate that the pacer is set to */
	/* While it has packets, it waits either for its timer or for space in its class. */
	struct weir_timer timer;
	struct weir_waiter waiter;
	struct weir_rp rp;

	struct list_head lru, sibling;
	u64 messages, drops;
	struct weir_cnm_event last;	/* the last CNM that it applied */
	/* Against replays: the last serial of each congestion point, most recent first */
	struct weir_cp_serial {
		u8 cp_id[WEIR_CNM_POINT_LEN];
		u32 serial;
	} serials[4];
};

/* All limiters of a port */
struct weir_limiter_set {
	struct weir_sched *sched;
	struct weir_notify *notify;	/* the next stage, or NULL */
	struct weir_rp_context context;
	struct mem_cgroup *memcg;	/* of the process that turned react on */
	u32 count, charge;
	u64 oldest;			/* no limiter in lru got its last CNM before this */
	struct weir_hashtable table;
	struct list_head lru;		/* by the time of the last CNM, oldest first */
	struct weir_wheel wheel;
	struct weir_lqd lqd;
};

static inline u64 weir_limiter_id(u64 pair, const struct weir_qcn_class *cl)
{
	return weir_hash_scoped(&weir_hash_key, pair, 0, cl->sched.id);
}

/* It starts at max_rate, and takes over the queued packets of @pair. NULL means no memory. */
struct weir_limiter *weir_limiter_create(struct weir_limiter_set *set, struct weir_qcn_class *cl,
					 u64 pair, u64 now);

/* Its packets move to its class at once. */
void weir_limiter_destroy(struct weir_limiter *limiter);

/* Adjusts the pacing after a CNM has changed limiter->rp. This may destroy the limiter. */
void weir_limiter_repace(struct weir_limiter *limiter, u64 now);

/* Queues @skb if that needs no eviction. On false, it has changed nothing. */
bool weir_limiter_enqueue_fast(struct weir_limiter *limiter, struct sk_buff *skb, u64 now);

/* Queues @skb, or drops it and returns false. */
bool weir_limiter_enqueue(struct weir_limiter *limiter, struct sk_buff *skb, u64 now,
			  struct sk_buff **to_free);

/* Passes the packets that are due to the next stage. This may destroy the limiter. */
void weir_limiter_release(struct weir_limiter *limiter, u64 now);

#endif /* WEIR_QDISC_QCN_LIMITER_H */
