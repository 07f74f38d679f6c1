/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* From a connection's SYNs, finds the MSS, the window scale and whether the far end has an edge. */
#ifndef WEIR_ALGO_WVCC_HANDSHAKE_H
#define WEIR_ALGO_WVCC_HANDSHAKE_H

#include "state.h"

/* These two take a SYN or a SYN-ACK, and may change its urgent pointer. */
void weir_handshake_out(struct weir_track *track, struct weir_segment *segment,
			const struct weir_track_args *args);
void weir_handshake_in(struct weir_track *track, struct weir_segment *segment,
		       const struct weir_track_args *args);
/* Start tracking at outgoing data, because the edge has not seen the whole handshake. */
void weir_handshake_missed(struct weir_track *track, const struct weir_segment *segment, u64 now);

#endif /* WEIR_ALGO_WVCC_HANDSHAKE_H */
