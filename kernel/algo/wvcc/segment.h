/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Reads the fields of a TCP header that the edge needs. The header is untrusted. */
#ifndef WEIR_ALGO_WVCC_SEGMENT_H
#define WEIR_ALGO_WVCC_SEGMENT_H

#include <linux/weir_wire.h>

#include "algo/lib/bytes.h"

#define WEIR_TCP_HEADER_MIN	20
#define WEIR_TCP_HEADER_MAX	60

enum weir_tcp_flag {
	WEIR_TCP_FIN = 0x001,
	WEIR_TCP_SYN = 0x002,
	WEIR_TCP_RST = 0x004,
	WEIR_TCP_ACK = 0x010,
	WEIR_TCP_URG = 0x020,
	WEIR_TCP_ECE = 0x040,
	WEIR_TCP_CWR = 0x080,
	WEIR_TCP_AE  = 0x100,
};

/* What a SYN negotiates. The options behind the last two are in later segments too. */
struct weir_syn_options {
	u16 mss;	/* 0 if the option is absent */
	u16 window;
	u8 wscale;
	bool seen:1;		/* the rest has been filled in */
	bool has_wscale:1;
	bool accurate_ecn:1;
	bool edge_capable:1;	/* the SYN came through a trusted edge */
	bool is_signed:1;	/* TCP-MD5 or TCP-AO */
	bool multipath:1;
};

struct weir_segment {
	u32 seq, ack;
	u32 len;	/* of its data */
	u16 flags;
	/* The edge may change these three. */
	u16 window, urgent;
	u8 ecn;
	u8 header_len;
	struct weir_syn_options options;
};

/*
 * Read the fixed header of a segment of @total bytes, and return false if its length is
 * invalid. The caller sets segment->ecn.
 */
static weir_always_inline bool weir_segment_read(struct weir_segment *segment, const u8 *header,
						 u32 total)
{
	u32 header_len = header[12] >> 4 << 2;

	memset(&segment->options, 0, sizeof(segment->options));
	segment->seq = weir_get32(header + 4);
	segment->ack = weir_get32(header + 8);
	segment->len = total - header_len;
	segment->flags = weir_get16(header + 12) & 0x1ff;
	segment->window = weir_get16(header + 14);
	segment->urgent = weir_get16(header + 18);
	segment->header_len = header_len;
	return header_len >= WEIR_TCP_HEADER_MIN && header_len <= total;
}

/* Fill segment->options from the whole header. A malformed option ends the list, as in TCP. */
void weir_segment_read_options(struct weir_segment *segment, const u8 *header);

/* Does the urgent pointer have the form that an edge gives it? A signed one is the guest's. */
static inline bool weir_segment_has_count(const struct weir_segment *segment)
{
	return !(segment->flags & WEIR_TCP_URG) && segment->urgent >> 14 == WEIR_COUNT_VERSION &&
	       !segment->options.is_signed;
}

#endif /* WEIR_ALGO_WVCC_SEGMENT_H */
