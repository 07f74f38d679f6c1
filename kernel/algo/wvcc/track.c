// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "algo/lib/pacer.h"
#include "track.h"

#define NOT_ECT		0
#define ECT_0		2
#define CE		3

#define COUNT_MASK	0xfff
#define RTT_SHIFT	4
/* The least round trip is forgotten after 5 to 9 minutes, in case the path has changed. */
#define RTT_EPOCH_SHIFT	38
/* No TCP times out sooner. */
#define MIN_RTO		(100 * WEIR_MS)
/* With no ACK for this long, they must be taking another way. */
#define ACK_TIMEOUT	WEIR_SECOND
/* For a guest whose round trip is unknown. The host's own TCP is then not held. */
#define NO_RTT_RATE	10000000
/* An unpaired connection takes this wait in a queue as marks on half of its bytes. */
#define HALF_DELAY	(25 * WEIR_US)
/* What a connection that is held by rate may send at once, beyond its window */
#define RATE_BURST	(128U << 10)

void weir_track_sample_rtt(struct weir_track *track, u32 ack, u64 now)
{
	u8 rtt_epoch = now >> RTT_EPOCH_SHIFT & 0xff;
	u32 rtt;

	if (!track->timed_at || weir_seq_before(ack, track->timed_seq))
		return;
	rtt = weir_clamp(weir_sub_sat(now, track->timed_at) >> RTT_SHIFT, 1, 1U << 28);
	track->timed_at = 0;
	/* A late one says nothing of the queue, but the path is no longer than that. */
	if (!track->timed_delayed) {
		track->srtt = track->srtt ? track->srtt - track->srtt / 8 + rtt / 8 : rtt;
		track->rtt[1] = track->rtt[0];
		track->rtt[0] = rtt;
	}
	if (rtt_epoch != track->rtt_epoch) {
		track->rtt_epoch = rtt_epoch;
		track->min_rtt = track->next_min_rtt;
		track->next_min_rtt = 0;
	}
	track->next_min_rtt = weir_min(track->next_min_rtt ?: rtt, rtt);
	track->min_rtt = weir_min(track->min_rtt ?: rtt, rtt);
}

/*
 * Where no marks come back, a queue shows only as delay: return how many of @acked
 * bytes count as marked for it. A guest can choose not to be rewritten, so that
 * is judged strictly; it cannot choose the far host.
 */
static u32 delay_as_marks(const struct weir_track *track, u32 acked)
{
	u64 min_rtt = (u64)track->min_rtt << RTT_SHIFT;
	u64 low = weir_min(track->rtt[0], track->rtt[1]) << RTT_SHIFT;
	u64 high = weir_max(track->rtt[0], track->rtt[1]) << RTT_SHIFT;
	u64 queue = weir_sub_sat(low, min_rtt);

	if (!weir_track_rewrites(track))
		return queue > weir_max(min_rtt / 8, 20 * WEIR_US) ? acked : 0;
	/* A queue lasts, and jitter does not. */
	queue = weir_sub_sat(queue, weir_min(high - low, HALF_DELAY));
	/* On a short path, the law then keeps weight * MIDDLE_RATE * HALF_DELAY bytes queued. */
	return weir_div(acked * queue, queue + weir_max(HALF_DELAY, min_rtt / 32));
}

/*
 * A connection that began behind a queue takes that for part of its path, and
 * would keep it there. So for two round trips in 128 to 256, it lets it drain.
 */
static bool is_probing_rtt(const struct weir_track *track)
{
	u64 rtt = weir_track_rtt(track);

	return track->state != WEIR_CONNECTION_PAIRED && !track->law.ssthresh &&
	       (track->acked_at & ((256ULL << weir_highest_bit(rtt | 1)) - 1)) < 2 * rtt;
}

u64 weir_track_rate(const struct weir_track *track, bool polices, u64 now)
{
	if (!track->srtt || now > track->acked_at + ACK_TIMEOUT)
		return polices ? NO_RTT_RATE : 0;
	return weir_max(weir_rate_of(weir_wvcc_window(&track->law) >> is_probing_rtt(track),
				     weir_track_rtt(track)), 8000);
}

static bool within_rate(struct weir_track *track, u32 len, bool polices, u64 now)
{
	u64 rate = weir_track_rate(track, polices, now), burst;

	if (!rate)
		return true;
	if (track->next_send > now)
		return false;
	burst = weir_track_rtt(track) + weir_rate_time(rate, RATE_BURST);
	track->next_send = weir_max(track->next_send, weir_sub_sat(now, burst)) +
			   weir_rate_time(rate, weir_min(len, WEIR_LEN_MAX));
	return true;
}

