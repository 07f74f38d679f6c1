// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "algo/lib/bytes.h"
#include "report.h"

void weir_report_write(const struct weir_report *report, u8 *out)
{
	out = weir_put_be(out, WEIR_REPORT_VERSION, 1);
	out = weir_put_be(out, (report->is_request ? WEIR_REPORT_F_REQUEST : 0) |
			       (report->is_signed ? WEIR_REPORT_F_SIGNED : 0), 1);
	out = weir_put_be(out, weir_div(report->period + WEIR_MS - 1, WEIR_MS), 2);
	out = weir_put_be(out, report->service, 4);
	out = weir_put_be(out, report->nonce, 8);
	out = weir_put_be(out, report->meter, 8);
	out = weir_put_be(out, report->age, 8);
	out = weir_put_be(out, report->bytes, 8);
	memset(out, 0, WEIR_REPORT_SIGNATURE_LEN);
}

bool weir_report_read(struct weir_report *report, const u8 *in, u32 len)
{
	if (len < WEIR_REPORT_LEN || len > WEIR_REPORT_MAX || in[0] != WEIR_REPORT_VERSION)
		return false;
	*report = (struct weir_report){
		.is_request = in[1] & WEIR_REPORT_F_REQUEST,
		.is_signed = in[1] & WEIR_REPORT_F_SIGNED,
		.period = weir_get_be(in + 2, 2) * WEIR_MS,
		.service = (u32)weir_get_be(in + 4, 4),
		.nonce = weir_get_be(in + 8, 8),
		.meter = weir_get_be(in + 16, 8),
		.age = weir_get_be(in + 24, 8),
		.bytes = weir_get_be(in + 32, 8),
	};
	return report->nonce && report->period && report->period <= WEIR_SECOND;
}
