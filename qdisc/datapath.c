// SPDX-License-Identifier: GPL-2.0
/*
 * Enqueue has two paths through the same stages. The fast path takes a packet that
 * weir_fast_dissect() accepts, while the buffer is under half full, if no stage needs to
 * do more than count and queue it. The slow path takes any packet. Both give the same
 * result, which the scenario paths_agree checks.
 */
#include "datapath.h"

/* Runs one frame, or a GSO packet that stays whole, through notify and into its queue. */
static bool enqueue_frame(struct weir_port *port, struct weir_qcn_class *cl, struct sk_buff *skb,
			  const struct weir_arrival *arrival, struct sk_buff **to_free)
{
	if (port->notify && !weir_notify_sample(port->notify, cl, skb, arrival, false)) {
		weir_drop(&port->sched, &cl->sched, skb, drops_unfair, QDISC_DROP, to_free);
		return false;
	}
	return weir_sched_enqueue(&port->sched, &cl->sched, skb, &arrival->packet.key,
				  arrival->pair, to_free);
}

static bool enqueue_split(struct weir_port *port, struct weir_qcn_class *cl, struct sk_buff *skb,
			  const struct weir_arrival *arrival, struct sk_buff **to_free)
{
	struct sk_buff *frames = weir_split_gso(&port->sched, skb), *frame, *next;
	bool queued = false;

	if (!frames)
		weir_drop(&port->sched, &cl->sched, skb, drops_gso, SKB_GSO_SEG, to_free);
	skb_list_walk_safe(frames, frame, next) {
		skb_mark_not_on_list(frame);
		queued |= enqueue_frame(port, cl, frame, arrival, to_free);
	}
	return queued;
}

/* The slow path. @cl is NULL if none is chosen yet. Returns false if nothing was queued. */
static bool run_stages(struct weir_port *port, struct weir_class *cl, struct sk_buff *skb,
		       struct weir_arrival *arrival, struct sk_buff **to_free)
{
	const struct weir_packet *packet = &arrival->packet;
	struct weir_sched *sched = &port->sched;
	struct weir_limiter *limiter = NULL;

	weir_sched_prepare(sched, skb, packet->key.family, packet->l3,
			   packet->l3 <= U16_MAX ? packet->ecn : INET_ECN_NOT_ECT);
	if (unlikely(packet->control) && !cl && weir_sched_enqueue_control(sched, skb, to_free))
		return true;

	cl = cl ?: weir_classify(&port->classes, &packet->key);
	arrival->pair = weir_hash_pair(&weir_hash_key, &packet->key);
	arrival->now = port->notify || port->react ? weir_sched_read_clock(sched) : 0;
	if (port->react)
		limiter = weir_react_find(port->react, &cl->qcn, arrival->pair, arrival->now);
	/* A limiter splits GSO packets itself, and runs the later stages when they are due. */
	if (limiter)
		return weir_limiter_enqueue(limiter, skb, arrival->now, to_free);
	if (weir_sched_should_split(sched, &cl->qcn.sched, skb))
		return enqueue_split(port, &cl->qcn, skb, arrival, to_free);
	return enqueue_frame(port, &cl->qcn, skb, arrival, to_free);
}

/*
 * A parent qdisc counts one packet of this length on success, and none otherwise.
 * Splitting and eviction change the real counts, so the parents are told the difference.
 */
static noinline int enqueue_slow(struct weir_port *port, struct weir_class *cl,
				 struct sk_buff *skb, struct weir_arrival *arrival,
				 struct sk_buff **to_free)
{
	struct Qdisc *sch = port->sched.sch;
	u32 qlen = sch->q.qlen, backlog = sch->qstats.backlog, len = qdisc_pkt_len(skb);
	int status = NET_XMIT_SUCCESS;

	if (!run_stages(port, cl, skb, arrival, to_free)) {
		status = NET_XMIT_DROP;
	} else if (unlikely(qlen && sch->q.qlen == 1 && sch->parent != TC_H_ROOT)) {
		/* The packet evicted all others. A parent must never see its child empty. */
		status = NET_XMIT_CN;
	} else {
		qlen++;
		backlog += len;
	}
	weir_update_parents(sch, qlen, backlog);
	return status;
}

enum limit_result { NOT_LIMITED, QUEUED_IN_LIMITER, NEEDS_SLOW_PATH };

static noinline enum limit_result limit_fast(struct weir_port *port, struct weir_qcn_class *cl,
					     struct sk_buff *skb, u64 pair)
{
	u64 now = weir_sched_read_clock(&port->sched);
	struct weir_limiter *limiter = weir_react_find(port->react, cl, pair, now);

