// SPDX-License-Identifier: GPL-2.0
#include "stream.h"

/* Not sooner, since a timer that has just started itself again cannot be cancelled. */
static void free_after_grace(struct rcu_head *rcu)
{
	struct weir_stream *stream = container_of(rcu, struct weir_stream, gauge.rcu);

	hrtimer_cancel(&stream->shaper.timer);
	kfree(stream);
}

static void expire(struct weir_store *store, void *entry, bool anyway)
{
	struct weir_stream *stream = entry;

	spin_lock(&stream->gauge.lock);
	if ((anyway || (weir_gauge_is_idle(&stream->gauge) && !stream->shaper.holding)) &&
	    weir_store_remove(store, stream)) {
		weir_shaper_stop(stream);
		call_rcu(&stream->gauge.rcu, free_after_grace);
	}
	spin_unlock(&stream->gauge.lock);
}

static void destroy(void *entry, void *unused)
{
	struct weir_stream *stream = entry;

	spin_lock_bh(&stream->gauge.lock);
	weir_shaper_stop(stream);
	spin_unlock_bh(&stream->gauge.lock);
	free_after_grace(&stream->gauge.rcu);
}

const struct weir_store_kind weir_stream_kind = {
	.params = &weir_gauge_params,
	.size = sizeof(struct weir_stream),
	.expire = expire,
	.destroy = destroy,
};

u64 weir_stream_rate(const struct weir_stream *stream, u64 now)
{
	u64 allowed = stream->throttled ? weir_throttle_rate(&stream->throttle, now) : 0;

	return min_not_zero(allowed, now < stream->allocated_until ? stream->allocated_rate : 0);
}

static struct weir_stream *add(struct weir_streams *all, const struct weir_pass *pass,
			       const struct weir_stream_key *key)
{
	u64 now = ktime_get_ns();
	struct weir_stream *stream = weir_gauge_create(&all->sent, pass, key, now);

	if (!stream)
		return NULL;
	stream->all = all;
	stream->throttle.asked_at = now;
	weir_shaper_init(stream);
	return weir_store_insert(&all->sent, stream);
}

/* Under the stream's lock, which it drops meanwhile. The packet is the request's model. */
static void ask(struct weir_stream *stream, const struct weir_pass *pass)
{
	struct weir_report request = {
		.is_request = true,
		.period = pass->rule->throttle.period,
		.service = stream->gauge.key.service,
	};

	while (!stream->throttle.nonce)
		stream->throttle.nonce = get_random_u64();
	request.nonce = stream->throttle.nonce;
	spin_unlock(&stream->gauge.lock);
	weir_post(pass, &request);
	spin_lock(&stream->gauge.lock);
}

unsigned int weir_stream_out(struct weir_pass *pass)
{
	struct weir_streams *all = weir_pass_streams(pass);
	unsigned int verdict = NF_ACCEPT;
	struct weir_stream_key key;
	struct weir_stream *stream;
	u32 bytes;
	u64 now;

	if (!weir_pass_stream_key(pass, &key))
		return verdict;
	stream = weir_gauge_find(&all->sent, &key) ?: add(all, pass, &key);
	if (!stream) {
		weir_edge_count(pass->edge, streams_full, 1);
		return verdict;
	}
	bytes = weir_pass_bytes(pass);

	spin_lock(&stream->gauge.lock);
	now = ktime_get_ns();
	weir_gauge_touch(&stream->gauge, bytes, now);
	stream->ifindex = pass->edge->dev->ifindex;
	stream->service = pass->service ? pass->service->id : WEIR_DEFAULT_ID;
	if (unlikely(stream->generation != pass->policy->generation)) {
		stream->generation = pass->policy->generation;
		stream->tenant = weir_pass_tenant(pass);
	}
	stream->throttled = !key.tcp && pass->rule->throttle.preset;
	stream->tally.offered += bytes;
	if (stream->throttled && weir_throttle_asks(&stream->throttle, &pass->rule->throttle,
						    stream->tally.offered, now)) {
		ask(stream, pass);
		now = ktime_get_ns();
	}
	if (!stream->dead)
		verdict = weir_shaper_admit(stream, pass, bytes, now);
	spin_unlock(&stream->gauge.lock);
	return verdict;
}

void weir_stream_hear(const struct weir_pass *pass, const struct weir_stream_key *key,
		      const struct weir_report *report)
{
	struct weir_stream *stream = weir_gauge_find(&weir_pass_streams(pass)->sent, key);
	struct weir_tally tally;
	bool believed = false;
	u64 now;

	if (stream) {
		spin_lock(&stream->gauge.lock);
		now = ktime_get_ns();
		tally = weir_shaper_tally(stream, now);
		believed = !stream->dead &&
			   weir_throttle_hear(&stream->throttle, &pass->rule->throttle, report,
					      &tally, now);
		if (believed)
			weir_shaper_retune(stream, now);
		spin_unlock(&stream->gauge.lock);
	}
	if (believed)
		weir_edge_count(pass->edge, reports_heard, 1);
	else
		weir_edge_count(pass->edge, reports_unrelated, 1);
}

static void allocate(struct weir_streams *all, const struct weir_stream_rate *rate, u64 lifetime)
{
	struct weir_stream_key key;
	struct weir_stream *stream;
	u64 now;

	if (rate->handle_len != sizeof(key))
		return;
	memcpy(&key, rate->handle, sizeof(key));
	stream = weir_gauge_find(&all->sent, &key);
	if (!stream)
		return;
	spin_lock_bh(&stream->gauge.lock);
	now = ktime_get_ns();
	stream->allocated_rate = rate->rate;
	stream->allocated_until = now + lifetime;
	if (!stream->dead)
		weir_shaper_retune(stream, now);
	spin_unlock_bh(&stream->gauge.lock);
}

void weir_streams_set_rate(struct weir_policy_notifier *watcher, const struct weir_stream_rate *rate,
			   u64 lifetime)
{
	struct weir_edge_net *en = container_of(watcher, struct weir_edge_net, watcher);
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
