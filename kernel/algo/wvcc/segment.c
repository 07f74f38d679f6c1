// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "segment.h"

enum option {
	END = 0,
	NOP = 1,
	MSS = 2,
	WINDOW_SCALE = 3,
	MD5_SIGNATURE = 19,
	AUTHENTICATION = 29,
	MULTIPATH = 30,
};

#define WSCALE_MAX 14

void weir_segment_read_options(struct weir_segment *segment, const u8 *header)
{
	const u8 *at = header + WEIR_TCP_HEADER_MIN, *end = header + segment->header_len;
	const u16 accurate_ecn_syn = WEIR_TCP_AE | WEIR_TCP_CWR | WEIR_TCP_ECE;
	struct weir_syn_options *options = &segment->options;

	options->seen = true;
	options->window = segment->window;
	if (segment->flags & WEIR_TCP_ACK)
		options->accurate_ecn = segment->flags & (WEIR_TCP_AE | WEIR_TCP_CWR);
	else
		options->accurate_ecn = (segment->flags & accurate_ecn_syn) == accurate_ecn_syn;

	while (at < end && *at != END) {
		if (*at == NOP) {
			at++;
			continue;
		}
		if (end - at < 2 || at[1] < 2 || at[1] > end - at)
			return;
		if (*at == MSS && at[1] == 4)
			options->mss = weir_get16(at + 2);
		if (*at == WINDOW_SCALE && at[1] == 3) {
			options->has_wscale = true;
			options->wscale = weir_min(at[2], WSCALE_MAX);
		}
		options->is_signed |= *at == MD5_SIGNATURE || *at == AUTHENTICATION;
		options->multipath |= *at == MULTIPATH;
		at += at[1];
	}
}
