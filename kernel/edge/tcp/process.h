/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the fast path and the slow path both do with a segment once they have found its
 * connection. They pass it to algo/wvcc/track.h under the connection's lock, count the
 * result, and write the changed fields back into the packet.
 */
#ifndef WEIR_EDGE_TCP_PROCESS_H
#define WEIR_EDGE_TCP_PROCESS_H

#include <linux/tcp.h>

#include "connection.h"
#include "edge/common/rewrite.h"

/*
 * Returns the length of the TCP header and data, or a negative number if the IP length is
 * wrong. The TCP header is at offset @l4, and @ip_header bytes into an IP packet of @ip_len.
 * A frame may be padded, and a GSO packet's IP length may be 0.
 */
static __always_inline s64 weir_tcp_length(const struct sk_buff *skb, int l4, int ip_header,
					   u32 ip_len)
{
	s64 present = (s64)skb->len - l4, claimed = (s64)ip_len - ip_header;

	if (claimed == present || skb_is_gso(skb))
		return present;
	return claimed < present ? claimed : -1;
}

static __always_inline bool weir_tcp_changed(const struct weir_segment *old,
					     const struct weir_segment *new)
{
	return new->urgent != old->urgent || new->window != old->window || new->ecn != old->ecn;
}

/* Both headers must be writable. */
static __always_inline void weir_tcp_rewrite(struct sk_buff *skb, u8 family, void *ip,
					     struct tcphdr *th, const struct weir_segment *old,
					     const struct weir_segment *new)
{
	th->window = htons(new->window);
	th->urg_ptr = htons(new->urgent);
	if (skb->ip_summed != CHECKSUM_PARTIAL)
		csum_replace4(&th->check, htonl((u32)old->window << 16 | old->urgent),
			      htonl((u32)new->window << 16 | new->urgent));
	if (new->ecn != old->ecn)
		weir_dsfield_write(skb, family, ip, INET_ECN_MASK, new->ecn);
}

/* Account for what an incoming segment has told the edge. The caller holds the lock. */
static __always_inline void weir_tcp_account(struct weir_connection_table *tcp,
					     const struct weir_edge_ctx *ctx,
					     struct weir_connection *connection,
					     const struct weir_track_args *args)
{
	const struct weir_track *track = &connection->track;

	if (args->marks_seen)
		weir_edge_count_marks(ctx, marks_seen, args->marks_seen);
	/* A passive edge tracks only some connections, so its tenants' totals would mislead. */
	if (args->marks_returned) {
		weir_edge_count_marks(ctx, marks_returned, args->marks_returned);
		connection->marked += args->passive ? 0 : args->marks_returned;
	}
	if (args->acked && !args->passive) {
		connection->acked += args->acked;
		/* A connection that is closing may get no ACK in a later jiffy. */
		if (unlikely(connection->flushed_at != (u8)jiffies || track->fin_out ||
			     track->fin_in || track->reset))
			weir_connection_flush_stats(tcp, connection);
	}
	if (connection->half_open >= 0 && track->confirmed)
		weir_connection_confirm(tcp, connection);
	if (args->busy && ctx->rule->wvcc == WEIR_WVCC_TENANT)
		weir_connection_count_busy(tcp->counts, &connection->busy, connection->tenant,
					   connection->tuple.src, args->now);
}

/* Returns false after weir_edge_drop(). Only a SYN needs a @syn_token. */
static __always_inline bool weir_tcp_process(struct weir_connection_table *tcp,
					     struct weir_edge_ctx *ctx,
					     struct weir_connection *connection,
					     struct weir_segment *segment, u16 syn_token, bool out)
{
	const struct weir_edge_rule *rule = ctx->rule;
	u64 now = ktime_get_ns();
	/* Each direction reads only the settings that it needs, which shortens the fast path. */
	struct weir_track_args args = {
		.now = now,
		.syn_token = syn_token,
		.passive = rule->wvcc == WEIR_WVCC_OFF,
		.acdc = !out && rule->law == WEIR_LAW_ACDC,
		/* The host's own TCP obeys its window, and its ACKs may use another uplink. */
		.untrusted = out && rule->faces == WEIR_FACES_GUEST,
		.limits_untracked = out && rule->untracked == WEIR_UNTRACKED_LIMIT,
	};
	enum weir_track_verdict verdict = WEIR_TRACK_PASS;
	struct weir_track *track = &connection->track;
	u16 window = segment->window;

	spin_lock(&connection->lock);
	weir_connection_touch(connection, segment->len, now);
	if (out) {
		verdict = weir_track_out(track, segment, &args);
	} else {
		/* The weight costs a division, and the law needs it only once in a round trip. */
		if (segment->ack != track->snd_una && weir_track_ends_round(track, segment))
			args.weight = weir_wvcc_weight(connection->weight,
						       rule->policy->tenants.max_weight,
						       connection->busy.count);
		weir_track_in(track, segment, &args);
		weir_tcp_account(tcp, ctx, connection, &args);
		if (segment->window != window)
			weir_edge_count(ctx, windows_lowered, 1);
	}
	if (unlikely(verdict != WEIR_TRACK_PASS)) {
		connection->drops++;
		weir_tenant_stats_add(&tcp->tenants, connection->tenant, 0, 0, 1);
		if (verdict == WEIR_TRACK_PAST_WINDOW)
			weir_edge_drop(ctx, drops_window, SKB_DROP_REASON_TCP_OVERWINDOW);
		else
			weir_edge_drop(ctx, drops_untracked, SKB_DROP_REASON_QDISC_DROP);
	}
	spin_unlock(&connection->lock);
	return verdict == WEIR_TRACK_PASS;
}

#endif /* WEIR_EDGE_TCP_PROCESS_H */
