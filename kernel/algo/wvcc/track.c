// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "algo/lib/pacer.h"
#include "track.h"

#define NOT_ECT		0
#define ECT_0		2
#define CE		3

#define COUNT_MASK	0xfff
#define RTT_SHIFT	4
/* The least round trip is forgotten after 5 to 9 minutes, in case the path has changed. */
#define ERA_SHIFT	38
/* No TCP times out sooner. */
#define PAUSE		(100 * WEIR_MS)
/* With no ACK for this long, they must be taking another way. */
#define BLIND_TIME	WEIR_SECOND
/* For a guest whose round trip is unknown. The host's own TCP is then not held. */
#define BLIND_RATE	10000000
/* An unpaired connection takes this wait in a queue as marks on half of its bytes. */
#define HALF_DELAY	(25 * WEIR_US)
/* What a connection that is held by rate may send at once, beyond its window */
#define RATE_BURST	(128U << 10)

void weir_track_sample_rtt(struct weir_track *track, u32 ack, u64 now)
{
	u8 era = now >> ERA_SHIFT & 0xff;
	u32 rtt;

	if (!track->timed_at || weir_seq_before(ack, track->timed_seq))
		return;
	rtt = weir_clamp(weir_sub_sat(now, track->timed_at) >> RTT_SHIFT, 1, 1U << 28);
	track->timed_at = 0;
	/* A late one says nothing of the queue, but the path is no longer than that. */
	if (!track->timed_late) {
		track->srtt = track->srtt ? track->srtt - track->srtt / 8 + rtt / 8 : rtt;
		track->rtt[1] = track->rtt[0];
		track->rtt[0] = rtt;
	}
	if (era != track->era) {
		track->era = era;
		track->least_rtt = track->least_lately;
		track->least_lately = 0;
	}
	track->least_lately = weir_min(track->least_lately ?: rtt, rtt);
	track->least_rtt = weir_min(track->least_rtt ?: rtt, rtt);
}

/*
 * Where no marks come back, a queue shows only as delay: return how many of @acked
 * bytes count as marked for it. A guest can choose not to be rewritten, so that
 * is judged strictly; it cannot choose the far host.
 */
static u32 delayed(const struct weir_track *track, u32 acked)
{
	u64 least = (u64)track->least_rtt << RTT_SHIFT;
	u64 low = weir_min(track->rtt[0], track->rtt[1]) << RTT_SHIFT;
	u64 high = weir_max(track->rtt[0], track->rtt[1]) << RTT_SHIFT;
	u64 queue = weir_sub_sat(low, least);

	if (!weir_track_rewrites(track))
		return queue > weir_max(least / 8, 20 * WEIR_US) ? acked : 0;
	/* A queue lasts, and jitter does not. */
	queue = weir_sub_sat(queue, weir_min(high - low, HALF_DELAY));
	/* On a short path, the law then keeps weight * MIDDLE_RATE * HALF_DELAY bytes queued. */
	return weir_div(acked * queue, queue + weir_max(HALF_DELAY, least / 32));
}

/*
 * A connection that began behind a queue takes that for part of its path, and
 * would keep it there. So for two round trips in 128 to 256, it lets it drain.
 */
static bool drains(const struct weir_track *track)
{
	u64 rtt = weir_track_rtt(track);

	return track->state != WEIR_CONNECTION_PAIRED && !track->law.threshold &&
	       (track->acked_at & ((256ULL << weir_highest_bit(rtt | 1)) - 1)) < 2 * rtt;
}

