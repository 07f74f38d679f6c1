// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "algo/lib/pacer.h"
#include "handshake.h"
#include "track.h"

#define NOT_ECT		0
#define ECT_0		2
#define CE		3

#define COUNT_MASK	0xfff
/* No TCP has a shorter retransmission time-out. */
#define MIN_RTO		(100 * WEIR_MS)
/* If the edge sees no ACK for this long, it assumes that they take another path. */
#define ACK_TIMEOUT	WEIR_SECOND
/* The rate of a guest's connection whose round trip is unknown. The host's own has no limit. */
#define NO_RTT_RATE	10000000
/* An unpaired connection treats this queueing delay as marks on half of its bytes. */
#define HALF_DELAY	(25 * WEIR_US)
/* The burst that a connection which is policed by rate may send, beyond its window */
#define RATE_BURST	(128U << 10)

/*
 * When no marks come back, a queue shows only as delay. Returns how many of the @acked
 * bytes count as marked for that delay. A connection that cannot be rewritten is judged
 * strictly, because a guest can choose to have one. It cannot choose to be unpaired.
 */
static u32 delay_as_marks(const struct weir_track *track, u32 acked)
{
	u64 min_rtt = (u64)track->min_rtt << WEIR_RTT_SHIFT;
	u64 low = weir_min(track->rtt[0], track->rtt[1]) << WEIR_RTT_SHIFT;
	u64 high = weir_max(track->rtt[0], track->rtt[1]) << WEIR_RTT_SHIFT;
	u64 queue = weir_sub_sat(low, min_rtt);

	if (!weir_track_rewrites(track))
		return queue > weir_max(min_rtt / 8, 20 * WEIR_US) ? acked : 0;
	/* The difference between the last two samples is jitter, and is not counted as a queue. */
	queue = weir_sub_sat(queue, weir_min(high - low, HALF_DELAY));
	/* On a short path, this keeps weight * the reference rate * HALF_DELAY bytes queued. */
	return weir_div(acked * queue, queue + weir_max(HALF_DELAY, min_rtt / 32));
}

/*
 * A connection that starts behind a standing queue takes that delay for part of its path,
 * and would keep the queue. So it halves its window for two round trips in every 128 to
 * 256, to let the queue drain and measure the true minimum.
 */
static bool is_probing_rtt(const struct weir_track *track)
{
	u64 rtt = weir_track_rtt(track);

	return track->state != WEIR_CONNECTION_PAIRED && !track->law.ssthresh &&
	       (track->acked_at & ((256ULL << weir_highest_bit(rtt | 1)) - 1)) < 2 * rtt;
}

u64 weir_track_rate(const struct weir_track *track, bool untrusted, u64 now)
{
	if (!track->srtt || now > track->acked_at + ACK_TIMEOUT)
		return untrusted ? NO_RTT_RATE : 0;
	return weir_max(weir_rate_of(weir_wvcc_window(&track->law) >> is_probing_rtt(track),
				     weir_track_rtt(track)), 8000);
}

static bool within_rate(struct weir_track *track, u32 len, bool untrusted, u64 now)
{
	u64 rate = weir_track_rate(track, untrusted, now), burst;

	if (!rate)
		return true;
	if (track->next_send > now)
		return false;
	burst = weir_track_rtt(track) + weir_rate_time(rate, RATE_BURST);
	track->next_send = weir_max(track->next_send, weir_sub_sat(now, burst)) +
			   weir_rate_time(rate, weir_min(len, WEIR_LEN_MAX));
	return true;
}

/* The edge infers loss and time-outs from retransmissions, as the guest detects them best. */
static void on_retransmit(struct weir_track *track, const struct weir_segment *segment, u64 now)
{
	/*
	 * Karn's rule discards the sample. A connection that is policed by rate retransmits so
	 * often that it would get none, so it discards only that of the retransmitted segment.
	 */
	track->timed_delayed = true;
	if (weir_track_rewrites(track) || (track->timed_seq - 1) - segment->seq < segment->len)
		track->timed_at = 0;
	if (!weir_track_rewrites(track) || weir_seq_before(segment->seq, track->snd_una))
		return;
	if (segment->seq == track->snd_una &&
	    now > track->acked_at + MIN_RTO + 2 * weir_track_rtt(track))
		weir_wvcc_restart(&track->law, WEIR_WVCC_MIN_SEGMENTS, track->mss);
	else if (!weir_seq_before(track->snd_una, track->recover))
		weir_wvcc_loss(&track->law, track->mss);
	else
		return;
	track->recover = track->snd_nxt;
}

