/* SPDX-License-Identifier: GPL-2.0 */
/* The sending end of a stream. Callers hold the RCU read lock. */
#ifndef WEIR_EDGE_UDP_SENDER_H
#define WEIR_EDGE_UDP_SENDER_H

#include "stream.h"

extern const struct weir_table_ops weir_stream_ops;

/* Count an outgoing packet in its stream, and shape it. Returns a netfilter verdict. */
unsigned int weir_stream_send(struct weir_stream_table *streams, struct weir_edge_ctx *ctx);
/* Returns false if there is no such stream, or its throttle does not accept the report. */
bool weir_stream_receive_report(struct weir_stream_table *streams, const struct weir_edge_ctx *ctx,
				const struct weir_stream_key *key,
				const struct weir_report *report);
/* Set an allocator's rate for @lifetime. A handle that names no stream is ignored. */
void weir_stream_set_rate(struct weir_stream_table *streams, const struct weir_stream_rate *rate,
			  u64 lifetime);

#endif /* WEIR_EDGE_UDP_SENDER_H */
