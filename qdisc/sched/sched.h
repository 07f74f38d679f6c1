/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The scheduler: a queue for each class over one buffer, served by deficit round robin,
 * with a rate limit for each class, ECN marking, and a shaper for the port.
 *
 * It is given packets that are already classified, and knows nothing of the policy or of
 * QCN. Unless a comment says otherwise, every function needs the qdisc's lock.
 */
#ifndef WEIR_QDISC_SCHED_SCHED_H
#define WEIR_QDISC_SCHED_SCHED_H

#include "buffer.h"
#include "core/packet/packet.h"

/* The watchdog sleeps at least this long, so at high rates one interrupt sends several packets. */
#define WEIR_SHORTEST_SLEEP (4 * WEIR_US)

/* These may sleep, and need no lock. Uninit also cleans up after an init that failed. */
int weir_sched_init(struct weir_sched *sched, struct Qdisc *sch);
void weir_sched_uninit(struct weir_sched *sched);

void weir_sched_configure(struct weir_sched *sched, const struct weir_sched_config *config);

/* These two free queued packets, and need RTNL too. Reset each class before the scheduler. */
void weir_sched_class_reset(struct weir_sched *sched, struct weir_sched_class *cl);
void weir_sched_reset(struct weir_sched *sched);

void weir_sched_class_init(struct weir_sched_class *cl, u16 id);
void weir_sched_class_configure(struct weir_sched *sched, struct weir_sched_class *cl, u32 weight,
				u64 ceil);

/* Moves the packets of @cl to @to. The scheduler then has no reference to @cl. */
void weir_sched_class_migrate(struct weir_sched *sched, struct weir_sched_class *cl,
			      struct weir_sched_class *to);

/* Reads the clock. A dequeue usually follows an enqueue at once, and then reuses the reading. */
static inline u64 weir_sched_read_clock(struct weir_sched *sched)
{
	sched->now = ktime_get_ns();
	return sched->now;
}

/* Initializes the control block of a packet whose IP header is at @l3 and has the bits @ecn. */
static __always_inline void weir_sched_prepare(struct weir_sched *sched, struct sk_buff *skb,
					       u32 family, u16 l3, u32 ecn)
{
	struct weir_skb_cb *cb = weir_cb(skb);

	cb->ect_family = ecn == INET_ECN_ECT_0 || ecn == INET_ECN_ECT_1 ? family : WEIR_NOT_IP;
	cb->l3 = l3;
	cb->charge = weir_skb_charge(skb);
	cb->enqueue_time = unlikely(sched->config.ecn_time) ? weir_sched_read_clock(sched) : 0;
	cb->injected = false;
	cb->source = 0;
}

/* Returns true if a packet of the IP protocol @proto needs the id of a flow queue. */
static __always_inline bool weir_sched_wants_flow(struct weir_sched *sched,
						  struct weir_sched_class *cl, u32 proto)
{
	return proto == IPPROTO_TCP &&
	       weir_flow_wanted(&sched->flows, &cl->queue, sched->config.fifo_only);
}

static inline u64 weir_sched_flow_id(const struct weir_sched_class *cl, u64 pair, u32 ports)
{
	return weir_hash_scoped(&weir_hash_key, pair, ports, cl->id);
}

/*
 * A GSO packet is split if it would occupy the link for long, or if a nearly empty queue
 * would lose all of it although some of its frames would fit.
 */
static inline bool weir_sched_should_split(const struct weir_sched *sched,
					   const struct weir_sched_class *cl,
					   const struct sk_buff *skb)
{
	u32 charge = weir_cb(skb)->charge;

	return skb_is_gso(skb) &&
	       (qdisc_pkt_len(skb) > cl->gso_max ||
		((u64)sched->charge + charge > sched->config.limit && cl->lqd.bytes < charge));
}

/* Queues a packet whose addresses hash to @pair, or drops it and returns false. */
bool weir_sched_enqueue(struct weir_sched *sched, struct weir_sched_class *cl, struct sk_buff *skb,
			const struct weir_key *key, u64 pair, struct sk_buff **to_free);

/* Queues @skb ahead of all classes. On false, the caller treats it as ordinary traffic. */
bool weir_sched_enqueue_control(struct weir_sched *sched, struct sk_buff *skb,
				struct sk_buff **to_free);

/* Injected packets may exceed the buffer's limit by this much. */
#define WEIR_INJECT_OVERDRAFT 65536

/*
 * An earlier stage that has queued a packet itself injects it, so that it is not dropped.
 * Neither kind of traffic can lock the other out of a class: injected packets take at
 * most half of the buffer, and may exceed the limit at which others are dropped.
 */
static inline bool weir_sched_can_inject(const struct weir_sched *sched,
					 const struct weir_sched_class *cl)
{
	return !cl->queue.qlen || (cl->injected_charge < sched->config.limit / 2 &&
				   sched->charge < sched->config.limit + WEIR_INJECT_OVERDRAFT);
}

static inline void weir_sched_inject(struct weir_sched *sched, struct weir_sched_class *cl,
				     struct sk_buff *skb, u64 now)
{
	weir_cb(skb)->enqueue_time = now;
	weir_cb(skb)->injected = true;
	weir_class_push(sched, cl, 0, skb);
}

/* Returns the next packet. If none is due, it arms the watchdog for the first that will be. */
struct sk_buff *weir_sched_dequeue(struct weir_sched *sched);

/* Has the qdisc dequeued no later than at @when. */
void weir_sched_wake_at(struct weir_sched *sched, u64 when, u64 now);

#endif /* WEIR_QDISC_SCHED_SCHED_H */
