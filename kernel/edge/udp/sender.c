// SPDX-License-Identifier: GPL-2.0
#include "report_io.h"
#include "sender.h"
#include "shaper.h"

/*
 * The timer is cancelled only here, after the grace period. expire() cannot do it, because
 * it holds the lock that a running timer needs, and that timer may just have restarted.
 */
static void free_stream(struct rcu_head *rcu)
{
	struct weir_stream *stream = container_of(rcu, struct weir_stream, entry.rcu);

	hrtimer_cancel(&stream->shaper.timer);
	kfree(stream);
}

static bool expire(struct weir_table *table, void *entry, bool force)
{
	struct weir_stream *stream = entry;
	bool removed;

	spin_lock(&stream->entry.lock);
	force |= weir_stream_entry_is_idle(&stream->entry) && !stream->shaper.backlogged;
	removed = force && weir_table_remove(table, stream);
	if (removed) {
		weir_shaper_stop(stream);
		call_rcu(&stream->entry.rcu, free_stream);
	}
	spin_unlock(&stream->entry.lock);
	return removed;
}

const struct weir_table_ops weir_stream_ops = {
	.params = &weir_stream_entry_params,
	.entry_size = sizeof(struct weir_stream),
	.expire = expire,
};

/* Record the device, service and tenant of the stream's latest packet. */
static __always_inline void update(struct weir_stream *stream, const struct weir_edge_ctx *ctx)
{
	stream->ifindex = ctx->skb->dev->ifindex;
	stream->service = ctx->service ? ctx->service->id : WEIR_DEFAULT_ID;
	stream->throttled = !stream->entry.key.tcp && ctx->rule->throttle.preset;
	if (unlikely(stream->generation != ctx->rule->policy->generation)) {
		stream->generation = ctx->rule->policy->generation;
		stream->tenant = weir_edge_tenant(ctx);
	}
}

static void init(struct weir_table *table, void *entry, const struct weir_edge_ctx *ctx)
{
	struct weir_stream *stream = entry;

	stream->streams = container_of(table, struct weir_stream_table, table);
	stream->throttle.requested_at = stream->entry.created_at;
	weir_shaper_init(stream);
	/* A dump can find the stream as soon as it is inserted. */
	update(stream, ctx);
}

/* The caller holds the stream's lock, which this releases while it sends. */
static void request_report(struct weir_stream *stream, const struct weir_edge_ctx *ctx)
{
	struct weir_report request = {
		.is_request = true,
		.period = ctx->rule->throttle.period,
		.service = stream->entry.key.service,
	};

	while (!stream->throttle.nonce)
		stream->throttle.nonce = get_random_u64();
	request.nonce = stream->throttle.nonce;
	spin_unlock(&stream->entry.lock);
	weir_report_send(ctx, &request, 0);
	spin_lock(&stream->entry.lock);
}

unsigned int weir_stream_send(struct weir_stream_table *streams, struct weir_edge_ctx *ctx)
{
	unsigned int verdict = NF_ACCEPT;
	struct weir_stream_key key;
	struct weir_stream *stream;
	u32 bytes;
	u64 now;

	if (!weir_stream_key_init(&key, ctx))
		return verdict;
	stream = weir_stream_entry_find(&streams->table, &key) ?:
		 weir_stream_entry_add(&streams->table, ctx, &key, init);
	if (!stream)
		return verdict;
	bytes = weir_stream_packet_bytes(ctx);

	spin_lock(&stream->entry.lock);
	now = ktime_get_ns();
	weir_stream_entry_touch(&stream->entry, bytes, now);
	update(stream, ctx);
	stream->totals.offered += bytes;
	if (stream->throttled && weir_throttle_request_due(&stream->throttle, &ctx->rule->throttle,
							   stream->totals.offered, now)) {
		request_report(stream, ctx);
		now = ktime_get_ns();
	}
	if (!stream->dead)
		verdict = weir_shaper_enqueue(stream, ctx, bytes, now);
	spin_unlock(&stream->entry.lock);
	return verdict;
}

bool weir_stream_receive_report(struct weir_stream_table *streams, const struct weir_edge_ctx *ctx,
				const struct weir_stream_key *key,
				const struct weir_report *report)
{
	struct weir_stream *stream = weir_stream_entry_find(&streams->table, key);
	struct weir_stream_totals totals;
	bool accepted;
	u64 now;

	if (!stream)
		return false;
	spin_lock(&stream->entry.lock);
	now = ktime_get_ns();
	totals = weir_shaper_totals(stream, now);
	accepted = !stream->dead && weir_throttle_receive(&stream->throttle, &ctx->rule->throttle,
							  report, &totals, now);
	if (accepted)
		weir_shaper_rate_changed(stream, now);
	spin_unlock(&stream->entry.lock);
	return accepted;
}

void weir_stream_set_rate(struct weir_stream_table *streams, const struct weir_stream_rate *rate,
			  u64 lifetime)
{
	struct weir_stream_key key;
	struct weir_stream *stream;
	u64 now;

	if (rate->handle_len != sizeof(key))
		return;
	memcpy(&key, rate->handle, sizeof(key));
	stream = weir_stream_entry_find(&streams->table, &key);
	if (!stream)
		return;
	spin_lock_bh(&stream->entry.lock);
	now = ktime_get_ns();
	stream->allocated_rate = rate->rate;
	stream->allocated_until = now + lifetime;
	if (!stream->dead)
		weir_shaper_rate_changed(stream, now);
	spin_unlock_bh(&stream->entry.lock);
}
