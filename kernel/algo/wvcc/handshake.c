// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "track.h"

/* For a SYN that names none, and a bound on what one may claim */
#define DEFAULT_MSS	1460
#define MIN_MSS	256
#define MAX_MSS	16384

/* Start afresh, but for the far end's SYN, with the guest about to send @seq. */
static void begin(struct weir_track *track, u32 seq, u64 now)
{
	*track = (struct weir_track){
		.peer = track->peer,
		.next_send = track->next_send,
		.acked_at = now,
		.isn = seq,
		.snd_una = seq,
		.snd_nxt = seq,
		.round_end = seq,
		.recover = seq,
		.mss = DEFAULT_MSS,
	};
	weir_wvcc_init(&track->law, track->mss, now);
}

static bool forbids_rewrite(const struct weir_syn_options *options)
{
	return options->is_signed || options->multipath;
}

static u8 state_for(const struct weir_track *track)
{
	const struct weir_syn_options *own = &track->own, *peer = &track->peer;

	if (own->is_signed || peer->is_signed)
		return WEIR_CONNECTION_SIGNED;
	if (own->multipath || peer->multipath)
		return WEIR_CONNECTION_MULTIPATH;
	if (own->accurate_ecn && peer->accurate_ecn)
		return WEIR_CONNECTION_ACCURATE_ECN;
	return own->edge_capable && peer->edge_capable ? WEIR_CONNECTION_PAIRED : WEIR_CONNECTION_UNPAIRED;
}

/* Both SYNs have been seen. Their own windows are neither scaled nor lowered. */
static void establish(struct weir_track *track, u64 now)
{
	const struct weir_syn_options *own = &track->own, *peer = &track->peer;

	track->state = state_for(track);
	track->syn_received = false;
	track->reset = false;
	track->paired = track->state == WEIR_CONNECTION_PAIRED;
	track->wscale = own->has_wscale && peer->has_wscale ? peer->wscale : 0;
	track->mss = weir_clamp(weir_min(own->mss ?: DEFAULT_MSS, peer->mss ?: DEFAULT_MSS), MIN_MSS,
				MAX_MSS);
	track->right_edge = track->snd_nxt + peer->window;
	weir_wvcc_init(&track->law, track->mss, now);
}

void weir_handshake_out(struct weir_track *track, struct weir_segment *segment,
			const struct weir_track_args *args)
{
	bool answer = segment->flags & WEIR_TCP_ACK, again = track->own.seen &&
							   track->isn == segment->seq;

	if (!again) {
		/* An answer to no SYN is forged, to move the window. */
		if (!answer || !track->syn_received)
			track->peer = (struct weir_syn_options){};
		begin(track, segment->seq, args->now);
		track->timed_seq = segment->seq + 1;
	}
	track->timed_at = again ? 0 : args->now;
	track->timed_delayed = false;
	if (track->state == WEIR_CONNECTION_HANDSHAKE) {
		/* Fast Open sends its SYN again without the data. */
		if (weir_seq_before(track->snd_nxt, segment->seq + 1 + segment->len))
			track->snd_nxt = segment->seq + 1 + segment->len;
		track->own = segment->options;
		track->own.edge_capable = !forbids_rewrite(&track->own) && (!answer || track->peer.edge_capable) &&
				   !(segment->flags & WEIR_TCP_URG);
		if (answer && track->peer.seen)
			establish(track, args->now);
	}
	if (track->own.edge_capable && !forbids_rewrite(&segment->options))
		segment->urgent = args->syn_token;
	else if (weir_segment_has_count(segment))
		segment->urgent = 0;
}

/*
 * Anyone can send a SYN, so one changes nothing in a connection that is under
 * way. Only the guest's answer with a new sequence number starts another.
 */
void weir_handshake_in(struct weir_track *track, struct weir_segment *segment,
		       const struct weir_track_args *args)
{
	bool has_count = weir_segment_has_count(segment);
	struct weir_syn_options options = segment->options;

	options.edge_capable = has_count && segment->urgent == args->syn_token;
	if (has_count)
		segment->urgent = 0;
	if (!(segment->flags & WEIR_TCP_ACK)) {
		track->peer = options;
		track->syn_received = true;
		return;
	}
	if (!track->own.seen || !weir_seq_before(track->isn, segment->ack) ||
	    weir_seq_before(track->snd_nxt, segment->ack))
		return;
	if (track->state != WEIR_CONNECTION_HANDSHAKE)
		return;

	track->peer = options;
	track->snd_una = segment->ack;
	track->confirmed = true;
	weir_track_sample_rtt(track, segment->ack, args->now);
	establish(track, args->now);
}

void weir_handshake_missed(struct weir_track *track, const struct weir_segment *segment, u64 now)
{
	begin(track, segment->seq, now);
	track->state = segment->options.is_signed ? WEIR_CONNECTION_SIGNED :
		       segment->options.multipath ? WEIR_CONNECTION_MULTIPATH :
		       WEIR_CONNECTION_MISSED;
}
