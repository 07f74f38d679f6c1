// SPDX-License-Identifier: GPL-2.0
#include "notify.h"
#include "react.h"

/*
 * The class that skb->priority or a tc filter picks, if any. Sets @status if an
 * action has ended the packet's way, and has then disposed of it.
 */
static noinline struct weir_class *tc_choice(struct weir_port *port, struct sk_buff *skb,
					     int *status, struct sk_buff **to_free)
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

void weir_dscps_settle(struct weir_port *port)
{
	struct weir_key key = {};
	u32 dscp;

	port->has_keys = port->policy->services.classifier.keys & ~WEIR_KEY_DSCP;
	for (dscp = 0; dscp <= WEIR_DSCP_MAX && !port->has_keys; dscp++) {
		key.dscp = WEIR_KEY_PRESENT | dscp;
		port->dscp_choice[dscp] = weir_policy_choice(port, &key);
	}
}

static __always_inline void stamp(struct weir_port *port, struct sk_buff *skb,
				  const struct weir_headers *headers)
{
	weir_stamp(port, skb, headers->family, headers->ip - skb->data,
		   headers->class & INET_ECN_MASK);
}

/* Do what weir_admit() would, if that is only to queue and count it. */
static __always_inline bool admit_quickly(struct weir_port *port, struct weir_class *cl,
					  struct sk_buff *skb, const struct weir_headers *headers)
{
	u64 strand = 0;

	if (unlikely(!weir_has_plenty(port, weir_room_for(skb)) ||
		     qdisc_pkt_len(skb) > cl->gso_max))
		return false;
	stamp(port, skb, headers);
	if (unlikely(port->react)) {
		u64 pair = weir_headers_hash_pair(headers, &weir_hash_key);

		if (unlikely(!weir_react_ignores(port->react, cl, pair))) {
			enum weir_hold hold = weir_react_hold(port, cl, skb, pair);

			if (hold != WEIR_HOLD_NONE)
				return hold == WEIR_HOLD_QUEUED;
		}
	}
	if (unlikely(port->notify) &&
	    !weir_notify_quickly(port, cl, skb, weir_notify_memo(port->notify, cl, skb, headers)))
		return false;
	if (headers->proto == IPPROTO_TCP && weir_strand_wanted(port, cl))
		strand = weir_strand_id(cl, weir_headers_hash_pair(headers, &weir_hash_key),
					get_unaligned_be32(headers->ports));
	weir_class_push_new(port, cl, strand, skb);
	return true;
}

/* With @tried, admit_quickly() has refused it. */
static noinline int enqueue_by_key(struct weir_port *port, struct sk_buff *skb,
				   struct sk_buff **to_free, bool tried)
{
	struct weir_way way WEIR_UNINITIALIZED;
	struct weir_headers headers WEIR_UNINITIALIZED;

	way.cl = NULL;
	if (unlikely(TC_H_MAJ(skb->priority) || rcu_access_pointer(port->filters))) {
		int status = 0;

		way.cl = tc_choice(port, skb, &status, to_free);
		if (status)
			return status;
	}
	if (unlikely(!weir_fast_dissect(&headers, skb))) {
		weir_packet_parse(&way.packet, skb);
		way.memo = 0;
		return weir_admit(port, &way, skb, to_free);
	}

	weir_packet_from_headers(&headers, &way.packet, skb);
	way.cl = way.cl ?: weir_policy_choice(port, &way.packet.key);
	if (!tried && admit_quickly(port, way.cl, skb, &headers))
		return NET_XMIT_SUCCESS;
	way.memo = port->notify ? weir_notify_memo(port->notify, way.cl, skb, &headers) : 0;
	return weir_admit(port, &way, skb, to_free);
}

int weir_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	struct weir_port *port = weir_port(sch);
	struct weir_headers headers WEIR_UNINITIALIZED;

	if (port->has_keys || unlikely(TC_H_MAJ(skb->priority) ||
				       rcu_access_pointer(port->filters) ||
				       !weir_fast_dissect(&headers, skb)))
		return enqueue_by_key(port, skb, to_free, false);
	if (likely(admit_quickly(port, port->dscp_choice[headers.class >> 2], skb, &headers)))
		return NET_XMIT_SUCCESS;
	return enqueue_by_key(port, skb, to_free, true);
}
