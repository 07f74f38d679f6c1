/* SPDX-License-Identifier: GPL-2.0 */
/* What an outgoing stream and the meter of an incoming one have in common. */
#ifndef WEIR_EDGE_UDP_ENTRY_H
#define WEIR_EDGE_UDP_ENTRY_H

#include "edge/common/context.h"
#include "edge/common/table.h"

/* It is the same at both ends of a stream. Netlink also uses it as the stream's handle. */
struct weir_stream_key {
	u8 src[16], dst[16];
	/*
	 * The service's tag, which is a 32-bit hash of its name, because ids differ between
	 * hosts. Two services with one tag would share a stream, and so a rate, between the
	 * same two addresses. Only the operator names services, so a guest cannot cause that.
	 */
	u32 service;
	u16 vlan;
	u8 family;
	u8 tcp;
};

/* The first member of a stream and of a meter */
struct weir_stream_entry {
	struct rhash_head node;
	struct weir_stream_key key;
	spinlock_t lock;	/* protects what follows, and the rest of the stream or meter */
	u64 created_at, last_used;
	u64 protected_until;	/* it is not evicted before then; also read without the lock */
	struct rcu_head rcu;
};

extern const struct rhashtable_params weir_stream_entry_params;

static inline u32 weir_frame_bytes(u64 ip_bytes)
{
	return weir_clamp(ip_bytes + ETH_HLEN, ETH_ZLEN, WEIR_LEN_MAX);
}

/* Fill @key for a packet that is not feedback. Returns false if it belongs to no stream. */
bool weir_stream_key_init(struct weir_stream_key *key, const struct weir_edge_ctx *ctx);
/* The packet's bytes on the wire, which are the same at both ends however it is segmented */
u32 weir_stream_packet_bytes(const struct weir_edge_ctx *ctx);

void *weir_stream_entry_find(struct weir_table *table, const struct weir_stream_key *key);

/* Insert a new entry once @init has filled the rest of it. Returns NULL if there is no room. */
typedef void weir_stream_entry_init_fn(struct weir_table *table, void *entry,
				       const struct weir_edge_ctx *ctx);
void *weir_stream_entry_add(struct weir_table *table, const struct weir_edge_ctx *ctx,
			    const struct weir_stream_key *key, weir_stream_entry_init_fn *init);

/* The callers of these two hold the entry's lock. */
void weir_stream_entry_touch(struct weir_stream_entry *entry, u32 bytes, u64 now);
bool weir_stream_entry_is_idle(const struct weir_stream_entry *entry);

#endif /* WEIR_EDGE_UDP_ENTRY_H */
