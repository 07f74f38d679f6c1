/* SPDX-License-Identifier: GPL-2.0 */
/* Holds a stream to its rate. Apart from init, callers hold the stream's lock. */
#ifndef WEIR_EDGE_UDP_SHAPER_H
#define WEIR_EDGE_UDP_SHAPER_H

#include "stream.h"

void weir_shaper_init(struct weir_stream *stream);
/* Drop the queued packets and mark the stream dead, so that its timer is not started again. */
void weir_shaper_stop(struct weir_stream *stream);

/* Returns NF_ACCEPT if the packet may go now, NF_STOLEN if it was queued, or NF_DROP. */
unsigned int weir_shaper_enqueue(struct weir_stream *stream, struct weir_edge_ctx *ctx, u32 bytes,
				 u64 now);
/* Call this when the throttle's or the allocator's rate may have changed. */
void weir_shaper_rate_changed(struct weir_stream *stream, u64 now);
/* The stream's totals, with the time of the current backlog included */
struct weir_stream_totals weir_shaper_totals(const struct weir_stream *stream, u64 now);

#endif /* WEIR_EDGE_UDP_SHAPER_H */
