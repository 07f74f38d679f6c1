/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The stage "notify": QCN's congestion point. It sees each packet just before the class's
 * queue, passes it to algo/qcn/cp.h, and sends a CNM or drops the packet if that says so.
 * Unless a comment says otherwise, every function needs the qdisc's lock.
 */
#ifndef WEIR_QDISC_QCN_NOTIFY_H
#define WEIR_QDISC_QCN_NOTIFY_H

#include <linux/etherdevice.h>

#include "class.h"
#include "cnm_rx.h"
#include "cnm_tx.h"
#include "core/packet/fast_dissect.h"

struct weir_notify {
	struct weir_sched *sched;
	const struct weir_policy *policy;
	struct weir_cnm_rx *local;	/* the same port's reaction point, or NULL */

	/* These say how to compute the flow cache's key. */
	u64 salt;
	u64 header_mask;		/* the ports, protocol and DSCP, if tenants match on them */
	u32 other_keys;			/* the other keys that tenants match on */

	struct weir_cnm_tx tx;
	struct weir_cp cp;
};

/* One packet, or all frames of a GSO packet, on the slow path */
struct weir_arrival {
	struct weir_packet packet;
	u64 pair;	/* the hash of its addresses */
	u64 cache_key;	/* from weir_notify_cache_key(), or 0 */
	u64 now;
};

/* These two may sleep, and need no lock. Creating returns NULL if there is no memory. */
struct weir_notify *weir_notify_create(struct weir_sched *sched, u32 max_flows);
void weir_notify_destroy(struct weir_notify *notify);

/* This also empties the flow cache. */
void weir_notify_configure(struct weir_notify *notify, const struct weir_notify_params *params,
			   u64 port_rate, const struct weir_policy *policy);

/* Returns false if the caller must drop @skb. A packet that a limiter has @paced never is. */
bool weir_notify_sample(struct weir_notify *notify, struct weir_qcn_class *cl,
			const struct sk_buff *skb, const struct weir_arrival *arrival, bool paced);

/* Counts a packet that needs no decision. On false, it has changed nothing. */
bool weir_notify_sample_fast(struct weir_notify *notify, struct weir_qcn_class *cl,
			     const struct sk_buff *skb, u64 cache_key);

/* Brings the estimates for @cl up to date, even if no packet has arrived. */
void weir_notify_advance(struct weir_notify *notify, struct weir_qcn_class *cl);

void weir_notify_stats(const struct weir_notify *notify, struct tc_weir_xstats *stats);

/*
 * The cache key covers the class, the addresses and every field that the tenants'
 * classifier reads, so a hit can skip classification. If tenants match on a key that this
 * function does not know, it returns 0, which never hits.
 */
static __always_inline u64 weir_notify_cache_key(const struct weir_notify *notify,
						 const struct weir_qcn_class *cl,
						 const struct sk_buff *skb,
						 const struct weir_headers *headers)
{
	const struct weir_hash_key *key = &weir_hash_key;
	u64 id = weir_headers_hash_pair(headers, key) + notify->salt, fields = 0;

	if (notify->header_mask)
		fields = notify->header_mask & ((u64)get_unaligned_be32(headers->ports) << 32 |
						headers->proto << 24 | headers->class << 16);
	if (unlikely(notify->other_keys)) {
		u32 vlan = skb_vlan_tag_present(skb) ? skb_vlan_tag_get_id(skb) + 1 : 0;

		if (notify->other_keys & ~(WEIR_KEY_MARK | WEIR_KEY_VLAN | WEIR_KEY_SRC_MAC))
			return 0;
		id = weir_hash_mix(key, id, ether_addr_to_u64(eth_hdr(skb)->h_source));
		id = weir_hash_mix(key, id, (u64)skb->mark << 16 | vlan);
	}
	return weir_hash_mix(key, id, fields | cl->sched.id);
}

#endif /* WEIR_QDISC_QCN_NOTIFY_H */
