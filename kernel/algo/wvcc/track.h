/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * One TCP connection, as the edge in front of one of its ends sees it. That end
 * is the guest; "out" is from it, and "in" is to it.
 *
 *	handshake.c	SYNs: the window's scale, and whether the far end has an edge
 *	track.c		all later segments
 *
 * For what the guest sends, the edge runs the law of wvcc.h and lowers the
 * windows that come in. For what it receives, the edge counts marks, hides them,
 * and returns the count as <linux/weir_wire.h> describes.
 */
#ifndef WEIR_ALGO_WVCC_TRACK_H
#define WEIR_ALGO_WVCC_TRACK_H

#include <linux/weir_edge.h>
#include <linux/weir_wire.h>

#include "segment.h"
#include "wvcc.h"

/* A zeroed one has seen nothing. */
struct weir_track {
	struct weir_wvcc law;
	u64 acked_at;		/* when una last moved, or a pause ended */
	u64 timed_at;		/* 0 while no segment is timed */
	u64 next_send;		/* if it is held by rate */
	u32 isn, snd_una, snd_nxt;
	u32 right_edge;		/* the furthest that the guest was ever told it may send */
	u32 round_end, recover, timed_seq;
	/* Round trips, in 16 ns: smoothed, the last two, the least, and the least lately */
	u32 srtt, rtt[2], min_rtt, next_min_rtt;
	u32 marks_seen;		/* bytes; it wraps */
	u16 peer_count;	/* the far edge's last count */
	u16 mss;
	struct weir_syn_options own, peer;
	u8 state;		/* enum weir_connection_state */
	u8 wscale;
	u8 rtt_epoch;			/* of next_min_rtt */
	bool paired:1;		/* both SYNs said hello */
	bool confirmed:1;	/* the far end has acknowledged something */
	bool syn_received:1;		/* a SYN has come in, and has no answer yet */
	bool timed_delayed:1;	/* the timed segment may wait for an earlier one */
	bool fin_out:1, fin_in:1, reset:1;
};

struct weir_track_args {
	u64 now;
	u32 weight;		/* from weir_wvcc_weight() */
	u16 syn_token;		/* the urgent pointer of a SYN that is to be believed */
	bool passive;		/* only return the far edge's marks */
	bool acdc, polices, limits_untracked;
	/* Set by a call */
	bool busy;		/* a round trip has ended at the window */
	u32 acked, marks_seen, marks_returned;	/* bytes */
};

enum weir_track_verdict {
	WEIR_TRACK_PASS,
	WEIR_TRACK_PAST_WINDOW,
	WEIR_TRACK_OVER_RATE,
};

/* These change the segment's window, urgent pointer and ECN bits. A SYN has its options read. */
enum weir_track_verdict weir_track_out(struct weir_track *track, struct weir_segment *segment,
				       struct weir_track_args *args);
void weir_track_in(struct weir_track *track, struct weir_segment *segment,
		   struct weir_track_args *args);

void weir_handshake_out(struct weir_track *track, struct weir_segment *segment,
			const struct weir_track_args *args);
void weir_handshake_in(struct weir_track *track, struct weir_segment *segment,
		       const struct weir_track_args *args);
/* The guest sends data, and its handshake was not seen whole. */
void weir_handshake_missed(struct weir_track *track, const struct weir_segment *segment, u64 now);

void weir_track_sample_rtt(struct weir_track *track, u32 ack, u64 now);

/* The rate that a connection which is not rewritten is held to, or 0 */
u64 weir_track_rate(const struct weir_track *track, bool polices, u64 now);

static inline bool weir_track_rewrites(const struct weir_track *track)
{
	return track->state == WEIR_CONNECTION_PAIRED || track->state == WEIR_CONNECTION_UNPAIRED;
}

static inline bool weir_track_closed(const struct weir_track *track)
{
	return track->reset || (track->fin_out && track->fin_in);
}

static inline u64 weir_track_rtt(const struct weir_track *track)
{
	return (u64)track->srtt << 4;
}

/* Does its urgent pointer look like an edge's? */
static inline bool weir_segment_has_count(const struct weir_segment *segment)
{
	return !(segment->flags & WEIR_TCP_URG) && segment->urgent >> 14 == WEIR_COUNT_VERSION &&
	       !segment->options.is_signed;
}

static inline bool weir_seq_before(u32 a, u32 b)
{
	return (s32)(a - b) < 0;
}

/* Only an ACK for which this holds needs the context's weight. */
static inline bool weir_track_ends_round(const struct weir_track *track,
					 const struct weir_segment *segment)
{
	return weir_seq_before(track->round_end, segment->ack);
}

#endif /* WEIR_ALGO_WVCC_TRACK_H */
