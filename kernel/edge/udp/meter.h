/* SPDX-License-Identifier: GPL-2.0 */
/* The receiving end of a stream: a meter counts the bytes that arrive, and reports them. */
#ifndef WEIR_EDGE_UDP_METER_H
#define WEIR_EDGE_UDP_METER_H

#include "entry.h"

struct weir_meter_table {
	struct weir_table table;
	atomic64_t answer_clock;	/* for weir_ratelimit() */
	u64 guest_mac;			/* no lock: the source of the guest's last frame */
};

extern const struct weir_table_ops weir_meter_ops;

static inline bool weir_meters_active(const struct weir_meter_table *meters,
				      const struct weir_edge_rule *rule)
{
	return rule->throttle.preset && atomic_read(&meters->table.count);
}

/* Count an incoming packet, if its stream has a meter, and send any report that is due. */
void weir_meter_count(struct weir_meter_table *meters, const struct weir_edge_ctx *ctx);
/* The qdisc of the guest's port has dropped a packet that was counted. */
void weir_meter_count_drop(struct weir_meter_table *meters, const struct weir_edge_ctx *ctx);
/* Create the stream's meter if it has none, and answer @request. */
void weir_meter_receive_request(struct weir_meter_table *meters, const struct weir_edge_ctx *ctx,
				const struct weir_stream_key *key,
				const struct weir_report *request);

#endif /* WEIR_EDGE_UDP_METER_H */
