/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The streams of <linux/weir_stream.h>.
 *
 *	stream.c	what the guest sends: counts it, and hears reports about it
 *	shaper.c	holds a stream to its rate
 *	meter.c		what the guest receives: counts it, and reports
 *	gauge.c		the two tables, and what their entries have in common
 *	post.c		reports and requests on the wire
 */
#ifndef WEIR_EDGE_UDP_STREAM_H
#define WEIR_EDGE_UDP_STREAM_H

#include <linux/hrtimer.h>

#include "algo/lib/pacer.h"
#include "edge/edge.h"

/* As its packets have it. It is also a stream's handle. */
struct weir_stream_key {
	u8 src[16], dst[16];
	u32 service;	/* a weir_class_def's tag */
	u16 vlan;
	u8 family;
	u8 tcp;
};

/* How a stream and a meter begin */
struct weir_stream_entry {
	struct rhash_head node;
	struct weir_stream_key key;
	spinlock_t lock;	/* for all that follows, and the rest of the entry */
	u64 created_at, last_used;
	u64 busy_until;		/* till then it is not reclaimed */
	struct rcu_head rcu;
};

struct weir_shaper {
	struct sk_buff_head queue;
	struct weir_pacer pacer;
	u64 rate;		/* 0 for none */
	u64 held_since;		/* while it is holding */
	u32 backlog, limit;	/* bytes */
	bool holding;		/* packets wait, or its timer is sending them on */
	bool sending;		/* the latter */
	bool refused;		/* the last datagram that came in fragments */
	struct hrtimer timer;
};

struct weir_stream {
	struct weir_stream_entry base;
	struct weir_streams *all;
	struct weir_stream_totals totals;	/* its held time lacks the present wait */
	u64 drops;
	u64 allocated_rate, allocated_until;
	u32 tenant, generation;		/* 0 for none; of the policy that gave it */
	int ifindex;			/* of its last packet, as are the next two */
	u16 service;
	bool throttled;
	bool dead;			/* it has left its table */
	struct weir_shaper shaper;
	struct weir_throttle throttle;
};

struct weir_meter {
	struct weir_stream_entry base;
	u64 name;
	u64 bytes, lost;	/* that the edge passed on, and that the port then dropped */
	u64 nonce, period;	/* of the last request */
	u64 reported_at, reported_bytes;
	u32 repeats;		/* reports that may still follow that request */
};

static inline u32 weir_frame_bytes(u64 ip_bytes)
{
	return weir_clamp(ip_bytes + ETH_HLEN, ETH_ZLEN, WEIR_LEN_MAX);
}

/* gauge.c */
extern const struct rhashtable_params weir_stream_entry_params;

/* The stream of a packet that is not feedback. False if it is in none. */
bool weir_pass_stream_key(const struct weir_edge_ctx *ctx, struct weir_stream_key *key);
/* What the packet counts for, alike at both ends however it is segmented */
u32 weir_pass_bytes(const struct weir_edge_ctx *ctx);
void *weir_stream_entry_find(struct weir_table *table, const struct weir_stream_key *key);
/* An entry to insert, for which there is room; or NULL */
void *weir_stream_entry_create(struct weir_table *table, const struct weir_edge_ctx *ctx,
			const struct weir_stream_key *key, u64 now);
/* These are under its lock. */
void weir_stream_entry_touch(struct weir_stream_entry *base, u32 bytes, u64 now);
bool weir_stream_entry_is_idle(const struct weir_stream_entry *base);

/* stream.c */
extern const struct weir_table_ops weir_stream_ops;

void weir_stream_receive_report(const struct weir_edge_ctx *ctx, const struct weir_stream_key *key,
		      const struct weir_report *report);
/* Under its lock: the lower of its limits, or 0 */
u64 weir_stream_rate(const struct weir_stream *stream, u64 now);

/* meter.c */
extern const struct weir_table_ops weir_meter_ops;

void weir_meter_answer(const struct weir_edge_ctx *ctx, const struct weir_stream_key *key,
		       const struct weir_report *request);

/* shaper.c: all but the first are under the stream's lock */
void weir_shaper_init(struct weir_stream *stream);
/* Returns a netfilter verdict. */
unsigned int weir_shaper_admit(struct weir_stream *stream, struct weir_edge_ctx *ctx, u32 bytes,
			       u64 now);
/* Its rate may have changed. */
void weir_shaper_retune(struct weir_stream *stream, u64 now);
struct weir_stream_totals weir_shaper_totals(const struct weir_stream *stream, u64 now);
/* Drop what waits, and make the stream dead: its timer is not started again. */
void weir_shaper_stop(struct weir_stream *stream);

/* post.c. A request goes the way of the packet, and a report back to its source. */
void weir_report_send(const struct weir_edge_ctx *ctx, struct weir_report *report);
/* Send @skb on from just after the edge's hook. True if nothing refused it at once. */
bool weir_reinject(struct sk_buff *skb, bool from_guest, bool in_timer);

#endif /* WEIR_EDGE_UDP_STREAM_H */
