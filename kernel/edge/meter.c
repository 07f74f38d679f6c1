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

static void expire(struct weir_store *store, void *entry, bool anyway)
{
	struct weir_gauge *gauge = entry;

	spin_lock(&gauge->lock);
	if ((anyway || weir_gauge_is_idle(gauge)) && weir_store_remove(store, gauge))
		kfree_rcu(gauge, rcu);
	spin_unlock(&gauge->lock);
}

const struct weir_store_kind weir_meter_kind = {
	.params = &weir_gauge_params,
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
		.service = meter->gauge.key.service,
		.nonce = meter->nonce,
		.meter = meter->name,
		.age = meter->reported_at - meter->gauge.born,
		.bytes = meter->reported_bytes,
	};
}

static struct weir_meter *meter_of(const struct weir_pass *pass)
{
	struct weir_stream_key key;

	if (!weir_pass_stream_key(pass, &key))
		return NULL;
	return weir_gauge_find(&weir_pass_streams(pass)->received, &key);
}

void weir_meter_count(const struct weir_pass *pass)
{
	struct weir_meter *meter = meter_of(pass);
	struct weir_report report;
	bool due;
	u32 bytes;
	u64 now;

	if (!meter)
		return;
	bytes = weir_pass_bytes(pass);
	spin_lock(&meter->gauge.lock);
	now = ktime_get_ns();
	weir_gauge_touch(&meter->gauge, bytes, now);
	meter->bytes += bytes;
	due = meter->repeats && now >= meter->reported_at + meter->period && is_paid_for(meter);
	if (due) {
		meter->repeats--;
		fill(&report, meter, now);
	}
	spin_unlock(&meter->gauge.lock);
	if (due)
		weir_post(pass, &report);
}

void weir_meter_uncount(const struct weir_pass *pass)
{
	struct weir_meter *meter = meter_of(pass);
	u32 bytes;

	if (!meter)
		return;
	bytes = weir_pass_bytes(pass);
	spin_lock(&meter->gauge.lock);
	meter->lost += bytes;
	spin_unlock(&meter->gauge.lock);
}

static struct weir_meter *add(struct weir_streams *all, const struct weir_pass *pass,
			      const struct weir_stream_key *key, u64 now)
{
	struct weir_meter *meter = weir_gauge_create(&all->received, pass, key, now);

	if (!meter)
		return NULL;
	meter->name = get_random_u64() | 1;
	meter->reported_at = now;
	return weir_store_insert(&all->received, meter);
}

void weir_meter_answer(const struct weir_pass *pass, const struct weir_stream_key *key,
		       const struct weir_report *request)
{
	struct weir_streams *all = weir_pass_streams(pass);
	struct weir_meter *meter = weir_gauge_find(&all->received, key);
	struct weir_report report;
	u64 now = ktime_get_ns();
	bool answers;

	meter = meter ?: add(all, pass, key, now);
	if (!meter) {
		weir_edge_count(pass->edge, streams_full, 1);
		return;
	}
	spin_lock(&meter->gauge.lock);
	meter->gauge.seen = now;
	meter->nonce = request->nonce;
	meter->period = request->period;
	meter->repeats = WEIR_REPORT_REPEATS;
	answers = is_paid_for(meter) ||
		  weir_take_turn(&all->next_answer, ANSWER_TIME, ANSWER_BURST, now);
	if (answers)
		fill(&report, meter, now);
	spin_unlock(&meter->gauge.lock);
	if (answers)
		weir_post(pass, &report);
	else
		weir_edge_count(pass->edge, reports_unsent, 1);
}
