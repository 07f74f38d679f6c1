/* SPDX-License-Identifier: GPL-2.0 */
/* What is done for a segment once its connection is known, by tcp.c and by established.c. */
#ifndef WEIR_EDGE_TCP_PROCESS_H
#define WEIR_EDGE_TCP_PROCESS_H

#include <linux/tcp.h>

#include "connection.h"

/* What an edge may change in a segment */
struct weir_fields {
	u16 window, urgent;
	u8 ecn;
};

static __always_inline struct weir_fields weir_fields_of(const struct weir_segment *segment)
{
	return (struct weir_fields){ segment->window, segment->urgent, segment->ecn };
}

static __always_inline bool weir_fields_differ(struct weir_fields was,
					       const struct weir_segment *is)
{
	return is->urgent != was.urgent || is->window != was.window || is->ecn != was.ecn;
}

/*
 * The bytes from the TCP header on, which is at @l4 and @ip_header bytes into an IP
 * packet of @ip_len. A frame may be padded; a GSO packet's IP length may be 0.
 */
static __always_inline s64 weir_tcp_bytes(const struct sk_buff *skb, int l4, int ip_header,
					  u32 ip_len)
{
	s64 there = (s64)skb->len - l4, claimed = (s64)ip_len - ip_header;

	if (claimed == there || skb_is_gso(skb))
		return there;
	return claimed < there ? claimed : -1;
}

/* Both headers are writable. */
static __always_inline void weir_tcp_rewrite(struct sk_buff *skb, u8 family, void *ip,
					     struct tcphdr *tcp, struct weir_fields was,
					     const struct weir_segment *is)
{
	tcp->window = htons(is->window);
	tcp->urg_ptr = htons(is->urgent);
	if (skb->ip_summed != CHECKSUM_PARTIAL)
		csum_replace4(&tcp->check, htonl((u32)was.window << 16 | was.urgent),
			      htonl((u32)is->window << 16 | is->urgent));
	if (is->ecn != was.ecn)
		weir_dsfield_write(skb, family, ip, INET_ECN_MASK, is->ecn);
}

static __always_inline void weir_context_fill(struct weir_track_args *args,
					      const struct weir_edge_rule *rule)
{
	*args = (struct weir_track_args){
		.now = ktime_get_ns(),
		.passive = rule->wvcc == WEIR_WVCC_OFF,
		.acdc = rule->law == WEIR_LAW_ACDC,
		/* The host's own TCP obeys, and its ACKs may come by another uplink. */
		.polices = rule->faces == WEIR_FACES_GUEST,
		.limits_untracked = rule->untracked == WEIR_UNTRACKED_LIMIT,
	};
}

/* Has it the tenant and weight that @policy gives? Without its lock, this may be a moment late. */
static __always_inline bool weir_connection_follows(const struct weir_connection *connection,
						    const struct weir_policy *policy)
{
	return READ_ONCE(connection->weight) &&
	       READ_ONCE(connection->generation) == policy->generation;
}

/* False to drop the segment */
static __always_inline bool weir_connection_out(struct weir_edge *edge,
						struct weir_connection *connection,
						struct weir_segment *segment,
						struct weir_track_args *args)
{
	enum weir_track_verdict verdict;

	spin_lock(&connection->lock);
	weir_connection_touch(connection, segment->len, args->now);
	verdict = weir_track_out(&connection->track, segment, args);
	if (unlikely(verdict != WEIR_TRACK_PASS))
		weir_connection_count_drop(&edge->connections, connection);
	spin_unlock(&connection->lock);

	if (likely(verdict == WEIR_TRACK_PASS))
		return true;
	if (verdict == WEIR_TRACK_PAST_WINDOW)
		weir_edge_count(edge, drops_window, 1);
	else
		weir_edge_count(edge, drops_untracked, 1);
	return false;
}

/* One that is closing may have no next jiffy. */
static __always_inline void weir_connection_gather(struct weir_connections *all,
						   struct weir_connection *connection,
						   const struct weir_track_args *args)
{
	const struct weir_track *track = &connection->track;

	connection->acked += args->acked;
	if (unlikely(connection->flushed_at != (u8)jiffies || track->fin_out || track->fin_in ||
		     track->reset))
		weir_connection_flush_stats(all, connection);
}

static __always_inline void weir_connection_in(struct weir_edge *edge,
					       const struct weir_edge_rule *rule,
					       struct weir_connection *connection,
					       struct weir_segment *segment,
					       struct weir_track_args *args)
{
	u16 window = segment->window;

	spin_lock(&connection->lock);
	weir_connection_touch(connection, segment->len, args->now);
	if (segment->ack != connection->track.snd_una &&
	    weir_track_ends_round(&connection->track, segment))
		args->weight = weir_wvcc_weight(connection->weight,
						   rule->policy->tenants.max_weight,
						   connection->peers);
	weir_track_in(&connection->track, segment, args);
	if (args->marks_returned) {
		weir_edge_count(edge, marks_returned, args->marks_returned);
		connection->marked += args->passive ? 0 : args->marks_returned;
	}
	/* A passive edge tracks only some connections, so its counts would mislead. */
	if (args->acked && !args->passive)
		weir_connection_gather(&edge->connections, connection, args);
	if (connection->half_open >= 0 && connection->track.confirmed)
		weir_connection_confirm(&edge->connections, connection);
	if (args->busy && rule->wvcc == WEIR_WVCC_TENANT)
		weir_connection_count_busy(edge->net->counts, connection, args->now);
	spin_unlock(&connection->lock);

	if (args->marks_seen)
		weir_edge_count(edge, marks_seen, args->marks_seen);
	if (segment->window != window)
		weir_edge_count(edge, windows_lowered, 1);
}

#endif /* WEIR_EDGE_TCP_PROCESS_H */
