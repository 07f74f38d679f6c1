/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The stage "react": QCN's reaction point. A CNM creates a rate limiter for all that one
 * address sends to another in one class. The limiter ends when it is back at max_rate with
 * nothing queued, or when no CNM has arrived for the time `lapse`.
 *
 * Unless a comment says otherwise, every function needs the qdisc's lock.
 */
#ifndef WEIR_QDISC_QCN_REACT_H
#define WEIR_QDISC_QCN_REACT_H

#include "limiter.h"

/* How the reaction point finds the class that a CNM is about */
struct weir_react_ops {
	u16 (*classify)(struct weir_sched *sched, const struct weir_key *key);
	struct weir_qcn_class *(*find_class)(struct weir_sched *sched, u16 id);
};

struct weir_react {
	/* Within one jiffy, the fast path reuses this tick in place of reading the clock. */
	u64 jiffy, tick;
	struct weir_limiter_set limiters;
	const struct weir_react_ops *ops;
	u64 received, refused;
	struct weir_cnm_rx rx;
};

/* These two may sleep, and need only RTNL. It must have no limiters when it is destroyed. */
struct weir_react *weir_react_create(struct weir_sched *sched, const struct weir_react_ops *ops);
void weir_react_destroy(struct weir_react *react);

/* @notify is the port's congestion point, or NULL. */
void weir_react_configure(struct weir_react *react, const struct weir_react_params *params,
			  struct weir_notify *notify);

/* Applies the pending CNMs and expires limiters, so that a dump sees the current state. */
void weir_react_sync(struct weir_react *react);

/* Records that the address @pair sends in @cl, and returns its limiter or NULL. */
struct weir_limiter *weir_react_find(struct weir_react *react, struct weir_qcn_class *cl, u64 pair,
				     u64 now);

/* Brings a limiter's rate up to @now. Returns false if that ended the limiter. */
bool weir_react_refresh(struct weir_limiter *limiter, u64 now);

/* Passes the packets that are due from all limiters to the next stage. */
void weir_react_run(struct weir_react *react, u64 now);

/* Returns the time at which weir_react_run() next has work. */
u64 weir_react_next(const struct weir_react *react);

/* Destroys the limiters of @cl, whose queue gets their packets. */
void weir_react_flush_class(struct weir_qcn_class *cl);

void weir_react_stats(struct weir_react *react, struct tc_weir_xstats *stats);

static inline bool weir_react_is_busy(const struct weir_react *react)
{
	return react->limiters.count || weir_cnm_rx_pending(&react->rx);
}

/* Returns true if weir_react_find() would change nothing and find no limiter. */
static __always_inline bool weir_react_can_skip(const struct weir_react *react,
						const struct weir_qcn_class *cl, u64 pair)
{
	return !weir_react_is_busy(react) && time_before_eq64(get_jiffies_64(), react->jiffy) &&
	       weir_tx_history_has(&react->rx.history, pair, cl->sched.id, react->tick);
}

#endif /* WEIR_QDISC_QCN_REACT_H */
