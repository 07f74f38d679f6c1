// SPDX-License-Identifier: GPL-2.0
#include "admit.h"
#include "notify.h"
#include "react.h"

/* What the lane lets through at once, and the longest packet that it takes */
#define LANE_BURST	16384
#define LANE_PACKET	1536

/* Packets in a queue whose sources are not yet told apart */
#define SHORT_QUEUE	8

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
static bool source_admit(struct weir_port *port, const struct weir_way *way, struct sk_buff *skb)
{
	return way->cl->qlen < SHORT_QUEUE || way->packet.key.proto == IPPROTO_TCP ||
	       port->notify || weir_has_plenty(port, weir_cb(skb)->room) ||
	       weir_source_admit(port, way->cl, skb, way->pair);
}

static bool class_admit(struct weir_port *port, const struct weir_way *way, struct sk_buff *skb,
			struct sk_buff **to_free)
{
	const struct weir_key *key = &way->packet.key;
	struct weir_class *cl = way->cl;
	u32 room = weir_cb(skb)->room;
	u64 strand = 0;

	if (way->limiter)
		return weir_limiter_admit(port, way->limiter, skb, way->now, to_free);
	if (port->notify && !weir_notify_admits(port, way, skb)) {
		weir_drop(port, skb, &cl->drops_unfair, to_free);
		return false;
	}
	if (key->proto == IPPROTO_TCP && weir_strand_wanted(port, cl))
		strand = weir_strand_id(cl, way->pair, (u32)weir_key_port(key->sport) << 16 |
						       weir_key_port(key->dport));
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
static bool should_split(const struct weir_port *port, const struct weir_way *way,
			 const struct sk_buff *skb)
{
	const struct weir_class *cl = way->cl;
	u32 room = weir_cb(skb)->room;

	return skb_is_gso(skb) && !way->limiter &&
	       (qdisc_pkt_len(skb) > cl->gso_max ||
		((u64)port->room + room > port->limit && cl->length.bytes < room));
}

static bool split_admit(struct weir_port *port, const struct weir_way *way, struct sk_buff *skb,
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

static bool admit(struct weir_port *port, struct weir_way *way, struct sk_buff *skb,
		  struct sk_buff **to_free)
{
	const struct weir_packet *packet = &way->packet;

	weir_stamp(port, skb, packet->key.family, packet->l3,
		   packet->l3 <= U16_MAX ? packet->ecn : INET_ECN_NOT_ECT);
	if (unlikely(packet->control) && !way->cl && lane_admit(port, skb, to_free))
		return true;

	way->cl = way->cl ?: weir_policy_choice(port, &packet->key);
	way->pair = weir_hash_pair(&weir_hash_key, &packet->key);
	way->now = port->notify || port->react ? weir_port_now(port) : 0;
	way->limiter = port->react ? weir_react_find(port, way->cl, way->pair, way->now) : NULL;

	if (should_split(port, way, skb))
		return split_admit(port, way, skb, to_free);
	return class_admit(port, way, skb, to_free);
}

/*
 * On success our parents count one packet of this length, and otherwise none.
 * Whatever splitting and eviction made of that, tell them the rest.
 */
int weir_admit(struct weir_port *port, struct weir_way *way, struct sk_buff *skb,
	       struct sk_buff **to_free)
{
	struct Qdisc *sch = port->sch;
	u32 qlen = sch->q.qlen, backlog = sch->qstats.backlog, len = qdisc_pkt_len(skb);
	int status = NET_XMIT_SUCCESS;

	if (!admit(port, way, skb, to_free)) {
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
