/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * weir_player.ko times the kernel's work for frames that a benchmark has made.
 * It has a kind of device, "weir_player", which discards what it sends, and
 * /dev/weir_player, whose ioctl plays frames on such devices.
 */
#ifndef WEIR_PLAYER_H
#define WEIR_PLAYER_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define WEIR_PLAYER_HEAD	160
#define WEIR_PLAYER_FRAMES_MAX	(1 << 20)

struct weir_player_frame {
	__u32 ifindex;		/* in the caller's namespace */
	__u32 priority;
	__u16 len;		/* the bytes after the head are zeros */
	__u16 gso_size;		/* for TCP with 20 bytes of header, or 0 */
	__u16 queue;
	__u8 received;		/* 1 to receive the frame, 0 to transmit it */
	__u8 head_len;
	__u8 head[WEIR_PLAYER_HEAD];
};

struct weir_player_job {
	__u64 frames;		/* a pointer */
	__u32 count;
	__u32 untimed;		/* the number of frames before timing starts */
	/*
	 * This device, if any, sends none of the untimed frames, and then one for
	 * each timed one, so that its backlog is constant. At the end it sends the rest.
	 */
	__u32 gate;
	__u32 interval;		/* nanoseconds from frame to frame; the waits are not timed */
	__u64 time;		/* the result: nanoseconds for the timed frames */
};

#define WEIR_PLAYER_PLAY _IOWR('w', 0xe1, struct weir_player_job)
/* Read the longest gap between two sent packets since the last call, in nanoseconds. */
#define WEIR_PLAYER_GAP _IOR('w', 0xe2, __u64)

/* Give the device with this index two netfilter hooks that do nothing, for as long as it lives. */
#define WEIR_PLAYER_HOOK _IO('w', 0xe3)

/* Stop and restart the transmit queue of the device with this index. */
#define WEIR_PLAYER_STOP_QUEUE _IO('w', 0xe4)
#define WEIR_PLAYER_START_QUEUE _IO('w', 0xe5)

/* With 1, return once the module holds RTNL. It keeps it until a call with 0, or for a minute. */
#define WEIR_PLAYER_HOLD_RTNL _IO('w', 0xe6)

/* On x86, no-ops mark a job's progress for a tracer: these bytes, then START, FRAME or STOP. */
#define WEIR_PLAYER_MARK	0x696577801f0fULL	/* six, lowest first */
#define WEIR_PLAYER_START	1
#define WEIR_PLAYER_FRAME	2
#define WEIR_PLAYER_STOP	3

#endif /* WEIR_PLAYER_H */