/* The guest finds its own losses better than the edge could; what it sends again shows them. */
static void on_retransmit(struct weir_track *track, const struct weir_segment *segment, u64 now)
{
	/* What is held by rate loses packets right here, and may seldom be timed without that. */
	track->timed_delayed = true;
	if (weir_track_rewrites(track) || (track->timed_seq - 1) - segment->seq < segment->len)
		track->timed_at = 0;
	if (!weir_track_rewrites(track) || weir_seq_before(segment->seq, track->snd_una))
		return;
	if (segment->seq == track->snd_una && now > track->acked_at + MIN_RTO + 2 * weir_track_rtt(track))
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

/* A probe of a closed window has one byte. What was acknowledged long ago is not sent again. */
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
		if (weir_track_rewrites(track) && args->polices && !in_window(track, segment)) {
			if (args->now <= track->acked_at + ACK_TIMEOUT)
				return WEIR_TRACK_PAST_WINDOW;
			/* Part of the connection has gone by another way. */
			weir_handshake_missed(track, segment, args->now);
		}
		if (!weir_track_rewrites(track) && args->limits_untracked &&
		    !within_rate(track, segment->len, args->polices, args->now))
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
	/* Urgent data has no room for the guest's ECN bits, but is marked like any other. */
	if (segment->flags & WEIR_TCP_URG)
		segment->ecn = NOT_ECT;
	else
		segment->urgent = WEIR_COUNT_VERSION << 14 | segment->ecn << 12 |
				  (track->marks_seen / WEIR_COUNT_UNIT & COUNT_MASK);
	/* Only while marks are heeded: otherwise they would spare it drops for nothing. */
	if (segment->len && track->state == WEIR_CONNECTION_PAIRED)
		segment->ecn = args->passive ? NOT_ECT : ECT_0;
	return WEIR_TRACK_PASS;
}

static void restore_ecn(struct weir_track *track, struct weir_segment *segment, u8 sent,
		      struct weir_track_args *args)
{
	if (segment->ecn == CE) {
		args->marks_seen = segment->len;
		track->marks_seen += segment->len;
	}
	segment->ecn = sent;
}

/* Undo what the far edge did, and return the marked bytes that it reports, if it is @believed. */
static u32 read_peer_count(struct weir_track *track, struct weir_segment *segment, bool accept,
		      struct weir_track_args *args)
{
	u32 count = segment->urgent & COUNT_MASK, fresh = (count - track->peer_count) & COUNT_MASK;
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

	/* A count that seems to go back was overtaken. */
	if (!accept || (was_paired && fresh > COUNT_MASK / 2))
		return 0;
	track->state = WEIR_CONNECTION_PAIRED;
	track->peer_count = count;
	args->marks_returned = was_paired ? fresh * WEIR_COUNT_UNIT : 0;
	return args->marks_returned;
}

static void on_ack(struct weir_track *track, const struct weir_segment *segment, u32 marked,
		    struct weir_track_args *args)
{
	u32 acked = segment->ack - track->snd_una, flight = track->snd_nxt - track->snd_una;
	struct weir_wvcc *law = &track->law;
	/* Part of its window is on the way between the edge and the guest. */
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
 * The window is never raised, and its right edge never moved back. So it also
 * holds steady across duplicate ACKs, which would not count as such otherwise.
 */
static void lower_window(struct weir_track *track, struct weir_segment *segment)
{
	u32 promised = weir_seq_before(segment->ack, track->right_edge) ? track->right_edge - segment->ack : 0;
	u64 wanted = weir_wvcc_dithered(&track->law);
	u32 right_edge;

	if (is_probing_rtt(track))
		wanted = weir_max(wanted / 2, WEIR_WVCC_MIN_SEGMENTS * track->mss);
	wanted = weir_max(wanted, promised);
	segment->window = weir_min(segment->window,
				   (wanted + (1U << track->wscale) - 1) >> track->wscale);
	right_edge = segment->ack + ((u32)segment->window << track->wscale);
	if (weir_seq_before(track->right_edge, right_edge))
		track->right_edge = right_edge;
}

void weir_track_in(struct weir_track *track, struct weir_segment *segment,
		   struct weir_track_args *args)
{
	bool sent, fresh;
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

	/* TCP ignores an ACK of what it has not sent, window and all. */
	sent = segment->flags & WEIR_TCP_ACK && !weir_seq_before(track->snd_nxt, segment->ack);
	fresh = sent && segment->ack - track->snd_una <= track->snd_nxt - track->snd_una;
	if (track->paired)
		marked = read_peer_count(track, segment, fresh, args);
	if (fresh)
		on_ack(track, segment, marked, args);
	if (sent && weir_track_rewrites(track) && !args->passive)
		lower_window(track, segment);
}
