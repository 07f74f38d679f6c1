// SPDX-License-Identifier: GPL-2.0
#include <linux/random.h>

#include "core/packet/datagram.h"
#include "notify.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

struct weir_notify *weir_notify_create(struct weir_sched *sched, u32 max_flows)
{
	struct weir_notify *notify = weir_alloc(1, sizeof(*notify));

	if (!notify || weir_cp_init(&notify->cp, max_flows)) {
		kvfree(notify);
		return NULL;
	}
	notify->sched = sched;
	notify->cp.key = weir_hash_key;
	notify->cp.random = get_random_u64();
	weir_cnm_tx_init(&notify->tx, qdisc_dev(sched->sch));
	return notify;
}

void weir_notify_destroy(struct weir_notify *notify)
{
	if (!notify)
		return;
	weir_cnm_tx_uninit(&notify->tx);
	weir_cp_uninit(&notify->cp);
	kvfree(notify);
}

void weir_notify_configure(struct weir_notify *notify, const struct weir_notify_params *params,
			   u64 port_rate, const struct weir_policy *policy)
{
	u32 keys = policy ? policy->tenants.classifier.keys : 0;

	notify->cp.params = *params;
	notify->cp.port_rate = port_rate;
	notify->policy = policy;
	notify->salt = get_random_u64();
	notify->header_mask = (keys & WEIR_KEY_SPORT ? GENMASK_ULL(63, 48) : 0) |
			      (keys & WEIR_KEY_DPORT ? GENMASK_ULL(47, 32) : 0) |
			      (keys & WEIR_KEY_PROTO ? GENMASK_ULL(31, 24) : 0) |
			      (keys & WEIR_KEY_DSCP ? GENMASK_ULL(23, 18) : 0);
	notify->other_keys = keys & ~(WEIR_KEY_ADDRESSES | WEIR_KEY_PORTS | WEIR_KEY_PROTO |
				      WEIR_KEY_DSCP);
}

/*
 * Returns the backlog that the class would have if the shaper sent continuously, as a wire
 * does. The shaper sends in batches and after each arrival, so a lone packet would see a
 * longer queue than a packet in a burst. That bias is one or two units of feedback, which
 * is enough to let fast senders stay fast.
 */
static u32 fluid_backlog(const struct weir_sched *sched, const struct weir_qcn_class *cl, u64 now)
{
	u64 cost = sched->shaper.byte_cost, overdue;

	if (!cost || now <= sched->shaper.next)
		return cl->sched.backlog;
	overdue = weir_min(now - sched->shaper.next, WEIR_SHORTEST_SLEEP);
	return weir_sub_sat(cl->sched.backlog, weir_div(overdue << WEIR_PACER_SHIFT, cost));
}

static __always_inline struct weir_queue_view queue_view(const struct weir_notify *notify,
							 const struct weir_qcn_class *cl, u64 now)
{
	const struct weir_sched *sched = notify->sched;

	return (struct weir_queue_view){
		.now = now,
		.max_rate = min_not_zero(cl->sched.ceil, notify->cp.port_rate),
		.port_rate = sched->config.bandwidth,
		.sent = u64_stats_read(&cl->sched.sent.bytes),
		.port_sent = u64_stats_read(&sched->sch->bstats.bytes),
		.backlog = fluid_backlog(sched, cl, now),
	};
}

void weir_notify_advance(struct weir_notify *notify, struct weir_qcn_class *cl)
{
	struct weir_queue_view view = queue_view(notify, cl, weir_sched_read_clock(notify->sched));

	weir_cp_advance(&notify->cp, &cl->cp, &view);
}

