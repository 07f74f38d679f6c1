/* SPDX-License-Identifier: GPL-2.0 */
/*
 * QCN's reaction point. A message makes a limiter for all that one address sends
 * to another in one service. The limiter ends when it is back at line rate with
 * nothing queued, or when no message has come for a while.
 *
 *	inbox.c		catches messages, and finds their qdisc
 *	letter.c	checks one
 *	react.c		heeds them, and ends limiters
 *	limiter.c	queues and paces packets
 *
 * All of this runs under the qdisc's lock, unless it may sleep.
 */
#ifndef WEIR_QDISC_REACT_H
#define WEIR_QDISC_REACT_H

#include "inbox.h"
#include "limiter.h"

struct weir_react {
	u64 jiffy;		/* in which a packet last found the next */
	u64 tick;		/* of weir_tx_history_tick() */
	struct weir_limiters limiters;
	u64 received, refused;
	struct weir_inbox inbox;
};

/* These two may sleep, under RTNL. It has no limiters when it is destroyed. */
struct weir_react *weir_react_create(struct weir_port *port);
void weir_react_destroy(struct weir_react *react);

/* For a reader: heed the messages that have come, and end the limiters that have lapsed. */
void weir_react_update_now(struct weir_port *port);

/* Note that a packet of @pair goes to @cl, and return its limiter, or NULL. */
struct weir_limiter *weir_react_find(struct weir_port *port, struct weir_class *cl, u64 pair,
				     u64 now);

enum weir_hold {
	WEIR_HOLD_NONE,		/* it has no limiter */
	WEIR_HOLD_QUEUED,
	WEIR_HOLD_UNDONE,	/* nothing is done: room must be found for it */
};

/* weir_react_find(), and then queue @skb in its limiter if that has room to spare. */
enum weir_hold weir_react_hold(struct weir_port *port, struct weir_class *cl, struct sk_buff *skb,
			       u64 pair);

/* Bring a limiter's rate up to @now. False if that was its end. */
bool weir_react_refresh(struct weir_port *port, struct weir_limiter *limiter, u64 now);

/* Pass on to their classes the packets that are due. */
void weir_react_run(struct weir_port *port, u64 now);

/* End the limiters of @cl, which gets their packets. */
void weir_react_release(struct weir_port *port, struct weir_class *cl);

/* When weir_react_run() next has work */
u64 weir_react_next(const struct weir_port *port);

static inline bool weir_react_is_busy(const struct weir_react *react)
{
	return react->limiters.count || weir_inbox_has_mail(&react->inbox);
}

/* Would weir_react_find() do nothing? This does not read the clock. */
static __always_inline bool weir_react_ignores(const struct weir_react *react,
					       const struct weir_class *cl, u64 pair)
{
	return !weir_react_is_busy(react) && time_before_eq64(get_jiffies_64(), react->jiffy) &&
	       weir_tx_history_has(&react->inbox.recent, pair, cl->id, react->tick);
}

static inline bool weir_port_empty(const struct weir_port *port)
{
	return !port->room && !(port->react && port->react->limiters.room);
}

#endif /* WEIR_QDISC_REACT_H */
