// SPDX-License-Identifier: GPL-2.0
#include "stream.h"

/* Not sooner, since a timer that has just started itself again cannot be cancelled. */
static void free_after_grace(struct rcu_head *rcu)
{
	struct weir_stream *stream = container_of(rcu, struct weir_stream, base.rcu);

	hrtimer_cancel(&stream->shaper.timer);
	kfree(stream);
}

static void expire(struct weir_table *table, void *entry, bool force)
{
	struct weir_stream *stream = entry;

	spin_lock(&stream->base.lock);
	if ((force || (weir_stream_entry_is_idle(&stream->base) && !stream->shaper.holding)) &&
	    weir_table_remove(table, stream)) {
		weir_shaper_stop(stream);
		call_rcu(&stream->base.rcu, free_after_grace);
	}
	spin_unlock(&stream->base.lock);
}

static void destroy(void *entry, void *unused)
{
	struct weir_stream *stream = entry;

	spin_lock_bh(&stream->base.lock);
	weir_shaper_stop(stream);
	spin_unlock_bh(&stream->base.lock);
	free_after_grace(&stream->base.rcu);
}

const struct weir_table_ops weir_stream_ops = {
	.params = &weir_stream_entry_params,
	.size = sizeof(struct weir_stream),
	.expire = expire,
	.destroy = destroy,
};

u64 weir_stream_rate(const struct weir_stream *stream, u64 now)
{
	u64 allowed = stream->throttled ? weir_throttle_rate(&stream->throttle, now) : 0;

	return min_not_zero(allowed, now < stream->allocated_until ? stream->allocated_rate : 0);
}

static struct weir_stream *add(struct weir_streams *all, const struct weir_edge_ctx *ctx,
			       const struct weir_stream_key *key)
{
	u64 now = ktime_get_ns();
	struct weir_stream *stream = weir_stream_entry_create(&all->sent, ctx, key, now);

	if (!stream)
		return NULL;
	stream->all = all;
	stream->throttle.requested_at = now;
	weir_shaper_init(stream);
	return weir_table_insert(&all->sent, stream);
}

/* Under the stream's lock, which it drops meanwhile. The packet is the request's model. */
static void ask(struct weir_stream *stream, const struct weir_edge_ctx *ctx)
{
	struct weir_report request = {
		.is_request = true,
		.period = ctx->rule->throttle.period,
		.service = stream->base.key.service,
	};

	while (!stream->throttle.nonce)
		stream->throttle.nonce = get_random_u64();
	request.nonce = stream->throttle.nonce;
	spin_unlock(&stream->base.lock);
	weir_report_send(ctx, &request);
	spin_lock(&stream->base.lock);
}

unsigned int weir_stream_out(struct weir_edge_ctx *ctx)
{
	struct weir_streams *all = weir_pass_streams(ctx);
	unsigned int verdict = NF_ACCEPT;
	struct weir_stream_key key;
	struct weir_stream *stream;
	u32 bytes;
	u64 now;

	if (!weir_pass_stream_key(ctx, &key))
		return verdict;
	stream = weir_stream_entry_find(&all->sent, &key) ?: add(all, ctx, &key);
	if (!stream) {
		weir_edge_count(ctx->edge, streams_full, 1);
		return verdict;
	}
	bytes = weir_pass_bytes(ctx);

	spin_lock(&stream->base.lock);
	now = ktime_get_ns();
	weir_stream_entry_touch(&stream->base, bytes, now);
	stream->ifindex = ctx->edge->dev->ifindex;
	stream->service = ctx->service ? ctx->service->id : WEIR_DEFAULT_ID;
	if (unlikely(stream->generation != ctx->policy->generation)) {
		stream->generation = ctx->policy->generation;
		stream->tenant = weir_edge_tenant(ctx);
	}
	stream->throttled = !key.tcp && ctx->rule->throttle.preset;
	stream->totals.offered += bytes;
	if (stream->throttled && weir_throttle_request_due(&stream->throttle, &ctx->rule->throttle,
						    stream->totals.offered, now)) {
		ask(stream, ctx);
		now = ktime_get_ns();
	}
	if (!stream->dead)
		verdict = weir_shaper_admit(stream, ctx, bytes, now);
	spin_unlock(&stream->base.lock);
	return verdict;
}

void weir_stream_receive_report(const struct weir_edge_ctx *ctx, const struct weir_stream_key *key,
		      const struct weir_report *report)
{
	struct weir_stream *stream = weir_stream_entry_find(&weir_pass_streams(ctx)->sent, key);
	struct weir_stream_totals totals;
	bool believed = false;
	u64 now;

	if (stream) {
		spin_lock(&stream->base.lock);
		now = ktime_get_ns();
		totals = weir_shaper_totals(stream, now);
		believed = !stream->dead &&
			   weir_throttle_receive(&stream->throttle, &ctx->rule->throttle, report,
					      &totals, now);
		if (believed)
			weir_shaper_retune(stream, now);
		spin_unlock(&stream->base.lock);
	}
	if (believed)
		weir_edge_count(ctx->edge, reports_heard, 1);
	else
		weir_edge_count(ctx->edge, reports_unrelated, 1);
}

static void allocate(struct weir_streams *all, const struct weir_stream_rate *rate, u64 lifetime)
{
	struct weir_stream_key key;
	struct weir_stream *stream;
	u64 now;

	if (rate->handle_len != sizeof(key))
		return;
	memcpy(&key, rate->handle, sizeof(key));
	stream = weir_stream_entry_find(&all->sent, &key);
	if (!stream)
		return;
	spin_lock_bh(&stream->base.lock);
	now = ktime_get_ns();
	stream->allocated_rate = rate->rate;
	stream->allocated_until = now + lifetime;
	if (!stream->dead)
		weir_shaper_retune(stream, now);
	spin_unlock_bh(&stream->base.lock);
}

void weir_streams_set_rate(struct weir_policy_notifier *notifier, const struct weir_stream_rate *rate,
			   u64 lifetime)
{
	struct weir_edge_net *en = container_of(notifier, struct weir_edge_net, notifier);
	const struct weir_edge_rule *rule;
	struct net_device *dev;
	struct weir_edge *edge;

	if (!rate) {
		s64 until = get_jiffies_64() + msecs_to_jiffies(div_u64(lifetime, WEIR_MS)) + 2;
		s64 old = atomic64_read(&en->meter_until);

		while (old < until && !atomic64_try_cmpxchg(&en->meter_until, &old, until))
			;
		return;
	}
	rcu_read_lock();
	dev = dev_get_by_index_rcu(en->net, rate->ifindex);
	edge = dev ? weir_edge_of(dev) : NULL;
	rule = edge ? rcu_dereference(edge->rule) : NULL;
	if (rule)
		allocate(weir_edge_streams(edge, rule), rate, lifetime);
	rcu_read_unlock();
}