static void on_data(struct weir_track *track, const struct weir_segment *segment, u64 now)
{
	u32 end = segment->seq + segment->len + !!(segment->flags & WEIR_TCP_FIN);

	if (weir_seq_before(segment->seq, track->snd_nxt)) {
		on_retransmit(track, segment, now);
	} else {
		if (track->snd_una == track->snd_nxt) {
			if (now > track->acked_at + 2 * MIN_RTO + 2 * weir_track_rtt(track))
				weir_wvcc_restart(&track->law, WEIR_WVCC_INIT_SEGMENTS,
						  track->mss);
			track->acked_at = now;
		}
		if (!track->timed_at) {
			track->timed_at = now;
			track->timed_seq = segment->seq + 1;
			track->timed_delayed = false;
		}
	}
	if (weir_seq_before(track->snd_nxt, end))
		track->snd_nxt = end;
}

/* A zero-window probe may exceed the window by a byte. Long-acknowledged data is refused. */
static bool in_window(const struct weir_track *track, const struct weir_segment *segment)
{
	u32 oldest = track->snd_una - weir_wvcc_window(&track->law) - RATE_BURST;

	return segment->len <= WEIR_WVCC_WINDOW_MAX && !weir_seq_before(segment->seq, oldest) &&
	       !weir_seq_before(track->right_edge + 1, segment->seq + segment->len);
}

enum weir_track_verdict weir_track_out(struct weir_track *track, struct weir_segment *segment,
				       struct weir_track_args *args)
{
	if (segment->flags & WEIR_TCP_SYN) {
		weir_handshake_out(track, segment, args);
		return WEIR_TRACK_PASS;
	}
	if (track->state == WEIR_CONNECTION_HANDSHAKE && segment->len)
		weir_handshake_missed(track, segment, args->now);

	if (segment->len && !args->passive) {
		if (weir_track_rewrites(track) && args->untrusted && !in_window(track, segment)) {
			if (args->now <= track->acked_at + ACK_TIMEOUT)
				return WEIR_TRACK_PAST_WINDOW;
			/* The ACKs bypass this edge, so it can only police by rate. */
			weir_handshake_missed(track, segment, args->now);
		}
		if (!weir_track_rewrites(track) && args->limits_untracked &&
		    !within_rate(track, segment->len, args->untrusted, args->now))
			return WEIR_TRACK_OVER_RATE;
	}
	if (segment->len || segment->flags & WEIR_TCP_FIN)
		on_data(track, segment, args->now);
	if (segment->flags & (WEIR_TCP_FIN | WEIR_TCP_RST) || track->reset) {
		track->fin_out |= !!(segment->flags & WEIR_TCP_FIN);
		track->reset = segment->flags & WEIR_TCP_RST || (track->reset && !segment->len);
	}

	if (!track->paired) {
		if (weir_segment_has_count(segment))
			segment->urgent = 0;
		return WEIR_TRACK_PASS;
	}
	/* A segment with URG needs its urgent pointer, so the guest's ECN bits are lost. */
	if (segment->flags & WEIR_TCP_URG)
		segment->ecn = NOT_ECT;
	else
		segment->urgent = WEIR_COUNT_VERSION << 14 | segment->ecn << 12 |
				  (track->marks_seen / WEIR_COUNT_UNIT & COUNT_MASK);
	/* Data is ECN-capable only while marks slow it, or it would escape drops for nothing. */
	if (segment->len && track->state == WEIR_CONNECTION_PAIRED)
		segment->ecn = args->passive ? NOT_ECT : ECT_0;
	return WEIR_TRACK_PASS;
}

/* Count the segment's mark, if it has one, and restore the ECN bits that the far guest @sent. */
static void restore_ecn(struct weir_track *track, struct weir_segment *segment, u8 sent,
			struct weir_track_args *args)
{
	if (segment->ecn == CE) {
		args->marks_seen = segment->len;
		track->marks_seen += segment->len;
	}
	segment->ecn = sent;
}

/* Undo the far edge's changes. If @accept is set, return the newly marked bytes it reports. */
static u32 read_peer_count(struct weir_track *track, struct weir_segment *segment, bool accept,
			   struct weir_track_args *args)
{
	u32 count = segment->urgent & COUNT_MASK, delta = (count - track->peer_count) & COUNT_MASK;
	bool was_paired = track->state == WEIR_CONNECTION_PAIRED;

