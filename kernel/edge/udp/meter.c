// SPDX-License-Identifier: GPL-2.0
/*
 * Only a request makes a meter, and it has no timer: a packet that it counts
 * sends the report that is due. Each report is paid for by bytes that arrived,
 * but for answers to requests, of which a table gives only so many.
 */
#include "stream.h"

#define REPORT_BYTES	2048
#define ANSWER_TIME	(500 * WEIR_US)
#define ANSWER_BURST	(256 * ANSWER_TIME)

static void expire(struct weir_table *table, void *entry, bool force)
{
	struct weir_stream_entry *base = entry;

	spin_lock(&base->lock);
	if ((force || weir_stream_entry_is_idle(base)) && weir_table_remove(table, base))
		kfree_rcu(base, rcu);
	spin_unlock(&base->lock);
}

const struct weir_table_ops weir_meter_ops = {
	.params = &weir_stream_entry_params,
	.size = sizeof(struct weir_meter),
	.expire = expire,
};

/* These three are under the meter's lock. */
static u64 delivered(const struct weir_meter *meter)
{
	return max(weir_sub_sat(meter->bytes, meter->lost), meter->reported_bytes);
}

static bool is_paid_for(const struct weir_meter *meter)
{
	return delivered(meter) - meter->reported_bytes >= REPORT_BYTES;
}

static void fill(struct weir_report *report, struct weir_meter *meter, u64 now)
{
	meter->reported_at = max(now, meter->reported_at + 1);
	meter->reported_bytes = delivered(meter);
	*report = (struct weir_report){
		.period = meter->period,
		.service = meter->base.key.service,
		.nonce = meter->nonce,
		.meter = meter->name,
		.age = meter->reported_at - meter->base.created_at,
		.bytes = meter->reported_bytes,
	};
}

static struct weir_meter *meter_of(const struct weir_edge_ctx *ctx)
{
	struct weir_stream_key key;

	if (!weir_pass_stream_key(ctx, &key))
		return NULL;
	return weir_stream_entry_find(&weir_pass_streams(ctx)->received, &key);
}

void weir_meter_count(const struct weir_edge_ctx *ctx)
{
	struct weir_meter *meter = meter_of(ctx);
	struct weir_report report;
	bool due;
	u32 bytes;
	u64 now;

	if (!meter)
		return;
	bytes = weir_pass_bytes(ctx);
	spin_lock(&meter->base.lock);
	now = ktime_get_ns();
	weir_stream_entry_touch(&meter->base, bytes, now);
	meter->bytes += bytes;
	due = meter->repeats && now >= meter->reported_at + meter->period && is_paid_for(meter);
	if (due) {
		meter->repeats--;
		fill(&report, meter, now);
	}
	spin_unlock(&meter->base.lock);
	if (due)
		weir_report_send(ctx, &report);
}

void weir_meter_uncount(const struct weir_edge_ctx *ctx)
{
	struct weir_meter *meter = meter_of(ctx);
	u32 bytes;

	if (!meter)
		return;
	bytes = weir_pass_bytes(ctx);
	spin_lock(&meter->base.lock);
	meter->lost += bytes;
	spin_unlock(&meter->base.lock);
}

static struct weir_meter *add(struct weir_streams *all, const struct weir_edge_ctx *ctx,
			      const struct weir_stream_key *key, u64 now)
{
	struct weir_meter *meter = weir_stream_entry_create(&all->received, ctx, key, now);

	if (!meter)
		return NULL;
	meter->name = get_random_u64() | 1;
	meter->reported_at = now;
	return weir_table_insert(&all->received, meter);
}

void weir_meter_answer(const struct weir_edge_ctx *ctx, const struct weir_stream_key *key,
		       const struct weir_report *request)
{
	struct weir_streams *all = weir_pass_streams(ctx);
	struct weir_meter *meter = weir_stream_entry_find(&all->received, key);
	struct weir_report report;
	u64 now = ktime_get_ns();
	bool answers;

	meter = meter ?: add(all, ctx, key, now);
	if (!meter) {
		weir_edge_count(ctx->edge, streams_full, 1);
		return;
	}
	spin_lock(&meter->base.lock);
	meter->base.last_used = now;
	meter->nonce = request->nonce;
	meter->period = request->period;
	meter->repeats = WEIR_REPORT_REPEATS;
	answers = is_paid_for(meter) ||
		  weir_ratelimit(&all->next_answer, ANSWER_TIME, ANSWER_BURST, now);
	if (answers)
		fill(&report, meter, now);
	spin_unlock(&meter->base.lock);
	if (answers)
		weir_report_send(ctx, &report);
	else
		weir_edge_count(ctx->edge, reports_unsent, 1);
}
