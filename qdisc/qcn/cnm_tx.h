/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Sends CNMs. They are built under the qdisc's lock and sent from a work item, because
 * their route may lead through the same qdisc.
 */
#ifndef WEIR_QDISC_QCN_CNM_TX_H
#define WEIR_QDISC_QCN_CNM_TX_H

#include <linux/workqueue.h>

#include "algo/qcn/params.h"
#include "cnm_event.h"

struct weir_cnm_tx {
	struct sk_buff_head queue;
	struct work_struct work;
	struct net_device *dev;		/* the qdisc's */
	atomic64_t sent, failed;
};

void weir_cnm_tx_init(struct weir_cnm_tx *tx, struct net_device *dev);

/* May sleep. The caller must have stopped sending. */
void weir_cnm_tx_uninit(struct weir_cnm_tx *tx);

/* Returns true if @packet came from a unicast sender on another host, which a CNM can reach. */
bool weir_cnm_tx_can_reach(const struct sk_buff *skb, const struct weir_packet *packet);

/* Adds a sample of @skb to @cnm, which has its feedback and id, and sends it to the source. */
void weir_cnm_tx_send(struct weir_cnm_tx *tx, struct weir_cnm *cnm, const struct sk_buff *skb,
		      const struct weir_packet *packet, enum weir_transport transport,
		      const struct weir_secret *secret);

#endif /* WEIR_QDISC_QCN_CNM_TX_H */
