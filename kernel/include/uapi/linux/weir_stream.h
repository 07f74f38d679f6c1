/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Streams, in the family of <linux/weir.h>: what WEIR_EDGE_A_THROTTLE and
 * WEIR_A_STREAM hold.
 *
 * A stream is all that one address sends to one unicast address in one service,
 * either in TCP or in all other protocols. An edge holds it to the lower of two
 * rates: its throttle's, which is never for TCP, and one that a program has set
 * with WEIR_CMD_SET_RATES. Bytes are those of whole Ethernet frames, as in tc.
 */
#ifndef _UAPI_LINUX_WEIR_STREAM_H
#define _UAPI_LINUX_WEIR_STREAM_H

#define WEIR_STREAMS_DEFAULT	16384
#define WEIR_STREAMS_MAX	1048576
#define WEIR_HANDLE_MAX		64
#define WEIR_LIFETIME_MIN	10000000ULL	/* nanoseconds */
#define WEIR_LIFETIME_MAX	60000000000ULL

enum weir_throttle_preset {
	WEIR_THROTTLE_OFF,	/* nothing else may be given */
	WEIR_THROTTLE_DEFAULT,	/* also if the nest has no preset */
	WEIR_THROTTLE_NETSHARE,	/* "netshare": Algorithm 1 as printed */
};

/*
 * As in <linux/weir_qcn.h>, each is a u64, and what is left out comes from the
 * preset. A dump has only those that were given. The sending edge's hold.
 */
enum weir_throttle_attr {
	WEIR_THROTTLE_A_UNSPEC,
	WEIR_THROTTLE_A_PAD,
	WEIR_THROTTLE_A_PRESET,		/* enum weir_throttle_preset */
	WEIR_THROTTLE_A_PERIOD,		/* time, 1 ms to 1 s: between reports */
	WEIR_THROTTLE_A_HEADROOM,	/* fraction, 0.001 to 1: allowed over what arrives */
	WEIR_THROTTLE_A_GROWTH,		/* fraction, 0.001 to 1: the same, when more can */
	WEIR_THROTTLE_A_TOLERANCE,	/* fraction, 0 to 0.5: a smaller difference is none */
	WEIR_THROTTLE_A_STEP,		/* rate, 0 to 10 Tbit/s: added to the headroom */
	WEIR_THROTTLE_A_MIN_RATE,	/* rate */
	WEIR_THROTTLE_A_LAPSE,		/* periods without a report, 3 to 1000 */
	__WEIR_THROTTLE_A_MAX
};

#define WEIR_THROTTLE_A_MAX (__WEIR_THROTTLE_A_MAX - 1)

enum weir_throttle_state {
	WEIR_THROTTLE_NONE,	/* it is TCP, or its edge does not throttle */
	WEIR_THROTTLE_UNHEARD,	/* no reports: it sends little, or the far end has no edge */
	WEIR_THROTTLE_FREE,	/* it loses nothing */
	WEIR_THROTTLE_HELD,	/* to what arrives, and the headroom */
	WEIR_THROTTLE_GROWING,	/* all that is let through arrives again */
	WEIR_THROTTLE_FUTILE,	/* free for a while: holding it did not end its loss */
};

/*
 * WEIR_CMD_SET_RATES takes only IFINDEX, HANDLE and ALLOCATED_RATE, and needs
 * the first two. Without the third, or with 0, the stream's rate is lifted.
 */
enum weir_stream_attr {
	WEIR_STREAM_A_UNSPEC,
	WEIR_STREAM_A_PAD,
	WEIR_STREAM_A_IFINDEX,		/* u32; uplinks share streams: the last that it took */
	WEIR_STREAM_A_HANDLE,		/* up to WEIR_HANDLE_MAX opaque bytes */
	WEIR_STREAM_A_ALLOCATED_RATE,	/* u64, only while there is one */
	WEIR_STREAM_A_SRC,		/* 4 or 16 bytes */
	WEIR_STREAM_A_DST,		/* 4 or 16 bytes */
	WEIR_STREAM_A_VLAN,		/* u16, if it is tagged */
	WEIR_STREAM_A_SERVICE,		/* u32 id */
	WEIR_STREAM_A_TCP,		/* flag */
	/* Since it began. It ends two seconds or more after its last packet. */
	WEIR_STREAM_A_AGE,		/* u64 nanoseconds, when these were read */
	WEIR_STREAM_A_OFFERED_BYTES,	/* u64: came from the guest */
	WEIR_STREAM_A_SENT_BYTES,	/* u64: went on */
	WEIR_STREAM_A_HELD_TIME,	/* u64 nanoseconds in which packets were waiting */
	WEIR_STREAM_A_DROPS,		/* u64 packets */
	WEIR_STREAM_A_BACKLOG,		/* u32 bytes that wait now */
	/* The throttle. The first two rates are between its last two reports. */
	WEIR_STREAM_A_STATE,		/* u32, enum weir_throttle_state */
	WEIR_STREAM_A_OFFERED_RATE,	/* u64, only while it has reports */
	WEIR_STREAM_A_DELIVERED_RATE,	/* u64, the same */
	WEIR_STREAM_A_ALLOWED_RATE,	/* u64, only while it holds the stream */
	WEIR_STREAM_A_TENANT,		/* u32 id, if any: of its first packet under this policy */
	__WEIR_STREAM_A_MAX
};

#define WEIR_STREAM_A_MAX (__WEIR_STREAM_A_MAX - 1)

#endif /* _UAPI_LINUX_WEIR_STREAM_H */
