// SPDX-License-Identifier: GPL-2.0
/*
 * In a full table, a new entry evicts one that carries little data. A guest that wants a
 * stream to go unlimited must therefore keep all the others busy.
 */
#include <linux/etherdevice.h>
#include <linux/tcp.h>
#include <linux/udp.h>

#include "entry.h"

#define IDLE_TIMEOUT		(2 * WEIR_SECOND)
/* An entry is protected from eviction while it is new, and while it carries 1 Mbit/s. */
#define PROTECT_NEW		(20 * WEIR_MS)
#define PROTECT_PER_BYTE	(8 * WEIR_US)
#define PROTECT_MAX		WEIR_SECOND

/* The match keys whose values can differ between the two ends of a stream */
#define LOCAL_KEYS	(WEIR_KEY_MARK | WEIR_KEY_VLAN | WEIR_KEY_SRC_MAC)

const struct rhashtable_params weir_stream_entry_params = {
	.head_offset = offsetof(struct weir_stream_entry, node),
	.key_offset = offsetof(struct weir_stream_entry, key),
	.key_len = sizeof(struct weir_stream_key),
	.automatic_shrinking = true,
};

/* Both ends must find the same service, so classify by only the fields that both can see. */
static const struct weir_class_def *end_to_end_service(const struct weir_edge_ctx *ctx)
{
	const struct weir_class_table *services = &ctx->rule->policy->services;
	bool will_fragment = skb_is_gso(ctx->skb) && skb_shinfo(ctx->skb)->gso_type & SKB_GSO_UDP;
	struct weir_key key;

	if (ctx->service_matches_key && !(services->keys & LOCAL_KEYS) && !will_fragment)
		return ctx->service;
	key = ctx->packet.key;
	memset(key.mark, 0, sizeof(key.mark));
	memset(key.vlan, 0, sizeof(key.vlan));
	memset(key.src_mac, 0, sizeof(key.src_mac));
	if (will_fragment) {
		memset(key.sport, 0, sizeof(key.sport));
		memset(key.dport, 0, sizeof(key.dport));
	}
	return weir_class_table_find(services, weir_classifier_find(&services->classifier, &key) ?:
					       WEIR_DEFAULT_ID);
}

bool weir_stream_key_init(struct weir_stream_key *key, const struct weir_edge_ctx *ctx)
{
	const struct weir_key *packet = &ctx->packet.key;
	bool tcp = packet->proto == IPPROTO_TCP;
	const struct weir_class_def *service;

	if (!weir_is_unicast(packet->family, packet->dst) ||
	    (packet->src_mac[0] && is_multicast_ether_addr(eth_hdr(ctx->skb)->h_dest)))
		return false;
	service = !tcp && ctx->rule->throttle.preset ? end_to_end_service(ctx) : ctx->service;
	if (!service)
		return false;
	memcpy(key->src, packet->src, sizeof(key->src));
	memcpy(key->dst, packet->dst, sizeof(key->dst));
	key->service = service->tag;
	key->vlan = weir_key_vlan(packet);
	key->family = packet->family;
	key->tcp = tcp;
	return true;
}

/* The length of the headers, from IP on, that each frame of a GSO packet repeats */
static u32 gso_header_bytes(const struct sk_buff *skb, const struct weir_packet *packet)
{
	int end = skb->encapsulation ? skb_inner_transport_offset(skb) : packet->l4;
	u32 type = skb_shinfo(skb)->gso_type;
	const struct tcphdr *th;
	struct tcphdr buffer;

	if (end <= packet->l3 || end > skb->len || type & SKB_GSO_UDP)
		return weir_ip_header_len(packet->key.family == WEIR_IPV4);
	if (type & (SKB_GSO_TCPV4 | SKB_GSO_TCPV6)) {
		th = skb_header_pointer(skb, end, sizeof(buffer), &buffer);
		end += th ? 4 * th->doff : 0;
	} else {
		end += sizeof(struct udphdr);
	}
	return end - packet->l3;
}

u32 weir_stream_packet_bytes(const struct weir_edge_ctx *ctx)
{
	const struct sk_buff *skb = ctx->skb;
	u64 len = weir_sub_sat(skb->len, ctx->packet.l3), headers, frames;

	if (skb_is_gso(skb)) {
		headers = gso_header_bytes(skb, &ctx->packet);
		frames = skb_shinfo(skb)->gso_segs ?:
			 DIV_ROUND_UP((u32)weir_sub_sat(len, headers), skb_shinfo(skb)->gso_size);
		len += weir_sub_sat(frames, 1) * (ETH_HLEN + headers);
	}
	return weir_frame_bytes(len);
}

void *weir_stream_entry_find(struct weir_table *table, const struct weir_stream_key *key)
{
	return rhashtable_lookup(&table->ht, key, weir_stream_entry_params);
}

/* This takes no lock, because the value may change before the eviction in any case. */
static u32 victim_score(void *candidate, void *now)
{
	const struct weir_stream_entry *entry = candidate;

	return READ_ONCE(entry->protected_until) > *(u64 *)now ? 0 : U32_MAX;
}

void *weir_stream_entry_add(struct weir_table *table, const struct weir_edge_ctx *ctx,
			    const struct weir_stream_key *key, weir_stream_entry_init_fn *init)
{
	struct weir_stream_entry *entry = NULL;
	u64 now = ktime_get_ns();

	if (atomic_read(&table->count) < ctx->rule->max_streams ||
	    weir_table_evict(table, victim_score, &now))
		entry = weir_table_alloc(table, key);
	if (entry) {
		spin_lock_init(&entry->lock);
		entry->created_at = now;
		entry->last_used = now;
		entry->protected_until = now + PROTECT_NEW;
		init(table, entry, ctx);
		entry = weir_table_insert(table, entry);
	}
	if (!entry)
		weir_edge_count(ctx, streams_full, 1);
	return entry;
}

void weir_stream_entry_touch(struct weir_stream_entry *entry, u32 bytes, u64 now)
{
	u64 until = max(entry->protected_until, now) + bytes * PROTECT_PER_BYTE;

	entry->last_used = now;
	WRITE_ONCE(entry->protected_until, min(until, now + PROTECT_MAX));
}

bool weir_stream_entry_is_idle(const struct weir_stream_entry *entry)
{
	return ktime_get_ns() > entry->last_used + IDLE_TIMEOUT;
}
