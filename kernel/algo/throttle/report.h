/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Rate reports and requests for them, in the format of <linux/weir_wire.h>. */
#ifndef WEIR_ALGO_THROTTLE_REPORT_H
#define WEIR_ALGO_THROTTLE_REPORT_H

#include <linux/weir_wire.h>

#include "algo/lib/base.h"

#define WEIR_REPORT_SIGNATURE_LEN 8

struct weir_report {
	u64 period;
	u64 nonce;
	u64 meter, age, bytes;	/* 0 in a request */
	u32 service;
	bool is_request, is_signed;
};

/* Writes WEIR_REPORT_LEN bytes, with zeros for the signature. */
void weir_report_write(const struct weir_report *report, u8 *out);

/* @in is untrusted. Returns false if it is not a report or request of this version. */
bool weir_report_read(struct weir_report *report, const u8 *in, u32 len);

#endif /* WEIR_ALGO_THROTTLE_REPORT_H */
