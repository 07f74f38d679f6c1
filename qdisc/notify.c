// SPDX-License-Identifier: GPL-2.0
#include <linux/random.h>

#include "core/packet/datagram.h"
#include "notify.h"
#include "react.h"

struct weir_notify *weir_notify_create(struct weir_port *port, u32 size)
{
	struct weir_notify *notify = weir_alloc(1, sizeof(*notify));

	if (!notify || weir_cp_init(&notify->point, size)) {
		kvfree(notify);
		return NULL;
	}
	notify->point.key = weir_hash_key;
	notify->point.random = get_random_u64();
	weir_outbox_init(&notify->outbox, qdisc_dev(port->sch));
	return notify;
}

void weir_notify_destroy(struct weir_notify *notify)
{
	if (!notify)
		return;
	weir_outbox_uninit(&notify->outbox);
	weir_cp_uninit(&notify->point);
	kvfree(notify);
}

void weir_notify_retune(struct weir_port *port)
{
	u32 keys = port->policy ? port->policy->tenants.classifier.keys : 0;
	struct weir_notify *notify = port->notify;

	notify->salt = get_random_u64();
	notify->details = (keys & WEIR_KEY_SPORT ? GENMASK_ULL(63, 48) : 0) |
			  (keys & WEIR_KEY_DPORT ? GENMASK_ULL(47, 32) : 0) |
			  (keys & WEIR_KEY_PROTO ? GENMASK_ULL(31, 24) : 0) |
			  (keys & WEIR_KEY_DSCP ? GENMASK_ULL(23, 18) : 0);
	notify->local_keys = keys & (WEIR_KEY_MARK | WEIR_KEY_VLAN | WEIR_KEY_SRC_MAC);
}

/*
 * The queue as a wire would have left it. The shaper sends in lumps, and after
 * each arrival, so a lone packet would find more there than one of a burst. That
 * is worth a unit or two of feedback, and enough to let fast senders stay fast.
 */
static u32 backlog_of(const struct weir_port *port, const struct weir_class *cl, u64 now)
{
	u64 cost = port->shaper.byte_cost, overdue;

	if (!cost || now <= port->shaper.next)
		return cl->backlog;
	overdue = weir_min(now - port->shaper.next, WEIR_SHORTEST_SLEEP);
	return weir_sub_sat(cl->backlog, weir_div(overdue << WEIR_PACER_SHIFT, cost));
}

static struct weir_queue_view view_of(const struct weir_port *port, const struct weir_class *cl,
				      u64 now)
{
	return (struct weir_queue_view){
		.now = now,
		.max_rate = min_not_zero(cl->ceil, port->line),
		.port_rate = port->settings.bandwidth,
		.sent = u64_stats_read(&cl->sent.bytes),
		.port_sent = u64_stats_read(&port->sch->bstats.bytes),
		.backlog = backlog_of(port, cl, now),
	};
}

void weir_notify_advance(struct weir_port *port, struct weir_class *cl)
{
	struct weir_queue_view view = view_of(port, cl, weir_port_now(port));

	weir_cp_advance(&port->notify->point, &cl->point, &view);
}

static struct weir_cp_tenant *find_tenant(struct weir_port *port, struct weir_class *cl,
					  const struct weir_key *key, u64 now)
{
	const struct weir_policy *policy = port->policy;
	u32 id = weir_classifier_find(&policy->tenants.classifier, key);
	const struct weir_class_def *owner;
	struct weir_cp_tenant *tenant;

	tenant = weir_cp_find_tenant(&port->notify->point, &cl->point, id, key, now);
	if (!tenant || (tenant->af.weight && tenant->generation == policy->generation))
		return tenant;

	owner = weir_class_table_find(&policy->tenants, id);
	tenant->af.weight = owner ? owner->weight : 1;
	tenant->af.ceil = owner ? owner->ceil : 0;
	tenant->generation = policy->generation;
	return tenant;
}

static void name_point(u8 *name, const struct net_device *dev, const struct weir_class *cl)
{
	if (dev->addr_len == ETH_ALEN)
		memcpy(name, dev->dev_addr, ETH_ALEN);
	else
		weir_synthetic_mac(dev, name);
	put_unaligned_be16(cl->id, name + ETH_ALEN);
}

/*
 * This port's own limiters take over where no sender does: for the host's own
 * sockets, and for guests that ignore messages. A sender that obeys is left to
 * it, because two limiters in a row each hold packets back.
 */
static bool arrive(struct weir_port *port, const struct weir_way *way, const struct sk_buff *skb,
		   bool limited)
{
	const struct weir_packet *packet = &way->packet;
	struct weir_class *cl = way->cl;
	u64 now = way->now;
	struct weir_cp_tenant *tenant = find_tenant(port, cl, &packet->key, now);
	bool there = weir_outbox_can_answer(skb, packet), here;
	struct weir_notify *notify = port->notify;
	struct weir_cp_arrival arrival = {
		.queue = view_of(port, cl, now),
		.key = &packet->key,
		.pair = way->pair,
		.cache_key = way->memo,
		.len = min(qdisc_pkt_len(skb), WEIR_LEN_MAX),
		.nearly_full = port->room > port->limit / 10 * 9,
		.no_drop = limited,
	};
	struct weir_feedback feedback;
	u32 verdict;

	here = port->react && !packet->message &&
	       (limited || !skb->skb_iif || (tenant && weir_policer_active(&tenant->policer, now)));
	arrival.no_cnm = !here && !there;
	verdict = weir_cp_arrive(&notify->point, &cl->point, tenant, &arrival, &feedback);

	if (verdict & WEIR_CP_SEND) {
		struct weir_cnm cnm = { .feedback = feedback };

		name_point(cnm.point, notify->outbox.dev, cl);
		if (here)
			weir_inbox_post_own(&port->react->inbox, &cnm, &packet->key, cl->id);
		if (there)
			weir_outbox_post(&notify->outbox, &cnm, skb, packet,
					 notify->point.params.transport, port->policy->secret);
		cl->messages++;
		if (tenant)
			tenant->messages++;
	}
	if (verdict & WEIR_CP_DROP)
		tenant->drops += weir_frames(skb);
	return !(verdict & WEIR_CP_DROP);
}

bool weir_notify_admits(struct weir_port *port, const struct weir_way *way,
			const struct sk_buff *skb)
{
	return arrive(port, way, skb, false);
}

bool weir_notify_quickly(struct weir_port *port, struct weir_class *cl, const struct sk_buff *skb,
			 u64 memo)
{
	u64 now = weir_port_now(port);

	return weir_cp_arrive_fast(&port->notify->point, &cl->point, memo,
				min(qdisc_pkt_len(skb), WEIR_LEN_MAX), backlog_of(port, cl, now),
				now);
}

void weir_notify_limited(struct weir_port *port, struct weir_class *cl, const struct sk_buff *skb,
			 u64 now)
{
	struct weir_way way = { .cl = cl, .now = now };

	weir_packet_parse(&way.packet, skb);
	way.pair = weir_hash_pair(&weir_hash_key, &way.packet.key);
	arrive(port, &way, skb, true);
}
