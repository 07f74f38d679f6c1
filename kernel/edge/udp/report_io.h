/* SPDX-License-Identifier: GPL-2.0 */
/* Sends and receives the rate reports and requests of <linux/weir_wire.h>. */
#ifndef WEIR_EDGE_UDP_REPORT_IO_H
#define WEIR_EDGE_UDP_REPORT_IO_H

#include "edge/common/context.h"

/*
 * Send a request along the path of the packet in @ctx, or a report back to its source. Only
 * a report needs @guest_mac. The caller must hold no stream's or meter's lock.
 */
void weir_report_send(const struct weir_edge_ctx *ctx, struct weir_report *report, u64 guest_mac);

/* Read the packet in @ctx. If it is malformed or untrusted, count that and return false. */
bool weir_report_receive(const struct weir_edge_ctx *ctx, struct weir_report *report);

#endif /* WEIR_EDGE_UDP_REPORT_IO_H */
