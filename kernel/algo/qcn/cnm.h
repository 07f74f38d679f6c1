/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Writes and reads the congestion message of <linux/weir_wire.h>. */
#ifndef WEIR_ALGO_QCN_CNM_H
#define WEIR_ALGO_QCN_CNM_H

#include <linux/weir_wire.h>

#include "algo/lib/base.h"

#define WEIR_CNM_MAX		(WEIR_CNM_HEADER_LEN + WEIR_CNM_SAMPLE_MAX + WEIR_TRAILER_LEN)
#define WEIR_CNM_SIGNATURE_LEN	8

/* What a congestion point has to say about one packet */
struct weir_feedback {
	u64 rate;	/* the fair rate, or 0 for none */
	s32 offset;	/* set point minus queue, in bytes */
	s32 growth;	/* of the queue, in bytes */
	u8 fb;		/* 0 to 63 */
};

struct weir_cnm {
	struct weir_feedback feedback;
	u8 point[WEIR_CNM_POINT_LEN];
	u8 dst_mac[6];
	u8 priority;
	bool is_signed;
	u32 serial;
	u32 sample_len;
	u8 sample[WEIR_CNM_SAMPLE_MAX];
};

/*
 * Write @cnm to @out, which has room for WEIR_CNM_MAX, and return its length.
 * If it is signed, the caller fills in the last WEIR_CNM_SIGNATURE_LEN bytes.
 */
u32 weir_cnm_write(const struct weir_cnm *cnm, u8 *out);

/*
 * Read @len untrusted bytes. Returns the message's length without padding;
 * -EPROTO for another version; or -EINVAL.
 */
int weir_cnm_read(struct weir_cnm *cnm, const u8 *in, u32 len);

#endif /* WEIR_ALGO_QCN_CNM_H */