u64 weir_track_rate(const struct weir_track *track, bool polices, u64 now)
{
	if (!track->srtt || now > track->acked_at + BLIND_TIME)
		return polices ? BLIND_RATE : 0;
	return weir_max(weir_rate_of(weir_wvcc_window(&track->law) >> drains(track),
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
static void note_repeat(struct weir_track *track, const struct weir_segment *segment, u64 now)
{
	/* What is held by rate loses packets right here, and may seldom be timed without that. */
	track->timed_late = true;
	if (weir_track_rewrites(track) || (track->timed_seq - 1) - segment->seq < segment->len)
		track->timed_at = 0;
	if (!weir_track_rewrites(track) || weir_seq_before(segment->seq, track->una))
		return;
	if (segment->seq == track->una && now > track->acked_at + PAUSE + 2 * weir_track_rtt(track))
		weir_wvcc_restart(&track->law, WEIR_WVCC_MIN_SEGMENTS, track->mss);
	else if (!weir_seq_before(track->una, track->recover))
		weir_wvcc_loss(&track->law, track->mss);
	else
		return;
	track->recover = track->nxt;
}

static void note_data(struct weir_track *track, const struct weir_segment *segment, u64 now)
{
	u32 end = segment->seq + segment->len + !!(segment->flags & WEIR_TCP_FIN);

	if (weir_seq_before(segment->seq, track->nxt)) {
		note_repeat(track, segment, now);
	} else {
		if (track->una == track->nxt) {
			if (now > track->acked_at + 2 * PAUSE + 2 * weir_track_rtt(track))
				weir_wvcc_restart(&track->law, WEIR_WVCC_FIRST_SEGMENTS,
						  track->mss);
			track->acked_at = now;
		}
		if (!track->timed_at) {
			track->timed_at = now;
			track->timed_seq = segment->seq + 1;
			track->timed_late = false;
		}
	}
	if (weir_seq_before(track->nxt, end))
		track->nxt = end;
}

/* A probe of a closed window has one byte. What was acknowledged long ago is not sent again. */
static bool in_window(const struct weir_track *track, const struct weir_segment *segment)
{
	u32 oldest = track->una - weir_wvcc_window(&track->law) - RATE_BURST;

	return segment->len <= WEIR_WVCC_WINDOW_MAX && !weir_seq_before(segment->seq, oldest) &&
	       !weir_seq_before(track->edge + 1, segment->seq + segment->len);
}

enum weir_track_verdict weir_track_out(struct weir_track *track, struct weir_segment *segment,
				       struct weir_track_context *context)
{
	if (segment->flags & WEIR_TCP_SYN) {
		weir_handshake_out(track, segment, context);
		return WEIR_TRACK_PASS;
	}
	if (track->state == WEIR_CONNECTION_HANDSHAKE && segment->len)
		weir_handshake_missed(track, segment, context->now);

	if (segment->len && !context->passive) {
		if (weir_track_rewrites(track) && context->polices && !in_window(track, segment)) {
			if (context->now <= track->acked_at + BLIND_TIME)
				return WEIR_TRACK_PAST_WINDOW;
			/* Part of the connection has gone by another way. */
			weir_handshake_missed(track, segment, context->now);
		}
		if (!weir_track_rewrites(track) && context->limits_untracked &&
		    !within_rate(track, segment->len, context->polices, context->now))
			return WEIR_TRACK_OVER_RATE;
	}
	if (segment->len || segment->flags & WEIR_TCP_FIN)
		note_data(track, segment, context->now);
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
		segment->ecn = context->passive ? NOT_ECT : ECT_0;
	return WEIR_TRACK_PASS;
}

static void take_mark(struct weir_track *track, struct weir_segment *segment, u8 sent,
		      struct weir_track_context *context)
{
	if (segment->ecn == CE) {
		context->marks_seen = segment->len;
		track->marks_seen += segment->len;
	}
	segment->ecn = sent;
}

/* Undo what the far edge did, and return the marked bytes that it reports, if it is @believed. */
static u32 take_count(struct weir_track *track, struct weir_segment *segment, bool believed,
		      struct weir_track_context *context)
{
	u32 count = segment->urgent & COUNT_MASK, fresh = (count - track->marks_heard) & COUNT_MASK;
	bool was_paired = track->state == WEIR_CONNECTION_PAIRED;

	if (segment->flags & WEIR_TCP_URG)
		take_mark(track, segment, NOT_ECT, context);
	if (!weir_segment_has_count(segment)) {
		if (believed && !(segment->flags & WEIR_TCP_RST))
			track->state = WEIR_CONNECTION_UNPAIRED;
		return 0;
	}
	take_mark(track, segment, segment->urgent >> 12 & CE, context);
	segment->urgent = 0;

	/* A count that seems to go back was overtaken. */
	if (!believed || (was_paired && fresh > COUNT_MASK / 2))
		return 0;
	track->state = WEIR_CONNECTION_PAIRED;
	track->marks_heard = count;
	context->marks_returned = was_paired ? fresh * WEIR_COUNT_UNIT : 0;
	return context->marks_returned;
}

static void run_law(struct weir_track *track, const struct weir_segment *segment, u32 marked,
		    struct weir_track_context *context)
{
	u32 acked = segment->ack - track->una, flight = track->nxt - track->una;
	struct weir_wvcc *law = &track->law;
	/* Part of its window is on the way between the edge and the guest. */
	bool limited = flight >= weir_wvcc_window(law) / 4;

	weir_track_sample_rtt(track, segment->ack, context->now);
	/* One or two segments may have waited for a delayed ACK, not in a queue. */
	if (track->state != WEIR_CONNECTION_PAIRED && flight > 2U * track->mss)
		marked = delayed(track, acked);
	if (track->state == WEIR_CONNECTION_UNPAIRED && segment->flags & WEIR_TCP_ECE)
		marked = acked;

	weir_wvcc_ack(law, acked, marked, limited, track->mss, context->now);
	if (!acked)
		return;
	context->acked = acked;
	track->una = segment->ack;
	track->acked_at = context->now;
	track->confirmed = true;
	track->reset = segment->flags & WEIR_TCP_RST;
	if (weir_seq_before(track->recover, track->una))
		track->recover = track->una;
	if (!weir_track_ends_round(track, segment))
		return;

	if (context->acdc)
		weir_acdc_round(law, context->weight, limited);
	else
		weir_wvcc_round(law, context->weight, limited);
	track->round_end = track->nxt;
	context->busy = limited;
}

/*
 * The window is never raised, and its right edge never moved back. So it also
 * holds steady across duplicate ACKs, which would not count as such otherwise.
 */
static void lower_window(struct weir_track *track, struct weir_segment *segment)
{
	u32 promised = weir_seq_before(segment->ack, track->edge) ? track->edge - segment->ack : 0;
	u64 wanted = weir_wvcc_blurred(&track->law);
	u32 edge;

	if (drains(track))
		wanted = weir_max(wanted / 2, WEIR_WVCC_MIN_SEGMENTS * track->mss);
	wanted = weir_max(wanted, promised);
	segment->window = weir_min(segment->window,
				   (wanted + (1U << track->scale) - 1) >> track->scale);
	edge = segment->ack + ((u32)segment->window << track->scale);
	if (weir_seq_before(track->edge, edge))
		track->edge = edge;
}

void weir_track_in(struct weir_track *track, struct weir_segment *segment,
		   struct weir_track_context *context)
{
	bool sent, fresh;
	u32 marked = 0;

	if (segment->flags & WEIR_TCP_SYN) {
		weir_handshake_in(track, segment, context);
		return;
	}
	if (segment->flags & (WEIR_TCP_FIN | WEIR_TCP_RST)) {
		track->fin_in |= !!(segment->flags & WEIR_TCP_FIN);
		track->reset |= !!(segment->flags & WEIR_TCP_RST);
	}
	if (track->state == WEIR_CONNECTION_HANDSHAKE)
		return;

	/* TCP ignores an ACK of what it has not sent, window and all. */
	sent = segment->flags & WEIR_TCP_ACK && !weir_seq_before(track->nxt, segment->ack);
	fresh = sent && segment->ack - track->una <= track->nxt - track->una;
	if (track->paired)
		marked = take_count(track, segment, fresh, context);
	if (fresh)
		run_law(track, segment, marked, context);
	if (sent && weir_track_rewrites(track) && !context->passive)
		lower_window(track, segment);
}
