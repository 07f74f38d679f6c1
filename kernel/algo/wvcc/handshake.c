// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "handshake.h"

/* The MSS of a SYN that has no such option, and the bounds on what a SYN may claim */
#define DEFAULT_MSS	1460
#define MIN_MSS		256
#define MAX_MSS		16384

/* Reset the state for a guest that is about to send @seq, but keep the far end's SYN. */
static void reset_state(struct weir_track *track, u32 seq, u64 now)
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

static u8 negotiated_state(const struct weir_track *track)
{
	const struct weir_syn_options *own = &track->own, *peer = &track->peer;

	if (own->is_signed || peer->is_signed)
		return WEIR_CONNECTION_SIGNED;
	if (own->multipath || peer->multipath)
		return WEIR_CONNECTION_MULTIPATH;
	if (own->accurate_ecn && peer->accurate_ecn)
		return WEIR_CONNECTION_ACCURATE_ECN;
	return own->edge_capable && peer->edge_capable ? WEIR_CONNECTION_PAIRED :
							 WEIR_CONNECTION_UNPAIRED;
}

/* The edge has seen both SYNs. The window in a SYN is never scaled, and the edge leaves it. */
static void establish(struct weir_track *track, u64 now)
{
	const struct weir_syn_options *own = &track->own, *peer = &track->peer;

	track->state = negotiated_state(track);
	track->syn_received = false;
	track->reset = false;
	track->paired = track->state == WEIR_CONNECTION_PAIRED;
	track->wscale = own->has_wscale && peer->has_wscale ? peer->wscale : 0;
	track->mss = weir_clamp(weir_min(own->mss ?: DEFAULT_MSS, peer->mss ?: DEFAULT_MSS),
				MIN_MSS, MAX_MSS);
	track->right_edge = track->snd_nxt + peer->window;
	weir_wvcc_init(&track->law, track->mss, now);
}

void weir_handshake_out(struct weir_track *track, struct weir_segment *segment,
			const struct weir_track_args *args)
{
	bool retransmit = track->own.seen && track->isn == segment->seq;
	bool syn_ack = segment->flags & WEIR_TCP_ACK;

	if (!retransmit) {
		/* A guest could forge a SYN-ACK to move its window, so one needs a SYN. */
		if (!syn_ack || !track->syn_received)
			track->peer = (struct weir_syn_options){};
		reset_state(track, segment->seq, args->now);
		track->timed_seq = segment->seq + 1;
	}
	track->timed_at = retransmit ? 0 : args->now;
	track->timed_delayed = false;
	if (track->state == WEIR_CONNECTION_HANDSHAKE) {
		/* Fast Open sends its SYN again without the data. */
		if (weir_seq_before(track->snd_nxt, segment->seq + 1 + segment->len))
			track->snd_nxt = segment->seq + 1 + segment->len;
		track->own = segment->options;
		track->own.edge_capable = !forbids_rewrite(&track->own) &&
					  (!syn_ack || track->peer.edge_capable) &&
					  !(segment->flags & WEIR_TCP_URG);
		if (syn_ack && track->peer.seen)
			establish(track, args->now);
	}
	if (track->own.edge_capable && !forbids_rewrite(&segment->options))
		segment->urgent = args->syn_token;
	else if (weir_segment_has_count(segment))
		segment->urgent = 0;
}

/*
 * Anyone can send a SYN, so an incoming one does not disturb an established connection. Only
 * the guest's SYN-ACK with a new sequence number starts a new connection.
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
	if (track->state != WEIR_CONNECTION_HANDSHAKE || !track->own.seen ||
	    !weir_seq_before(track->isn, segment->ack) ||
	    weir_seq_before(track->snd_nxt, segment->ack))
		return;

	track->peer = options;
	track->snd_una = segment->ack;
	track->confirmed = true;
	weir_track_sample_rtt(track, segment->ack, args->now);
	establish(track, args->now);
}

void weir_handshake_missed(struct weir_track *track, const struct weir_segment *segment, u64 now)
{
	reset_state(track, segment->seq, now);
	track->state = segment->options.is_signed ? WEIR_CONNECTION_SIGNED :
		       segment->options.multipath ? WEIR_CONNECTION_MULTIPATH :
		       WEIR_CONNECTION_MISSED;
}
