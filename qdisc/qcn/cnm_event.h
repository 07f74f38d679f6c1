/* SPDX-License-Identifier: GPL-2.0 */
/* Validates a received congestion notification message (CNM), and reduces it to an event. */
#ifndef WEIR_QDISC_QCN_CNM_EVENT_H
#define WEIR_QDISC_QCN_CNM_EVENT_H

#include "algo/qcn/cnm.h"
#include "core/packet/packet.h"
#include "core/policy/policy.h"

/* What a reaction point keeps of a CNM */
struct weir_cnm_event {
	struct weir_key key;	/* of the sampled packet */
	u64 rate;		/* the fair rate, or 0 */
	u64 received;		/* when it arrived */
	u32 serial;
	u16 class;		/* 0 if the reaction point must work it out */
	u8 fb;
	bool is_signed;		/* and the signature is valid */
	u8 cp_id[WEIR_CNM_POINT_LEN];
	u8 from_family;		/* WEIR_NOT_IP unless it came in UDP */
	u8 from[16];
};

enum weir_cnm_result {
	WEIR_CNM_RX_MALFORMED,
	WEIR_CNM_RX_BAD_VERSION,
	WEIR_CNM_RX_UNRELATED,
	WEIR_CNM_RX_UNTRUSTED,
	WEIR_CNM_RX_OVERRUN,
	WEIR_CNM_RX_ACCEPTED	/* also the number of reasons for rejecting one */
};

void weir_cnm_event_init(struct weir_cnm_event *event, const struct weir_cnm *cnm,
			 const struct weir_key *key);

/* @skb is untrusted, and was parsed into @carrier. This needs RCU. */
enum weir_cnm_result weir_cnm_event_parse(struct weir_cnm_event *event, const struct sk_buff *skb,
					  const struct weir_packet *carrier,
					  const struct net *net);

/* The signature covers a message of @len bytes, up to the signature itself. */
static inline u64 weir_cnm_signature(const u8 *message, u32 len, const struct weir_secret *secret)
{
	return siphash(message, len - WEIR_CNM_SIGNATURE_LEN, &secret->key);
}

#endif /* WEIR_QDISC_QCN_CNM_EVENT_H */
