/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The state of one tracked TCP connection, which handshake.c and track.c share. */
#ifndef WEIR_ALGO_WVCC_STATE_H
#define WEIR_ALGO_WVCC_STATE_H

#include <linux/weir_edge.h>

#include "segment.h"
#include "wvcc.h"

/* Round-trip times are stored in units of 16 ns. */
#define WEIR_RTT_SHIFT		4
/* The minimum round trip expires after 5 to 9 minutes, in case the path has changed. */
#define WEIR_RTT_EPOCH_SHIFT	38

/* It starts zeroed. Sequence numbers and windows are those of the data that the guest sends. */
struct weir_track {
	struct weir_wvcc law;
	u64 acked_at;		/* when snd_una last moved, or sending resumed after idle */
	u64 timed_at;		/* when the segment that is being timed was sent, or 0 */
	u64 next_send;		/* the virtual clock of a connection that is policed by rate */
	u32 isn, snd_una, snd_nxt;
	u32 right_edge;		/* of the furthest window that the guest has been shown */
	u32 round_end;		/* an ACK past this ends the round trip */
	u32 recover;		/* a loss before this is part of the last one, as in NewReno */
	u32 timed_seq;		/* an ACK of this completes the round-trip sample */
	/* Round trips: smoothed, the last two, the minimum, and this epoch's minimum */
	u32 srtt, rtt[2], min_rtt, next_min_rtt;
	u32 marks_seen;		/* marked bytes that have come in; it wraps */
	u16 peer_count;		/* the far edge's last count of marks */
	u16 mss;
	struct weir_syn_options own, peer;
	u8 state;		/* enum weir_connection_state */
	u8 wscale;		/* of incoming windows */
	u8 rtt_epoch;
	bool paired:1;		/* both SYNs announced an edge, so segments carry counts */
	bool confirmed:1;	/* the far end has acknowledged something */
	bool syn_received:1;	/* a SYN has come in, and the guest has not answered it yet */
	bool timed_delayed:1;	/* the timed segment's ACK may wait for a retransmission */
	bool fin_out:1, fin_in:1, reset:1;
};

/* The settings for one segment, and its results, which the caller zeroes */
struct weir_track_args {
	u64 now;
	u32 weight;		/* from weir_wvcc_weight(), if weir_track_ends_round() */
	u16 syn_token;		/* the urgent pointer with which an edge announces itself */
	bool passive;		/* only return marks to the far edge, and control nothing */
	bool acdc;		/* use AC/DC's law */
	bool untrusted;		/* the guest is not trusted to obey its window */
	bool limits_untracked;	/* police by rate a connection that cannot be rewritten */
	/* Results */
	bool busy;		/* a round trip has ended, and the window was the limit */
	u32 acked, marks_seen, marks_returned;	/* bytes */
};

static inline bool weir_track_rewrites(const struct weir_track *track)
{
	return track->state == WEIR_CONNECTION_PAIRED || track->state == WEIR_CONNECTION_UNPAIRED;
}

static inline bool weir_track_closed(const struct weir_track *track)
{
	return track->reset || (track->fin_out && track->fin_in);
}

static inline bool weir_track_ends_round(const struct weir_track *track,
					 const struct weir_segment *segment)
{
	return weir_seq_before(track->round_end, segment->ack);
}

/* The smoothed round trip in nanoseconds, or 0 if it is not known yet */
static inline u64 weir_track_rtt(const struct weir_track *track)
{
	return (u64)track->srtt << WEIR_RTT_SHIFT;
}

/* If @ack covers the segment that is being timed, take a round-trip sample. */
static inline void weir_track_sample_rtt(struct weir_track *track, u32 ack, u64 now)
{
	u8 epoch = now >> WEIR_RTT_EPOCH_SHIFT & 0xff;
	u32 rtt;

	if (!track->timed_at || weir_seq_before(ack, track->timed_seq))
		return;
	rtt = weir_clamp(weir_sub_sat(now, track->timed_at) >> WEIR_RTT_SHIFT, 1, 1U << 28);
	track->timed_at = 0;
	/* A delayed sample says nothing about the queue, but still bounds the minimum. */
	if (!track->timed_delayed) {
		track->srtt = track->srtt ? track->srtt - track->srtt / 8 + rtt / 8 : rtt;
		track->rtt[1] = track->rtt[0];
		track->rtt[0] = rtt;
	}
	if (epoch != track->rtt_epoch) {
		track->rtt_epoch = epoch;
		track->min_rtt = track->next_min_rtt;
		track->next_min_rtt = 0;
	}
	track->next_min_rtt = weir_min(track->next_min_rtt ?: rtt, rtt);
	track->min_rtt = weir_min(track->min_rtt ?: rtt, rtt);
}

#endif /* WEIR_ALGO_WVCC_STATE_H */
