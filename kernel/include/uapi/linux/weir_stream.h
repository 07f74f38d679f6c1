/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The attributes of streams, in the generic netlink family of <linux/weir.h>. They
 * are nested in WEIR_EDGE_A_THROTTLE and WEIR_A_STREAM.
 *
 * A stream is all that one address sends to one unicast address in one service,
 * either in TCP or in all other protocols. An edge limits it to the lower of two
 * rates: its throttle's, which never applies to TCP, and one that a program has set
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
	WEIR_THROTTLE_OFF,	/* no other attribute may then be given */
	WEIR_THROTTLE_DEFAULT,	/* also if the nest has no preset */
	WEIR_THROTTLE_NETSHARE,	/* "netshare": Algorithm 1 as printed */
};

/*
 * As in <linux/weir_qcn.h>, each is a u64, and what is left out comes from the
 * preset. A dump has only those that were given. The sending edge's values apply.
 */
enum weir_throttle_attr {
	WEIR_THROTTLE_A_UNSPEC,
	WEIR_THROTTLE_A_PAD,
	WEIR_THROTTLE_A_PRESET,		/* enum weir_throttle_preset */
	WEIR_THROTTLE_A_PERIOD,		/* time, 1 ms to 1 s: between reports */
	WEIR_THROTTLE_A_HEADROOM,	/* fraction, 0.001 to 1: over the delivered rate */
	WEIR_THROTTLE_A_GROWTH,		/* fraction, 0.001 to 1: the headroom without loss */
	WEIR_THROTTLE_A_TOLERANCE,	/* fraction, 0 to 0.5: a smaller difference is ignored */
	WEIR_THROTTLE_A_STEP,		/* rate, 0 to 10 Tbit/s: added to the headroom */
	WEIR_THROTTLE_A_MIN_RATE,	/* rate */
	WEIR_THROTTLE_A_LAPSE,		/* 3 to 1000 periods with no report end a limit */
	__WEIR_THROTTLE_A_MAX
};

#define WEIR_THROTTLE_A_MAX (__WEIR_THROTTLE_A_MAX - 1)

enum weir_throttle_state {
	WEIR_THROTTLE_NONE,	/* it is TCP, or its edge does not throttle */
	WEIR_THROTTLE_UNHEARD,	/* no reports: it sends little, or the far end has no edge */
	WEIR_THROTTLE_FREE,	/* not limited, as it loses nothing */
	WEIR_THROTTLE_HELD,	/* limited to the delivered rate plus the headroom */
	WEIR_THROTTLE_GROWING,	/* the limit is rising, as the loss has ended */
	WEIR_THROTTLE_FUTILE,	/* not limited for a while, as that did not end its loss */
};

/*
 * WEIR_CMD_SET_RATES takes only IFINDEX, HANDLE and ALLOCATED_RATE, and needs
 * the first two. Without the third, or with 0, the stream's allocated rate is removed.
 */
enum weir_stream_attr {
	WEIR_STREAM_A_UNSPEC,
	WEIR_STREAM_A_PAD,
	WEIR_STREAM_A_IFINDEX,		/* u32: the device of its last packet */
	WEIR_STREAM_A_HANDLE,		/* up to WEIR_HANDLE_MAX opaque bytes */
	WEIR_STREAM_A_ALLOCATED_RATE,	/* u64, only while there is one */
	WEIR_STREAM_A_SRC,		/* 4 or 16 bytes */
	WEIR_STREAM_A_DST,		/* 4 or 16 bytes */
	WEIR_STREAM_A_VLAN,		/* u16, if it is tagged */
	WEIR_STREAM_A_SERVICE,		/* u32 id */
	WEIR_STREAM_A_TCP,		/* flag */
	/* Totals since the stream began. It expires at least 2 s after its last packet. */
	WEIR_STREAM_A_AGE,		/* u64 nanoseconds, when these were read */
	WEIR_STREAM_A_OFFERED_BYTES,	/* u64: from the guest */
	WEIR_STREAM_A_SENT_BYTES,	/* u64: passed on by the edge */
	WEIR_STREAM_A_HELD_TIME,	/* u64 nanoseconds during which packets were queued */
	WEIR_STREAM_A_DROPS,		/* u64 packets */
	WEIR_STREAM_A_BACKLOG,		/* u32 bytes that are queued now */
	/* The throttle. The first two rates are measured between its last two reports. */
	WEIR_STREAM_A_STATE,		/* u32, enum weir_throttle_state */
	WEIR_STREAM_A_OFFERED_RATE,	/* u64, only while it has reports */
	WEIR_STREAM_A_DELIVERED_RATE,	/* u64, the same */
	WEIR_STREAM_A_ALLOWED_RATE,	/* u64, only while it limits the stream */
	WEIR_STREAM_A_TENANT,		/* u32 id, if any: of its first packet under this policy */
	__WEIR_STREAM_A_MAX
};

#define WEIR_STREAM_A_MAX (__WEIR_STREAM_A_MAX - 1)

#endif /* _UAPI_LINUX_WEIR_STREAM_H */
