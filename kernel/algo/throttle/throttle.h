/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * NetShare's rate throttling, at the sender of one stream: when to ask for
 * reports, which to believe, and the rate that follows from them.
 *
 * Algorithm 1 sees only what arrives, so it holds back a source that loses
 * nothing. The default law compares that with what was sent. It holds a stream
 * only once bytes are known to be lost, and lets go when the loss ends.
 */
#ifndef WEIR_ALGO_THROTTLE_THROTTLE_H
#define WEIR_ALGO_THROTTLE_THROTTLE_H

#include <linux/weir_stream.h>

#include "params.h"
#include "report.h"

/* A stream's running totals */
struct weir_stream_totals {
	u64 offered, sent;	/* bytes */
	u64 held;		/* time in which packets were waiting */
};

struct weir_throttle {
	u64 rate;		/* R, or 0 for no limit */
	u64 expires_at;
	u64 period;
	u64 offered_rate, sent_rate, delivered_rate;

	u64 nonce;		/* the caller picks a new one when it is 0 */
	u64 requested_at, offered_at_request;
	u64 reported_at;
	u64 meter, newest_age;

	/* The report that began this measurement, and the sender's side of it */
	u64 age, delivered;
	u64 start_at;
	struct weir_stream_totals start;
	u64 sent_at;		/* the last packet */
	u64 busy;		/* time in which it has been sending */
	u64 recent;		/* bytes that may still be on their way */
	u64 missing;		/* bytes that have not arrived, beyond the tolerance */

	u64 backoff_until;
	u32 backoff_ratio;	/* of what it sent, that arrived when it was let go */
	u8 state;		/* enum weir_throttle_state */
	u8 tries, decreases, increases, backoffs;
	bool answered;		/* the nonce, by the meter */
};

/* The stream offers a packet. Should a request go with it? */
bool weir_throttle_request_due(struct weir_throttle *throttle, const struct weir_throttle_params *params,
			u64 offered, u64 now);

void weir_throttle_sent(struct weir_throttle *throttle, u32 len, u64 now);

/* False if @report is not believed, and has changed nothing. */
bool weir_throttle_receive(struct weir_throttle *throttle, const struct weir_throttle_params *params,
			const struct weir_report *report, const struct weir_stream_totals *totals, u64 now);

static inline bool weir_throttle_expired(const struct weir_throttle *throttle, u64 now)
{
	return now >= throttle->expires_at;
}

/* 0 for no limit */
static inline u64 weir_throttle_rate(const struct weir_throttle *throttle, u64 now)
{
	return weir_throttle_expired(throttle, now) ? 0 : throttle->rate;
}

#endif /* WEIR_ALGO_THROTTLE_THROTTLE_H */
