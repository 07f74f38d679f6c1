// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "track.h"

/* For a SYN that names none, and a bound on what one may claim */
#define USUAL_MSS	1460
#define LEAST_MSS	256
#define MOST_MSS	16384

/* Start afresh, but for the far end's SYN, with the guest about to send @seq. */
static void begin(struct weir_track *track, u32 seq, u64 now)
{
	*track = (struct weir_track){
		.peer = track->peer,
		.next_send = track->next_send,
		.acked_at = now,
		.isn = seq,
		.una = seq,
		.nxt = seq,
		.round_end = seq,
		.recover = seq,
		.mss = USUAL_MSS,
	};
	weir_wvcc_start(&track->law, track->mss, now);
}

static bool is_untouchable(const struct weir_offer *offer)
{
	return offer->is_signed || offer->multipath;
}

static u8 state_for(const struct weir_track *track)
{
	const struct weir_offer *own = &track->own, *peer = &track->peer;

	if (own->is_signed || peer->is_signed)
		return WEIR_CONNECTION_SIGNED;
	if (own->multipath || peer->multipath)
		return WEIR_CONNECTION_MULTIPATH;
	if (own->accurate_ecn && peer->accurate_ecn)
		return WEIR_CONNECTION_ACCURATE_ECN;
	return own->hello && peer->hello ? WEIR_CONNECTION_PAIRED : WEIR_CONNECTION_UNPAIRED;
}

/* Both SYNs have been seen. Their own windows are neither scaled nor lowered. */
static void establish(struct weir_track *track, u64 now)
{
	const struct weir_offer *own = &track->own, *peer = &track->peer;

	track->state = state_for(track);
	track->invited = false;
	track->reset = false;
	track->paired = track->state == WEIR_CONNECTION_PAIRED;
	track->scale = own->scales && peer->scales ? peer->scale : 0;
	track->mss = weir_clamp(weir_min(own->mss ?: USUAL_MSS, peer->mss ?: USUAL_MSS), LEAST_MSS,
				MOST_MSS);
	track->edge = track->nxt + peer->window;
	weir_wvcc_start(&track->law, track->mss, now);
}

void weir_handshake_out(struct weir_track *track, struct weir_segment *segment,
			const struct weir_track_context *context)
{
	bool answer = segment->flags & WEIR_TCP_ACK, again = track->own.seen &&
							   track->isn == segment->seq;

	if (!again) {
		/* An answer to no SYN is forged, to move the window. */
		if (!answer || !track->invited)
			track->peer = (struct weir_offer){};
		begin(track, segment->seq, context->now);
		track->timed_seq = segment->seq + 1;
	}
	track->timed_at = again ? 0 : context->now;
	track->timed_late = false;
	if (track->state == WEIR_CONNECTION_HANDSHAKE) {
		/* Fast Open sends its SYN again without the data. */
		if (weir_seq_before(track->nxt, segment->seq + 1 + segment->len))
			track->nxt = segment->seq + 1 + segment->len;
		track->own = segment->offer;
		track->own.hello = !is_untouchable(&track->own) && (!answer || track->peer.hello) &&
				   !(segment->flags & WEIR_TCP_URG);
		if (answer && track->peer.seen)
			establish(track, context->now);
	}
	if (track->own.hello && !is_untouchable(&segment->offer))
		segment->urgent = context->hello;
	else if (weir_segment_has_count(segment))
		segment->urgent = 0;
}

/*
 * Anyone can send a SYN, so one changes nothing in a connection that is under
 * way. Only the guest's answer with a new sequence number starts another.
 */
void weir_handshake_in(struct weir_track *track, struct weir_segment *segment,
		       const struct weir_track_context *context)
{
	bool has_count = weir_segment_has_count(segment);
	struct weir_offer offer = segment->offer;

	offer.hello = has_count && segment->urgent == context->hello;
	if (has_count)
		segment->urgent = 0;
	if (!(segment->flags & WEIR_TCP_ACK)) {
		track->peer = offer;
		track->invited = true;
		return;
	}
	if (!track->own.seen || !weir_seq_before(track->isn, segment->ack) ||
	    weir_seq_before(track->nxt, segment->ack))
		return;
	if (track->state != WEIR_CONNECTION_HANDSHAKE)
		return;

	track->peer = offer;
	track->una = segment->ack;
	track->confirmed = true;
	weir_track_sample_rtt(track, segment->ack, context->now);
	establish(track, context->now);
}

void weir_handshake_missed(struct weir_track *track, const struct weir_segment *segment, u64 now)
{
	begin(track, segment->seq, now);
	track->state = segment->offer.is_signed ? WEIR_CONNECTION_SIGNED :
		       segment->offer.multipath ? WEIR_CONNECTION_MULTIPATH :
		       WEIR_CONNECTION_MISSED;
}
