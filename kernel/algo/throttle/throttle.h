/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * NetShare's rate throttling, at the sender of one stream. It decides when to request
 * reports, which reports to accept, and the rate limit that follows from them.
 *
 * The paper's Algorithm 1 sees only the delivered rate, so it also limits a source that
 * loses nothing. The default law compares that rate with what was sent. It limits a stream
 * only once bytes are known to be lost, and releases it when the loss ends.
 */
#ifndef WEIR_ALGO_THROTTLE_THROTTLE_H
#define WEIR_ALGO_THROTTLE_THROTTLE_H

#include <linux/weir_stream.h>

#include "params.h"
#include "report.h"

/* A stream's running totals, which the caller keeps */
struct weir_stream_totals {
	u64 offered, sent;	/* bytes */
	u64 held;		/* the time during which packets were queued */
};

/* It starts zeroed, apart from requested_at. */
struct weir_throttle {
	u64 rate;		/* the paper's R, or 0 for no limit */
	u64 expires_at;		/* the limit ends then, unless another report comes */
	u64 period;
	u64 offered_rate, sent_rate, delivered_rate;	/* in the last interval */

	u64 nonce;		/* the caller picks a random one whenever this is 0 */
	u64 requested_at, offered_at_request;
	u64 reported_at;	/* when a report last showed progress */
	u64 meter, newest_age;	/* from the last report that was accepted */

	/* The current measurement interval: first the report that began it, then our side */
	u64 age, delivered;
	u64 start_at;
	struct weir_stream_totals start;
	u64 sent_at;		/* when the last packet was sent */
	u64 busy;		/* the time spent sending, without the gaps between bursts */
	u64 recent;		/* bytes sent in its second half, which may be in flight */
	u64 missing;		/* bytes that have not arrived, beyond the tolerance */

	/* When limiting does not reduce the loss, it is suspended: WEIR_THROTTLE_FUTILE. */
	u64 backoff_until;
	u32 backoff_ratio;	/* the delivery ratio when that began */
	u8 state;		/* enum weir_throttle_state */
	u8 tries, decreases, increases, backoffs;	/* consecutive ones of each */
	bool answered;		/* a meter has answered the current nonce */
};

/* Call this for each packet that is offered. Returns true if a request must go with it. */
bool weir_throttle_request_due(struct weir_throttle *throttle,
			       const struct weir_throttle_params *params, u64 offered, u64 now);

/* Call this for each packet that is sent. */
void weir_throttle_sent(struct weir_throttle *throttle, u32 len, u64 now);

/* Returns false, and changes nothing, if @report is not accepted. */
bool weir_throttle_receive(struct weir_throttle *throttle,
			   const struct weir_throttle_params *params,
			   const struct weir_report *report,
			   const struct weir_stream_totals *totals, u64 now);

static inline bool weir_throttle_expired(const struct weir_throttle *throttle, u64 now)
{
	return now >= throttle->expires_at;
}

/* Returns the rate limit, or 0 if there is none. */
static inline u64 weir_throttle_rate(const struct weir_throttle *throttle, u64 now)
{
	return weir_throttle_expired(throttle, now) ? 0 : throttle->rate;
}

#endif /* WEIR_ALGO_THROTTLE_THROTTLE_H */
