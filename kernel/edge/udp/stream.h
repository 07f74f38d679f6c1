/* SPDX-License-Identifier: GPL-2.0 */
/* The state of an outgoing stream, which sender.c and shaper.c share. */
#ifndef WEIR_EDGE_UDP_STREAM_H
#define WEIR_EDGE_UDP_STREAM_H

#include "algo/lib/pacer.h"
#include "edge/common/reinject.h"
#include "entry.h"

struct weir_stream_table {
	struct weir_table table;
	struct weir_hook_point point;	/* constant */
	atomic_t memory;		/* the truesize of all queued packets */
};

struct weir_shaper {
	struct sk_buff_head queue;
	struct weir_pacer pacer;
	u64 rate;			/* 0 for no limit */
	u64 backlogged_at;		/* when that last became true */
	u32 backlog, limit;		/* bytes */
	bool backlogged;		/* packets are queued, or the timer is sending them */
	bool sending;			/* the timer is sending packets, without the lock */
	bool drops_fragments;		/* it dropped part of the last fragmented datagram */
	struct hrtimer timer;
};

/* entry.lock protects every member. */
struct weir_stream {
	struct weir_stream_entry entry;
	struct weir_stream_table *streams;	/* may be gone once the stream is dead */
	struct weir_stream_totals totals;	/* see weir_shaper_totals() */
	u64 drops;
	u64 allocated_rate, allocated_until;	/* from WEIR_CMD_SET_RATES */
	u32 tenant, generation;			/* 0 for none; of the policy that gave it */
	/* These three are those of the last packet. */
	int ifindex;
	u16 service;
	bool throttled;				/* the throttle applies to it */
	bool dead;				/* it has been removed from its table */
	struct weir_shaper shaper;
	struct weir_throttle throttle;
};

#endif /* WEIR_EDGE_UDP_STREAM_H */
