// SPDX-License-Identifier: GPL-2.0
/*
 * Only a request creates a meter. A meter has no timer: the packet that it counts triggers
 * the report that is due. So that reports cannot amplify a flood, each needs REPORT_BYTES
 * to have arrived since the last. Answers to requests may go without, at a limited rate.
 */
#include "meter.h"
#include "report_io.h"

#define REPORT_BYTES	2048
/* The rate limit of a table on answers that have fewer new bytes than that to report */
#define ANSWER_INTERVAL	(500 * WEIR_US)
#define ANSWER_BURST	(256 * ANSWER_INTERVAL)

/* entry.lock protects every member. */
struct weir_meter {
	struct weir_stream_entry entry;
	u64 id;			/* random, so that a sender can tell when the count has restarted */
	u64 bytes, dropped;	/* that the edge has passed on, and that the qdisc then dropped */
	u64 nonce, period;	/* of the last request */
	u64 reported_at, reported_bytes;
	u32 repeats;		/* the number of reports that may still follow that request */
};

static bool expire(struct weir_table *table, void *meter, bool force)
{
	struct weir_stream_entry *entry = meter;
	bool removed;

	spin_lock(&entry->lock);
	removed = (force || weir_stream_entry_is_idle(entry)) && weir_table_remove(table, entry);
	if (removed)
		kfree_rcu(entry, rcu);
	spin_unlock(&entry->lock);
	return removed;
}

const struct weir_table_ops weir_meter_ops = {
	.params = &weir_stream_entry_params,
	.entry_size = sizeof(struct weir_meter),
	.expire = expire,
};

/* A sender refuses a count that goes down, so a late drop cannot undo what was reported. */
static u64 delivered_bytes(const struct weir_meter *meter)
{
	return max(weir_sub_sat(meter->bytes, meter->dropped), meter->reported_bytes);
}

static bool has_new_bytes(const struct weir_meter *meter)
{
	return delivered_bytes(meter) - meter->reported_bytes >= REPORT_BYTES;
}

/* The caller holds the meter's lock, and sends the report after releasing it. */
static void fill_report(struct weir_report *report, struct weir_meter *meter, u64 now)
{
	/* A sender takes a report for a replay unless its age is greater than the last one's. */
	meter->reported_at = max(now, meter->reported_at + 1);
	meter->reported_bytes = delivered_bytes(meter);
	*report = (struct weir_report){
		.period = meter->period,
		.service = meter->entry.key.service,
		.nonce = meter->nonce,
		.meter = meter->id,
		.age = meter->reported_at - meter->entry.created_at,
		.bytes = meter->reported_bytes,
	};
}

static struct weir_meter *find(struct weir_meter_table *meters, const struct weir_edge_ctx *ctx)
{
	struct weir_stream_key key;

	if (!weir_stream_key_init(&key, ctx))
		return NULL;
	return weir_stream_entry_find(&meters->table, &key);
}

void weir_meter_count(struct weir_meter_table *meters, const struct weir_edge_ctx *ctx)
{
	struct weir_meter *meter = find(meters, ctx);
	struct weir_report report;
	u32 bytes;
	bool due;
	u64 now;

	if (!meter)
		return;
	bytes = weir_stream_packet_bytes(ctx);
	spin_lock(&meter->entry.lock);
	now = ktime_get_ns();
	weir_stream_entry_touch(&meter->entry, bytes, now);
	meter->bytes += bytes;
	due = meter->repeats && now >= meter->reported_at + meter->period && has_new_bytes(meter);
	if (due) {
		meter->repeats--;
		fill_report(&report, meter, now);
	}
	spin_unlock(&meter->entry.lock);
	if (due)
		weir_report_send(ctx, &report, READ_ONCE(meters->guest_mac));
}

void weir_meter_count_drop(struct weir_meter_table *meters, const struct weir_edge_ctx *ctx)
{
	struct weir_meter *meter = find(meters, ctx);

	if (!meter)
		return;
	spin_lock(&meter->entry.lock);
	meter->dropped += weir_stream_packet_bytes(ctx);
	spin_unlock(&meter->entry.lock);
}

static void init(struct weir_table *table, void *entry, const struct weir_edge_ctx *ctx)
{
	struct weir_meter *meter = entry;

	meter->id = get_random_u64() | 1;
	meter->reported_at = meter->entry.created_at;
}

void weir_meter_receive_request(struct weir_meter_table *meters, const struct weir_edge_ctx *ctx,
				const struct weir_stream_key *key,
				const struct weir_report *request)
{
	struct weir_meter *meter = weir_stream_entry_find(&meters->table, key) ?:
				   weir_stream_entry_add(&meters->table, ctx, key, init);
	struct weir_report report;
	u64 now = ktime_get_ns();
	bool answer;

	if (!meter)
		return;
	spin_lock(&meter->entry.lock);
	meter->entry.last_used = now;
	meter->nonce = request->nonce;
	meter->period = request->period;
	meter->repeats = WEIR_REPORT_REPEATS;
	answer = has_new_bytes(meter) ||
		 weir_ratelimit(&meters->answer_clock, ANSWER_INTERVAL, ANSWER_BURST, now);
	if (answer)
		fill_report(&report, meter, now);
	spin_unlock(&meter->entry.lock);
	if (answer)
		weir_report_send(ctx, &report, READ_ONCE(meters->guest_mac));
	else
		weir_edge_count_report(ctx, reports_unsent, request);
}
