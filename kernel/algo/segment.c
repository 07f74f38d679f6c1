// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "segment.h"

enum option {
	END = 0,
	NOTHING = 1,
	MSS = 2,
	WINDOW_SCALE = 3,
	MD5_SIGNATURE = 19,
	AUTHENTICATION = 29,
	MULTIPATH = 30,
};

#define SCALE_MAX 14

static u16 get16(const u8 *at)
{
	return at[0] << 8 | at[1];
}

static u32 get32(const u8 *at)
{
	return (u32)get16(at) << 16 | get16(at + 2);
}

bool weir_segment_read(struct weir_segment *segment, const u8 *header, u32 total)
{
	*segment = (struct weir_segment){
		.seq = get32(header + 4),
		.ack = get32(header + 8),
		.header_len = header[12] >> 4 << 2,
		.flags = get16(header + 12) & 0x1ff,
		.window = get16(header + 14),
		.urgent = get16(header + 18),
	};
	segment->len = total - segment->header_len;
	return segment->header_len >= WEIR_TCP_HEADER_MIN && segment->header_len <= total;
}

void weir_segment_read_options(struct weir_segment *segment, const u8 *header)
{
	const u8 *at = header + WEIR_TCP_HEADER_MIN, *end = header + segment->header_len;
	const u16 asks = WEIR_TCP_AE | WEIR_TCP_CWR | WEIR_TCP_ECE;
	struct weir_offer *offer = &segment->offer;

	offer->seen = true;
	offer->window = segment->window;
	if (segment->flags & WEIR_TCP_ACK)
		offer->accurate_ecn = segment->flags & (WEIR_TCP_AE | WEIR_TCP_CWR);
	else
		offer->accurate_ecn = (segment->flags & asks) == asks;

	while (at < end && *at != END) {
		if (*at == NOTHING) {
			at++;
			continue;
		}
		if (end - at < 2 || at[1] < 2 || at[1] > end - at)
			return;
		if (*at == MSS && at[1] == 4)
			offer->mss = get16(at + 2);
		if (*at == WINDOW_SCALE && at[1] == 3) {
			offer->scales = true;
			offer->scale = weir_min(at[2], SCALE_MAX);
		}
		offer->is_signed |= *at == MD5_SIGNATURE || *at == AUTHENTICATION;
		offer->multipath |= *at == MULTIPATH;
		at += at[1];
	}
}