static struct weir_cp_tenant *find_tenant(struct weir_notify *notify, struct weir_qcn_class *cl,
					  const struct weir_key *key, u64 now)
{
	const struct weir_policy *policy = notify->policy;
	u32 id = weir_classifier_find(&policy->tenants.classifier, key);
	const struct weir_class_def *def;
	struct weir_cp_tenant *tenant;

	tenant = weir_cp_find_tenant(&notify->cp, &cl->cp, id, key, now);
	if (!tenant || (tenant->af.weight && tenant->generation == policy->generation))
		return tenant;

	def = weir_class_table_find(&policy->tenants, id);
	tenant->af.weight = def ? def->weight : 1;
	tenant->af.ceil = def ? def->ceil : 0;
	tenant->generation = policy->generation;
	return tenant;
}

/* The congestion point's identifier is the device's address and the class's id. */
static void write_cp_id(u8 *out, const struct net_device *dev, u16 class)
{
	if (dev->addr_len == ETH_ALEN)
		memcpy(out, dev->dev_addr, ETH_ALEN);
	else
		weir_synthetic_mac(dev, out);
	put_unaligned_be16(class, out + ETH_ALEN);
}

/*
 * This port's own limiters react for senders that cannot or do not: the host's own
 * sockets, and guests that ignore CNMs. A sender that reacts is left to do so, because
 * two limiters in a row would both delay its packets.
 */
bool weir_notify_sample(struct weir_notify *notify, struct weir_qcn_class *cl,
			const struct sk_buff *skb, const struct weir_arrival *arrival, bool paced)
{
	const struct weir_packet *packet = &arrival->packet;
	const struct weir_sched *sched = notify->sched;
	u64 now = arrival->now;
	struct weir_cp_tenant *tenant = find_tenant(notify, cl, &packet->key, now);
	bool remote = weir_cnm_tx_can_reach(skb, packet), local;
	struct weir_cp_arrival input = {
		.queue = queue_view(notify, cl, now),
		.key = &packet->key,
		.pair = arrival->pair,
		.cache_key = arrival->cache_key,
		.len = min(qdisc_pkt_len(skb), WEIR_LEN_MAX),
		.nearly_full = sched->charge > sched->config.limit / 10 * 9,
		.no_drop = paced,
	};
	struct weir_feedback feedback;
	u32 verdict;

	local = notify->local && !packet->message &&
		(paced || !skb->skb_iif || (tenant && weir_policer_active(&tenant->policer, now)));
	input.no_cnm = !local && !remote;
	verdict = weir_cp_arrive(&notify->cp, &cl->cp, tenant, &input, &feedback);

	if (verdict & WEIR_CP_SEND) {
		struct weir_cnm cnm = { .feedback = feedback };

		write_cp_id(cnm.point, notify->tx.dev, cl->sched.id);
		trace_weir_cnm_tx(notify->tx.dev, cl->sched.id, feedback.fb, feedback.rate);
		if (local)
			weir_cnm_rx_local(notify->local, &cnm, &packet->key, cl->sched.id);
		if (remote)
			weir_cnm_tx_send(&notify->tx, &cnm, skb, packet,
					 notify->cp.params.transport, notify->policy->secret);
		cl->sched.stats.messages++;
		if (tenant)
			tenant->messages++;
	}
	if (verdict & WEIR_CP_DROP)
		tenant->drops += weir_skb_frames(skb);
	return !(verdict & WEIR_CP_DROP);
}

bool weir_notify_sample_fast(struct weir_notify *notify, struct weir_qcn_class *cl,
			     const struct sk_buff *skb, u64 cache_key)
{
	u64 now = weir_sched_read_clock(notify->sched);

	return weir_cp_arrive_fast(&notify->cp, &cl->cp, cache_key,
				   min(qdisc_pkt_len(skb), WEIR_LEN_MAX),
				   fluid_backlog(notify->sched, cl, now), now);
}

void weir_notify_stats(const struct weir_notify *notify, struct tc_weir_xstats *stats)
{
	stats->messages_sent = atomic64_read(&notify->tx.sent);
	stats->messages_failed = atomic64_read(&notify->tx.failed);
	stats->messages_suppressed = notify->cp.suppressed;
	stats->untracked_packets = notify->cp.untracked;
}
