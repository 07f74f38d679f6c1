/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * weir_player.ko times the kernel's work for frames that a benchmark has made.
 * It has a kind of device, "weir_player", which discards what it sends, and
 * /dev/weir_player, whose one ioctl plays frames on such devices.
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
	__u16 len;		/* what is not in its head is zeros */
	__u16 gso_size;		/* for TCP with 20 bytes of header, or 0 */
	__u16 queue;
	__u8 received;		/* or else sent */
	__u8 head_len;
	__u8 head[WEIR_PLAYER_HEAD];
};

struct weir_player_job {
	__u64 frames;		/* a pointer */
	__u32 count;
	__u32 untimed;		/* so many come first */
	/*
	 * This device, if any, sends none of the untimed frames, and then one for
	 * each timed one, so that its backlog stands. At the end it sends the rest.
	 */
	__u32 gate;
	__u32 unused;
	__u64 time;		/* the result: nanoseconds for the timed frames */
};

#define WEIR_PLAYER_PLAY _IOWR('w', 0xe1, struct weir_player_job)

#endif /* WEIR_PLAYER_H */
