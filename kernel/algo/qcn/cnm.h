/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Encodes and decodes the congestion notification message (CNM). <linux/weir_wire.h> has the
 * format. The caller adds the Ethernet or UDP header, and computes and checks signatures.
 */
#ifndef WEIR_ALGO_QCN_CNM_H
#define WEIR_ALGO_QCN_CNM_H

#include <linux/weir_wire.h>

#include "algo/lib/base.h"

#define WEIR_CNM_MAX		(WEIR_CNM_HEADER_LEN + WEIR_CNM_SAMPLE_MAX + WEIR_TRAILER_LEN)
#define WEIR_CNM_SIGNATURE_LEN	8

/* A congestion point's feedback on one sampled packet. */
struct weir_feedback {
	u64 rate;	/* the fair rate, or 0 for none */
	s32 offset;	/* set point minus queue, in bytes */
	s32 growth;	/* the queue's growth since the last sample, in bytes */
	u8 fb;		/* the quantized feedback, 0 to 63 */
};

struct weir_cnm {
	struct weir_feedback feedback;
	u8 point[WEIR_CNM_POINT_LEN];	/* the congestion point's id */
	u8 dst_mac[6];
	u8 priority;
	bool is_signed;
	u32 serial;
	u32 sample_len;
	u8 sample[WEIR_CNM_SAMPLE_MAX];
};

/*
 * Writes @cnm to @out, which must have WEIR_CNM_MAX bytes, and returns its length. For a
 * signed message, the caller fills in the last WEIR_CNM_SIGNATURE_LEN bytes.
 */
u32 weir_cnm_write(const struct weir_cnm *cnm, u8 *out);

/*
 * Parses @len untrusted bytes. Returns the message's length without padding, -EPROTO for an
 * unknown version, or -EINVAL if it is malformed.
 */
int weir_cnm_read(struct weir_cnm *cnm, const u8 *in, u32 len);

#endif /* WEIR_ALGO_QCN_CNM_H */