	if (limiter)
		return weir_limiter_enqueue_fast(limiter, skb, now) ? QUEUED_IN_LIMITER :
								      NEEDS_SLOW_PATH;
	/* A limiter that has just ended may have filled the buffer with its packets. */
	return weir_buffer_is_light(&port->sched, weir_cb(skb)->charge) ? NOT_LIMITED :
									  NEEDS_SLOW_PATH;
}

/* The fast path. If it returns false, the packet needs the slow path. */
static __always_inline bool enqueue_fast(struct weir_port *port, struct weir_qcn_class *cl,
					 struct sk_buff *skb, const struct weir_headers *headers)
{
	struct weir_sched *sched = &port->sched;
	struct weir_notify *notify;
	u64 flow = 0;

	if (unlikely(!weir_buffer_is_light(sched, weir_skb_charge(skb)) ||
		     qdisc_pkt_len(skb) > cl->sched.gso_max))
		return false;
	weir_sched_prepare(sched, skb, headers->family, headers->ip - skb->data,
			   headers->class & INET_ECN_MASK);
	if (unlikely(port->react)) {
		u64 pair = weir_headers_hash_pair(headers, &weir_hash_key);

		if (unlikely(!weir_react_can_skip(port->react, cl, pair))) {
			enum limit_result result = limit_fast(port, cl, skb, pair);

			if (result != NOT_LIMITED)
				return result == QUEUED_IN_LIMITER;
		}
	}
	notify = port->notify;
	if (unlikely(notify) &&
	    !weir_notify_sample_fast(notify, cl, skb,
				     weir_notify_cache_key(notify, cl, skb, headers)))
		return false;
	if (weir_sched_wants_flow(sched, &cl->sched, headers->proto))
		flow = weir_sched_flow_id(&cl->sched,
					  weir_headers_hash_pair(headers, &weir_hash_key),
					  get_unaligned_be32(headers->ports));
	__weir_class_push(sched, &cl->sched, flow, skb);
	return true;
}

/* Classifies by tc or by the packet's whole key. @try_fast is false if that already failed. */
static noinline int enqueue_by_key(struct weir_port *port, struct sk_buff *skb,
				   struct sk_buff **to_free, bool try_fast)
{
	struct weir_arrival arrival WEIR_UNINITIALIZED;
	struct weir_headers headers WEIR_UNINITIALIZED;
	struct weir_class *cl = NULL;

	if (unlikely(weir_classify_uses_tc(&port->classes, skb))) {
		int status = 0;

		cl = weir_classify_tc(&port->classes, &port->sched, skb, &status, to_free);
		if (status)
			return status;
	}
	if (unlikely(!weir_fast_dissect(&headers, skb))) {
		weir_packet_parse(&arrival.packet, skb);
		arrival.cache_key = 0;
		return enqueue_slow(port, cl, skb, &arrival, to_free);
	}

	weir_packet_from_headers(&headers, &arrival.packet, skb);
	cl = cl ?: weir_classify(&port->classes, &arrival.packet.key);
	if (try_fast && enqueue_fast(port, &cl->qcn, skb, &headers))
		return NET_XMIT_SUCCESS;
	arrival.cache_key = port->notify ?
			    weir_notify_cache_key(port->notify, &cl->qcn, skb, &headers) : 0;
	return enqueue_slow(port, cl, skb, &arrival, to_free);
}

/* If services differ only by DSCP, one array look-up classifies and no key is built. */
int weir_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	struct weir_headers headers WEIR_UNINITIALIZED;
	struct weir_port *port = weir_port(sch);
	struct weir_classes *classes = &port->classes;

	if (classes->needs_key ||
	    unlikely(weir_classify_uses_tc(classes, skb) || !weir_fast_dissect(&headers, skb)))
		return enqueue_by_key(port, skb, to_free, true);
	if (likely(enqueue_fast(port, &classes->by_dscp[headers.class >> 2]->qcn, skb, &headers)))
		return NET_XMIT_SUCCESS;
	return enqueue_by_key(port, skb, to_free, false);
}

/* Limiters first release their due packets to the scheduler, and they share its watchdog. */
static noinline struct sk_buff *dequeue_with_limiters(struct weir_port *port)
{
	struct weir_sched *sched = &port->sched;
	struct sk_buff *skb;
	u64 now;

	if (!sched->charge && !port->react->limiters.charge)
		return NULL;
	now = sched->now ?: weir_sched_read_clock(sched);
	weir_react_run(port->react, now);
	skb = weir_sched_dequeue(sched);
	if (!skb && sched->idle)
		weir_sched_wake_at(sched, weir_react_next(port->react), now);
	return skb;
}

struct sk_buff *weir_dequeue(struct Qdisc *sch)
{
	struct weir_port *port = weir_port(sch);

	if (unlikely(port->react) && weir_react_is_busy(port->react))
		return dequeue_with_limiters(port);
	return port->sched.charge ? weir_sched_dequeue(&port->sched) : NULL;
}
