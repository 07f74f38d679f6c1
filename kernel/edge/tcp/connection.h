/* SPDX-License-Identifier: GPL-2.0 */
/* The table of one device's TCP connections. What each segment needs of it is inline. */
#ifndef WEIR_EDGE_TCP_CONNECTION_H
#define WEIR_EDGE_TCP_CONNECTION_H

#include "algo/lib/hashtable.h"
#include "algo/wvcc/track.h"
#include "connection_count.h"
#include "edge/common/context.h"
#include "tenant_stats.h"

/* Data protects an entry from eviction for 1 ms per this many bytes, so 1 Mbit/s keeps it. */
#define WEIR_PROTECT_BYTES_PER_MS	128
#define WEIR_PROTECT_MS_MAX		1000

/* The source is the guest's end. IPv4 addresses are padded with zeros. */
struct weir_tuple {
	u8 src[16], dst[16];
	u16 sport, dport;
	u16 vlan;
	u16 family;
} __aligned(8);

struct weir_connection {
	struct rhash_head node;
	struct weir_tuple tuple;
	spinlock_t lock;	/* protects all that follows */
	u32 last_used;		/* jiffies */
	u32 generation;		/* of the policy that gave the tenant and weight */
	u32 tenant;		/* 0 for none */
	u16 weight;		/* the tenant's; 0 until the guest has sent a segment */
	struct weir_connection_count busy;	/* the connections that share that weight */
	s8 half_open;		/* its index in the table's half_open[], or -1 once confirmed */
	u8 flushed_at;		/* the low bits of jiffies, when the next two were zeroed */
	u32 acked, marked;	/* bytes that the tenant's statistics do not have yet */
	u32 drops;
	u32 protected_until;	/* in units of 2^20 ns; it is not evicted before then */
	struct weir_track track;
	struct rcu_head rcu;
};

struct weir_connection_table {
	struct weir_table table;
	atomic_t half_open[2];			/* 1 if the guest sent the first packet */
	struct weir_connection_counts *counts;	/* the namespace's */
	struct weir_tenant_table tenants;
	atomic64_t malformed_clock;		/* for weir_ratelimit() */
};

/* Fill @tuple from a packet's addresses, of @size bytes, and ports. The caller sets the rest. */
static __always_inline void weir_tuple_init(struct weir_tuple *tuple, const u8 *src, const u8 *dst,
					    u32 size, u16 sport, u16 dport, bool out)
{
	*tuple = (struct weir_tuple){ .sport = out ? sport : dport, .dport = out ? dport : sport };
	memcpy(tuple->src, out ? src : dst, size);
	memcpy(tuple->dst, out ? dst : src, size);
}

/* It is random, and set once. */
extern struct weir_hash_key weir_tuple_key;

/* One term of the NH hash, from UMAC, over two of a tuple's ten words */
static __always_inline u64 weir_tuple_nh(const u32 *word, int i)
{
	return (u64)(word[i] + weir_tuple_key.add[i]) * (word[i + 1] + weir_tuple_key.add[i + 1]);
}

/* This is much cheaper than jhash. It is keyed, so a guest cannot crowd one bucket. */
static __always_inline u32 weir_tuple_hash(const void *tuple, u32 len, u32 seed)
{
	u64 sum = weir_tuple_nh(tuple, 0) + weir_tuple_nh(tuple, 2) + weir_tuple_nh(tuple, 4) +
		  weir_tuple_nh(tuple, 6) + weir_tuple_nh(tuple, 8);

	return weir_hash_mix(&weir_tuple_key, sum, seed) >> 32;
}

/* The ports are compared first, as they are the most likely to differ. */
static __always_inline int weir_tuple_differs(struct rhashtable_compare_arg *arg, const void *entry)
{
	const u64 *own = (const void *)&((const struct weir_connection *)entry)->tuple;
	const u64 *key = arg->key;

	static_assert(sizeof(struct weir_tuple) == 5 * sizeof(u64));
	return own[4] != key[4] || own[0] != key[0] || own[2] != key[2] || own[1] != key[1] ||
	       own[3] != key[3];
}

static const struct rhashtable_params weir_connection_params = {
	.hashfn = weir_tuple_hash,
	.obj_cmpfn = weir_tuple_differs,
	.head_offset = offsetof(struct weir_connection, node),
	.key_offset = offsetof(struct weir_connection, tuple),
	.key_len = sizeof(struct weir_tuple),
	.automatic_shrinking = true,
};

/* Call uninit even if init has failed. */
int weir_connection_table_init(struct weir_connection_table *tcp, struct net *net,
			       struct weir_connection_counts *counts);
void weir_connection_table_uninit(struct weir_connection_table *tcp);

/* Under RCU. Returns NULL if there is none. */
static __always_inline struct weir_connection *
weir_connection_find(struct weir_connection_table *tcp, const struct weir_tuple *tuple)
{
	return rhashtable_lookup(&tcp->table.ht, tuple, weir_connection_params);
}

/* Returns NULL if there is no room or memory. A @syn may fill less of the table than data. */
struct weir_connection *weir_connection_add(struct weir_connection_table *tcp,
					    const struct weir_edge_ctx *ctx,
					    const struct weir_tuple *tuple, bool syn);

/* Are its tenant and weight from @policy? This takes no lock, so it may be a moment late. */
static __always_inline bool weir_connection_is_current(const struct weir_connection *connection,
						       const struct weir_policy *policy)
{
	return READ_ONCE(connection->weight) &&
	       READ_ONCE(connection->generation) == policy->generation;
}

/* The callers of all that follows hold the connection's lock. */

/* Stop counting it as half open. */
void weir_connection_confirm(struct weir_connection_table *tcp, struct weir_connection *connection);
/* Add its byte counts to its tenant's statistics. */
void weir_connection_flush_stats(struct weir_connection_table *tcp,
				 struct weir_connection *connection);

/* A time further ahead than the maximum is one in the past, which has wrapped. */
static inline u32 weir_connection_protected_ms(const struct weir_connection *connection, u64 now)
{
	u32 left = connection->protected_until - (u32)(now >> 20);

	return left <= WEIR_PROTECT_MS_MAX ? left : 0;
}

/* Record a segment with @len bytes of data. */
static inline void weir_connection_touch(struct weir_connection *connection, u32 len, u64 now)
{
	u32 ms;

	connection->last_used = jiffies;
	if (!len)
		return;
	ms = weir_connection_protected_ms(connection, now) + len / WEIR_PROTECT_BYTES_PER_MS;
	connection->protected_until = (now >> 20) + min_t(u32, ms, WEIR_PROTECT_MS_MAX);
}

#endif /* WEIR_EDGE_TCP_CONNECTION_H */
