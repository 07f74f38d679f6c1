/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Receives CNMs, and queues the valid ones as events until the qdisc next runs.
 *
 * The receive path never takes the qdisc's lock, because that lock changes when the
 * qdisc is replaced. Waiting costs a CNM nothing, since the qdisc applies its events
 * before it enqueues or dequeues any packet.
 */
#ifndef WEIR_QDISC_QCN_CNM_RX_H
#define WEIR_QDISC_QCN_CNM_RX_H

#include <linux/netdevice.h>

#include "algo/qcn/tx_history.h"
#include "cnm_event.h"

#define WEIR_CNM_RX_SIZE 128

struct weir_cnm_rx {
	struct list_head list;		/* in its namespace; RTNL and RCU */
	struct net_device *dev;		/* the qdisc's */
	struct weir_cnm_hook *hook;	/* RTNL; NULL once it is closed */
	bool forwards;			/* CNMs for other hosts are passed on to them */
	atomic64_t rejected[WEIR_CNM_RX_ACCEPTED];

	spinlock_t lock;		/* protects the ring; nests inside the qdisc's lock */
	u32 first, count;
	struct weir_cnm_event events[WEIR_CNM_RX_SIZE];

	struct weir_tx_history history;	/* written under the qdisc's lock, read without it */
};

/* These three need RTNL. A closed receiver may be freed after an RCU grace period. */
int weir_cnm_rx_open(struct weir_cnm_rx *rx, struct net_device *dev);
void weir_cnm_rx_close(struct weir_cnm_rx *rx);
void weir_cnm_rx_device_gone(struct net_device *dev);

/* Queues a CNM from the same qdisc's congestion point. */
void weir_cnm_rx_local(struct weir_cnm_rx *rx, const struct weir_cnm *cnm,
		       const struct weir_key *key, u16 class);

/* Takes the oldest event, or returns false. */
bool weir_cnm_rx_pop(struct weir_cnm_rx *rx, struct weir_cnm_event *event);

/* Traces what became of a CNM, and counts it if it was rejected. @event may be NULL. */
void weir_cnm_rx_account(struct weir_cnm_rx *rx, const struct weir_cnm_event *event,
			 enum weir_cnm_result result);

static inline bool weir_cnm_rx_pending(const struct weir_cnm_rx *rx)
{
	return READ_ONCE(rx->count);
}

extern struct pernet_operations weir_cnm_rx_net_ops;

#endif /* WEIR_QDISC_QCN_CNM_RX_H */
