/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Rate limits on the streams of <linux/weir_stream.h>. The throttle sets a stream's rate
 * from the reports of the receiving edge, for UDP and every other protocol but TCP. An
 * allocator can also set a rate, for TCP too.
 *
 *	sender.c	outgoing streams: counts them, requests reports and accepts them
 *	shaper.c	queues an outgoing stream to its rate
 *	meter.c		incoming streams: counts them, and sends reports
 *	entry.c		the key and the table entry that those have in common
 *	report_io.c	reports and requests on the wire
 */
#ifndef WEIR_EDGE_UDP_UDP_H
#define WEIR_EDGE_UDP_UDP_H

#include "meter.h"
#include "sender.h"

/* The tables of one guest's port, or of all the uplinks of a namespace */
struct weir_udp {
	struct weir_stream_table streams;
	struct weir_meter_table meters;
};

/* The caller sets streams.point. Init may be repeated, and uninit follows even if it failed. */
int weir_udp_init(struct weir_udp *udp);
void weir_udp_uninit(struct weir_udp *udp);
/* Remove all streams and meters, and drop queued packets. May sleep. */
void weir_udp_flush(struct weir_udp *udp);

/* Pass an incoming request to its meter, or a report to its stream. */
void weir_udp_receive_report(struct weir_udp *udp, const struct weir_edge_ctx *ctx);

#endif /* WEIR_EDGE_UDP_UDP_H */
