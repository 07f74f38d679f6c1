/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Tracks one TCP connection at the edge in front of one of its ends. That end is the
 * guest. "Out" is from the guest, and "in" is to it.
 *
 * For the data that the guest sends, the edge runs the law of wvcc.h and enforces its
 * window by lowering the receive window in incoming ACKs. For the data that the guest
 * receives, the edge counts the ECN marks, hides them from the guest, and returns the
 * count to the far edge as <linux/weir_wire.h> describes.
 */
#ifndef WEIR_ALGO_WVCC_TRACK_H
#define WEIR_ALGO_WVCC_TRACK_H

#include "state.h"

enum weir_track_verdict { WEIR_TRACK_PASS, WEIR_TRACK_PAST_WINDOW, WEIR_TRACK_OVER_RATE };

/*
 * These two may change the segment's window, urgent pointer and ECN bits. For a SYN, the
 * caller must have read the options.
 */
enum weir_track_verdict weir_track_out(struct weir_track *track, struct weir_segment *segment,
				       struct weir_track_args *args);
void weir_track_in(struct weir_track *track, struct weir_segment *segment,
		   struct weir_track_args *args);

/* The rate to which a connection that cannot be rewritten is policed, or 0 for no limit */
u64 weir_track_rate(const struct weir_track *track, bool untrusted, u64 now);

#endif /* WEIR_ALGO_WVCC_TRACK_H */
