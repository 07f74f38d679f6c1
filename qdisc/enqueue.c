// SPDX-License-Identifier: GPL-2.0
#include <net/inet_ecn.h>

#include "buffer.h"
#include "notify.h"
#include "react.h"

/* What the lane lets through at once, and the longest packet that it takes */
#define LANE_BURST	16384
#define LANE_PACKET	1536

/* Packets in a queue whose sources are not yet told apart */
#define SHORT_QUEUE	8

/* Where a packet is going, and so each frame of it */
struct way {
	struct weir_packet packet;
	struct weir_class *cl;
	struct weir_limiter *limiter;	/* or NULL */
	u64 pair, now;			/* only with notify or react */
};

/*
 * The class that skb->priority or a tc filter picks, if any. Sets @status if an
 * action has ended the packet's way, and has then disposed of it.
 */
static struct weir_class *tc_choice(struct weir_port *port, struct sk_buff *skb, int *status,
				    struct sk_buff **to_free)
{
	struct tcf_result result = {};
	struct tcf_proto *filters;
	struct weir_class *cl;
	int verdict;

	if (TC_H_MAJ(skb->priority)) {
		cl = weir_class_by_handle(port, skb->priority);
		if (cl)
			return cl;
	}

	filters = rcu_dereference_bh(port->filters);
	if (!filters)
		return NULL;
	verdict = tcf_classify(skb, NULL, filters, &result, false);
	switch (verdict) {
	case TC_ACT_QUEUED:
	case TC_ACT_STOLEN:
	case TC_ACT_TRAP:
		__qdisc_drop(skb, to_free);
		fallthrough;
	case TC_ACT_CONSUMED:
		*status = NET_XMIT_SUCCESS | __NET_XMIT_STOLEN;
		return NULL;
	case TC_ACT_SHOT:
	case TC_ACT_REDIRECT:	/* which a qdisc cannot carry out */
		weir_drop(port, skb, &port->drops_filter, to_free);
		*status = NET_XMIT_SUCCESS | __NET_XMIT_BYPASS;
		return NULL;
	}
	return verdict < 0 ? NULL : weir_class_by_handle(port, result.classid);
}

struct weir_class *weir_policy_choice(const struct weir_port *port, const struct weir_key *key)
{
	u16 id = key->dscp ? port->by_dscp[key->dscp & WEIR_DSCP_MAX] : 0;

	if (!id)
		id = weir_classifier_find(&port->policy->services.classifier, key);
	return weir_class_find(port, id) ?: port->fallback;
}

static void stamp(const struct weir_port *port, struct sk_buff *skb,
		  const struct weir_packet *packet)
{
	struct weir_skb_cb *cb = weir_cb(skb);
	bool markable = packet->ecn == INET_ECN_ECT_0 || packet->ecn == INET_ECN_ECT_1;

	cb->arrived = port->settings.ecn_time ? ktime_get_ns() : 0;
	cb->room = weir_room_for(skb);
	cb->released = false;
	cb->source = 0;
	cb->l3 = packet->l3;
	cb->ect_family = markable && cb->l3 == packet->l3 ? packet->key.family : WEIR_NOT_IP;
}

/* What the lane has no rate or room for is ordinary traffic, so it is no way round a weight. */
static bool lane_admit(struct weir_port *port, struct sk_buff *skb, struct sk_buff **to_free)
{
	struct weir_lane *lane = &port->lane;
	u32 room = weir_cb(skb)->room;
	u64 now = ktime_get_ns();

	if (room > LANE_PACKET || lane->pacer.next > now ||
	    lane->room + room > min_t(u32, LANE_BURST, port->limit / 4) ||
	    !weir_make_room(port, lane->room, room, to_free))
		return false;
	weir_pacer_charge(&lane->pacer, qdisc_pkt_len(skb), now,
			  weir_pacer_time(&lane->pacer, LANE_BURST));
	weir_lane_push(port, skb);
	return true;
}

/* TCP has its strands, and a congestion point has tenants' weights to go by. */
static bool source_admit(struct weir_port *port, const struct way *way, struct sk_buff *skb)
{
	const struct weir_key *key = &way->packet.key;

	if (way->cl->qlen < SHORT_QUEUE || key->proto == IPPROTO_TCP || port->notify)
		return true;
	return weir_source_admit(port, way->cl, skb, weir_hash_pair(&weir_hash_key, key));
}