	if (segment->flags & WEIR_TCP_URG)
		restore_ecn(track, segment, NOT_ECT, args);
	if (!weir_segment_has_count(segment)) {
		if (accept && !(segment->flags & WEIR_TCP_RST))
			track->state = WEIR_CONNECTION_UNPAIRED;
		return 0;
	}
	restore_ecn(track, segment, segment->urgent >> 12 & CE, args);
	segment->urgent = 0;

	/* A count that goes backwards is from a reordered segment. */
	if (!accept || (was_paired && delta > COUNT_MASK / 2))
		return 0;
	track->state = WEIR_CONNECTION_PAIRED;
	track->peer_count = count;
	args->marks_returned = was_paired ? delta * WEIR_COUNT_UNIT : 0;
	return args->marks_returned;
}

static void on_ack(struct weir_track *track, const struct weir_segment *segment, u32 marked,
		   struct weir_track_args *args)
{
	u32 acked = segment->ack - track->snd_una, flight = track->snd_nxt - track->snd_una;
	struct weir_wvcc *law = &track->law;
	/* The edge sees only part of the flight, as the rest is between it and the guest. */
	bool limited = flight >= weir_wvcc_window(law) / 4;

	weir_track_sample_rtt(track, segment->ack, args->now);
	/* One or two segments may have waited for a delayed ACK, not in a queue. */
	if (track->state != WEIR_CONNECTION_PAIRED && flight > 2U * track->mss)
		marked = delay_as_marks(track, acked);
	if (track->state == WEIR_CONNECTION_UNPAIRED && segment->flags & WEIR_TCP_ECE)
		marked = acked;

	weir_wvcc_ack(law, acked, marked, limited, track->mss, args->now);
	if (!acked)
		return;
	args->acked = acked;
	track->snd_una = segment->ack;
	track->acked_at = args->now;
	track->confirmed = true;
	track->reset = segment->flags & WEIR_TCP_RST;
	if (weir_seq_before(track->recover, track->snd_una))
		track->recover = track->snd_una;
	if (!weir_track_ends_round(track, segment))
		return;

	if (args->acdc)
		weir_acdc_round(law, args->weight, limited);
	else
		weir_wvcc_round(law, args->weight, limited);
	track->round_end = track->snd_nxt;
	args->busy = limited;
}

/*
 * Enforce the law's window. The receiver's window is never raised, and the right edge never
 * moves back. The window therefore also stays the same across duplicate ACKs, which the
 * guest would otherwise take for window updates.
 */
static void lower_window(struct weir_track *track, struct weir_segment *segment)
{
	u64 wanted = weir_wvcc_dithered(&track->law);
	u32 right_edge;

	if (is_probing_rtt(track))
		wanted = weir_max(wanted / 2, WEIR_WVCC_MIN_SEGMENTS * track->mss);
	if (weir_seq_before(segment->ack, track->right_edge))
		wanted = weir_max(wanted, track->right_edge - segment->ack);
	segment->window = weir_min(segment->window,
				   (wanted + (1U << track->wscale) - 1) >> track->wscale);
	right_edge = segment->ack + ((u32)segment->window << track->wscale);
	if (weir_seq_before(track->right_edge, right_edge))
		track->right_edge = right_edge;
}

void weir_track_in(struct weir_track *track, struct weir_segment *segment,
		   struct weir_track_args *args)
{
	bool valid, current_ack;
	u32 marked = 0;

	if (segment->flags & WEIR_TCP_SYN) {
		weir_handshake_in(track, segment, args);
		return;
	}
	if (segment->flags & (WEIR_TCP_FIN | WEIR_TCP_RST)) {
		track->fin_in |= !!(segment->flags & WEIR_TCP_FIN);
		track->reset |= !!(segment->flags & WEIR_TCP_RST);
	}
	if (track->state == WEIR_CONNECTION_HANDSHAKE)
		return;

	/* TCP ignores an ACK of data that it has not sent, and the window in that ACK too. */
	valid = segment->flags & WEIR_TCP_ACK && !weir_seq_before(track->snd_nxt, segment->ack);
	current_ack = valid && segment->ack - track->snd_una <= track->snd_nxt - track->snd_una;
	if (track->paired)
		marked = read_peer_count(track, segment, current_ack, args);
	if (current_ack)
		on_ack(track, segment, marked, args);
	if (valid && weir_track_rewrites(track) && !args->passive)
		lower_window(track, segment);
}
