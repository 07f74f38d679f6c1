/* SPDX-License-Identifier: GPL-2.0 */
/* What a reaction point keeps of a congestion message, and the checks on one that comes in. */
#ifndef WEIR_QDISC_LETTER_H
#define WEIR_QDISC_LETTER_H

#include "algo/qcn/cnm.h"
#include "core/packet/packet.h"

struct weir_letter {
	struct weir_key key;	/* of the sampled packet */
	u64 rate, received;
	u32 serial;
	u16 service;		/* 0 if the qdisc is to find it out */
	u8 fb;
	bool is_signed;		/* and checked */
	u8 point[WEIR_CNM_POINT_LEN];
	u8 from_family;		/* WEIR_NOT_IP unless it came in UDP */
	u8 from[16];
};

enum weir_refusal {
	WEIR_MALFORMED,
	WEIR_BAD_VERSION,
	WEIR_UNRELATED,
	WEIR_UNTRUSTED,
	WEIR_OVERRUN,
	WEIR_BELIEVED	/* no refusal, and the number of them */
};

void weir_letter_write(struct weir_letter *letter, const struct weir_cnm *cnm,
		       const struct weir_key *key);

/* @skb is untrusted, and @carrier is its headers. Under RCU. */
enum weir_refusal weir_letter_read(struct weir_letter *letter, const struct sk_buff *skb,
				   const struct weir_packet *carrier, const struct net *net);

#endif /* WEIR_QDISC_LETTER_H */