static bool class_admit(struct weir_port *port, const struct way *way, struct sk_buff *skb,
			struct sk_buff **to_free)
{
	struct weir_class *cl = way->cl;
	u32 room = weir_cb(skb)->room;
	u64 strand;

	if (way->limiter)
		return weir_limiter_admit(port, way->limiter, skb, way->now, to_free);
	if (port->notify && !weir_notify_admits(port, cl, skb, &way->packet, way->pair, way->now)) {
		weir_drop(port, skb, &cl->drops_unfair, to_free);
		return false;
	}
	strand = weir_strand_id(port, cl, &way->packet.key);
	if (!source_admit(port, way, skb) ||
	    !(weir_make_room(port, cl->length.bytes, room, to_free) ||
	      (strand && weir_make_room_within(port, cl, strand, room, to_free)))) {
		weir_drop(port, skb, room > port->limit ? &cl->drops_oversize : &cl->drops_full,
			  to_free);
		return false;
	}
	weir_class_push_to(port, cl, strand, skb);
	return true;
}

/*
 * A GSO packet stays whole unless it would hold the wire for long, or a nearly
 * empty queue would lose all of it where some of its frames could have room.
 * A limiter splits its own, as their turn comes.
 */
static bool should_split(const struct weir_port *port, const struct way *way,
			 const struct sk_buff *skb)
{
	const struct weir_class *cl = way->cl;
	u32 room = weir_cb(skb)->room;

	return skb_is_gso(skb) && !way->limiter &&
	       (qdisc_pkt_len(skb) > cl->gso_max ||
		((u64)port->room + room > port->limit && cl->length.bytes < room));
}

static bool split_admit(struct weir_port *port, const struct way *way, struct sk_buff *skb,
			struct sk_buff **to_free)
{
	struct sk_buff *frames = weir_split(port, skb), *frame, *next;
	bool any = false;

	if (!frames) {
		weir_drop(port, skb, &way->cl->drops_gso, to_free);
		return false;
	}
	skb_list_walk_safe(frames, frame, next) {
		skb_mark_not_on_list(frame);
		any |= class_admit(port, way, frame, to_free);
	}
	return any;
}

static bool admit(struct weir_port *port, struct weir_class *cl, struct sk_buff *skb,
		  struct sk_buff **to_free)
{
	struct way way;

	weir_packet_parse(&way.packet, skb);
	stamp(port, skb, &way.packet);
	if (unlikely(way.packet.control) && !cl && lane_admit(port, skb, to_free))
		return true;

	way.cl = cl ?: weir_policy_choice(port, &way.packet.key);
	way.limiter = NULL;
	if (port->notify || port->react) {
		way.pair = weir_hash_pair(&weir_hash_key, &way.packet.key);
		way.now = ktime_get_ns();
	}
	if (port->react)
		way.limiter = weir_react_find(port, way.cl, way.pair, way.now);

	if (should_split(port, &way, skb))
		return split_admit(port, &way, skb, to_free);
	return class_admit(port, &way, skb, to_free);
}

int weir_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	struct weir_port *port = weir_port(sch);
	u32 qlen, backlog, len = qdisc_pkt_len(skb);
	struct weir_class *cl;
	int status = 0;

	cl = tc_choice(port, skb, &status, to_free);
	if (unlikely(status))
		return status;

	/*
	 * On success our parents count one packet of this length, and otherwise
	 * none. Whatever splitting and eviction made of that, tell them the rest.
	 */
	qlen = sch->q.qlen;
	backlog = sch->qstats.backlog;
	if (!admit(port, cl, skb, to_free)) {
		status = NET_XMIT_DROP;
	} else if (unlikely(qlen && sch->q.qlen == 1 && sch->parent != TC_H_ROOT)) {
		/* It evicted all else. A parent must not seem empty, even for a moment. */
		status = NET_XMIT_CN;
	} else {
		qlen++;
		backlog += len;
	}
	weir_tell_parents(sch, qlen, backlog);
	return status;
}
