// SPDX-License-Identifier: GPL-2.0
/*
 * In a full table a new entry takes the place of one that is not busy, so to
 * keep a stream out, a guest must keep all the others busy.
 */
#include <linux/etherdevice.h>
#include <linux/tcp.h>
#include <linux/udp.h>

#include "stream.h"

#define IDLE_TIME	(2 * WEIR_SECOND)
/* An entry is busy while it is new, and for a time that its bytes earn: 1 Mbit/s keeps it so. */
#define NEW_TIME	(20 * WEIR_MS)
#define BYTE_TIME	(8 * WEIR_US)
#define BUSY_TIME_MAX	WEIR_SECOND

/* Matches that a packet may meet at one end and not at the other */
#define LOCAL_KEYS	(WEIR_KEY_MARK | WEIR_KEY_VLAN | WEIR_KEY_SRC_MAC)

const struct rhashtable_params weir_stream_entry_params = {
	.head_offset = offsetof(struct weir_stream_entry, node),
	.key_offset = offsetof(struct weir_stream_entry, key),
	.key_len = sizeof(struct weir_stream_key),
	.automatic_shrinking = true,
};

/* The service as the other end finds it */
static const struct weir_class_def *service_on_the_wire(const struct weir_edge_ctx *ctx)
{
	const struct weir_class_table *services = &ctx->policy->services;
	bool will_fragment = skb_is_gso(ctx->skb) && skb_shinfo(ctx->skb)->gso_type & SKB_GSO_UDP;
	struct weir_key key;

	if (ctx->matched && !(services->keys & LOCAL_KEYS) && !will_fragment)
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

bool weir_pass_stream_key(const struct weir_edge_ctx *ctx, struct weir_stream_key *key)
{
	const struct weir_key *packet = &ctx->packet.key;
	bool tcp = packet->proto == IPPROTO_TCP;
	const struct weir_class_def *service;

	if (!weir_is_unicast(packet->family, packet->dst) ||
	    (packet->src_mac[0] && is_multicast_ether_addr(eth_hdr(ctx->skb)->h_dest)))
		return false;
	service = !tcp && ctx->rule->throttle.preset ? service_on_the_wire(ctx) : ctx->service;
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

/* The headers from IP on that each frame of a GSO packet repeats */
static u32 repeated_bytes(const struct weir_edge_ctx *ctx)
{
	const struct weir_packet *packet = &ctx->packet;
	const struct sk_buff *skb = ctx->skb;
	u32 type = skb_shinfo(skb)->gso_type;
	int end = skb->encapsulation ? skb_inner_transport_offset(skb) : packet->l4;
	const struct tcphdr *tcp;
	struct tcphdr buffer;

	if (end <= packet->l3 || end > skb->len || type & SKB_GSO_UDP)
		return weir_ip_header_len(packet->key.family == WEIR_IPV4);
	if (type & (SKB_GSO_TCPV4 | SKB_GSO_TCPV6)) {
		tcp = skb_header_pointer(skb, end, sizeof(buffer), &buffer);
		end += tcp ? 4 * tcp->doff : 0;
	} else {
		end += sizeof(struct udphdr);
	}
	return end - packet->l3;
}

u32 weir_pass_bytes(const struct weir_edge_ctx *ctx)
{
	const struct sk_buff *skb = ctx->skb;
	u64 len = weir_sub_sat(skb->len, ctx->packet.l3), headers, frames;

	if (skb_is_gso(skb)) {
		headers = repeated_bytes(ctx);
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

static u32 score(void *entry, void *now)
{
	struct weir_stream_entry *base = entry;
	bool busy;

	spin_lock(&base->lock);
	busy = base->busy_until > *(u64 *)now;
	spin_unlock(&base->lock);
	return busy ? 0 : U32_MAX;
}

void *weir_stream_entry_create(struct weir_table *table, const struct weir_edge_ctx *ctx,
			const struct weir_stream_key *key, u64 now)
{
	struct weir_stream_entry *base;

	if (atomic_read(&table->count) >= (ctx->rule->max_streams ?: WEIR_STREAMS_DEFAULT)) {
		base = weir_table_pick_victim(table, score, &now);
		if (!base)
			return NULL;
		table->kind->expire(table, base, true);
	}
	base = weir_table_alloc(table);
	if (!base)
		return NULL;
	base->key = *key;
	spin_lock_init(&base->lock);
	base->created_at = now;
	base->last_used = now;
	base->busy_until = now + NEW_TIME;
	return base;
}

void weir_stream_entry_touch(struct weir_stream_entry *base, u32 bytes, u64 now)
{
	base->last_used = now;
	base->busy_until = min(max(base->busy_until, now) + bytes * BYTE_TIME,
				now + BUSY_TIME_MAX);
}

bool weir_stream_entry_is_idle(const struct weir_stream_entry *base)
{
	return ktime_get_ns() > base->last_used + IDLE_TIME;
}

int weir_streams_init(struct weir_streams *all, struct net *net, bool from_guest)
{
	all->net = net;
	all->from_guest = from_guest;
	return weir_table_init(&all->sent, &weir_stream_ops) ?:
	       weir_table_init(&all->received, &weir_meter_ops);
}

void weir_streams_uninit(struct weir_streams *all)
{
	weir_table_uninit(&all->sent);
	weir_table_uninit(&all->received);
}

void weir_streams_flush(struct weir_streams *all)
{
	weir_table_flush(&all->sent);
	weir_table_flush(&all->received);
}
