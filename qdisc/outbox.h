/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Sends congestion messages. They are built under the qdisc's lock and sent by
 * a tasklet, since their way out may lead through this very qdisc.
 */
#ifndef WEIR_QDISC_OUTBOX_H
#define WEIR_QDISC_OUTBOX_H

#include <linux/interrupt.h>

#include "algo/qcn/cnm.h"
#include "algo/qcn/params.h"
#include "core/packet/packet.h"
#include "core/policy/policy.h"

struct weir_outbox {
	struct sk_buff_head queue;
	struct tasklet_struct tasklet;
	struct net_device *dev;		/* the qdisc's */
	atomic64_t sent, failed;
};

void weir_outbox_init(struct weir_outbox *outbox, struct net_device *dev);

/* May sleep. Nothing is posted any more. */
void weir_outbox_uninit(struct weir_outbox *outbox);

/* Does @packet have a single sender elsewhere, whom a message could reach? */
bool weir_outbox_can_answer(const struct sk_buff *skb, const struct weir_packet *packet);

/* Complete @cnm, which has its feedback and point, and send it to the source of @skb. */
void weir_outbox_post(struct weir_outbox *outbox, struct weir_cnm *cnm, const struct sk_buff *skb,
		      const struct weir_packet *packet, enum weir_transport transport,
		      const struct weir_secret *secret);

static inline u64 weir_message_signature(const u8 *message, u32 len,
					 const struct weir_secret *secret)
{
	return siphash(message, len - WEIR_CNM_SIGNATURE_LEN, &secret->key);
}

#endif /* WEIR_QDISC_OUTBOX_H */
