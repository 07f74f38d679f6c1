// SPDX-License-Identifier: GPL-2.0
#include "report_io.h"
#include "udp.h"

int weir_udp_init(struct weir_udp *udp)
{
	return weir_table_init(&udp->streams.table, &weir_stream_ops) ?:
	       weir_table_init(&udp->meters.table, &weir_meter_ops);
}

void weir_udp_uninit(struct weir_udp *udp)
{
	weir_table_uninit(&udp->streams.table);
	weir_table_uninit(&udp->meters.table);
}

void weir_udp_flush(struct weir_udp *udp)
{
	weir_table_expire(&udp->streams.table, true);
	weir_table_expire(&udp->meters.table, true);
}

void weir_udp_receive_report(struct weir_udp *udp, const struct weir_edge_ctx *ctx)
{
	const struct weir_key *packet = &ctx->packet.key;
	struct weir_stream_key key = { .vlan = weir_key_vlan(packet), .family = packet->family };
	struct weir_report report = {};

	if (!weir_report_receive(ctx, &report))
		return;
	/* A request travels with its stream, and a report against it. */
	memcpy(key.src, report.is_request ? packet->src : packet->dst, sizeof(key.src));
	memcpy(key.dst, report.is_request ? packet->dst : packet->src, sizeof(key.dst));
	key.service = report.service;
	if (ctx->rule->throttle.preset && report.is_request)
		weir_meter_receive_request(&udp->meters, ctx, &key, &report);
	else if (ctx->rule->throttle.preset &&
		 weir_stream_receive_report(&udp->streams, ctx, &key, &report))
		weir_edge_count_report(ctx, reports_heard, &report);
	else
		weir_edge_count_report(ctx, reports_unrelated, &report);
}
