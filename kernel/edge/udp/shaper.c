// SPDX-License-Identifier: GPL-2.0
/*
 * Each stream has a short FIFO, and an hrtimer that reinjects its packets when they are due.
 * A queued packet holds no reference to its device, only the ifindex. The device may be
 * gone by the time that the packet is due, and another may have taken its ifindex.
 */
#include <net/sock.h>

#include "core/packet/memlimit.h"
#include "edge/common/rewrite.h"
#include "shaper.h"

/* A queue's limit is this time at the stream's rate, within these bounds. */
#define QUEUE_TIME	(5 * WEIR_MS)
#define QUEUE_MIN	(32 * 1024)
#define QUEUE_MAX	(16 << 20)
/* The later fragments of a datagram, and neighbour discovery, may exceed the limit by this. */
#define QUEUE_SPARE	(96 * 1024)
/* The limit for all streams of a table. Queues longer than QUEUE_MIN can fill only half. */
#define MEMORY_MAX	(64 << 20)

/* How much unused time the pacer makes up for: after an idle spell, and after a late timer */
#define IDLE_CREDIT	(100 * WEIR_US)
#define LATE_CREDIT	WEIR_MS
/* The timer's bounds. The upper one is how late the expiry of a rate may be noticed. */
#define TIMER_MIN	(10 * WEIR_US)
#define TIMER_MAX	(100 * WEIR_MS)
/* A GSO packet that takes longer than this is segmented, unless it has too many frames. */
#define GSO_TIME_MAX	(250 * WEIR_US)
#define GSO_FRAMES_MAX	256U
#define BATCH		NAPI_POLL_WEIGHT

struct shaper_cb {
	u32 bytes;
	int truesize, ifindex;
};

static struct shaper_cb *shaper_cb(const struct sk_buff *skb)
{
	qdisc_cb_private_validate(skb, sizeof(struct shaper_cb));
	return (struct shaper_cb *)qdisc_skb_cb(skb)->data;
}

/* The shaper's rate is the lower of the throttle's and the allocator's. */
static void update_rate(struct weir_stream *stream, u64 now)
{
	u64 allowed = stream->throttled ? weir_throttle_rate(&stream->throttle, now) : 0;
	u64 allocated = now < stream->allocated_until ? stream->allocated_rate : 0;
	u64 rate = min_not_zero(allowed, allocated);
	struct weir_shaper *shaper = &stream->shaper;

	if (rate == shaper->rate)
		return;
	shaper->rate = rate;
	weir_pacer_retune(&shaper->pacer, rate, now);
	if (rate)
		shaper->limit = weir_clamp(weir_rate_bytes(rate, QUEUE_TIME), QUEUE_MIN, QUEUE_MAX);
}

static void start_timer(struct weir_shaper *shaper, u64 now)
{
	u64 when = weir_clamp(shaper->pacer.next, now + TIMER_MIN, now + TIMER_MAX);

	hrtimer_start(&shaper->timer, ns_to_ktime(when), HRTIMER_MODE_ABS_SOFT);
}

void weir_shaper_rate_changed(struct weir_stream *stream, u64 now)
{
	update_rate(stream, now);
	if (stream->shaper.backlogged && !stream->shaper.sending)
		start_timer(&stream->shaper, now);
}

static void count_sent(struct weir_stream *stream, u32 bytes, u64 now, u64 credit)
{
	if (stream->shaper.rate)
		weir_pacer_charge(&stream->shaper.pacer, bytes, now, credit);
	stream->totals.sent += bytes;
	weir_throttle_sent(&stream->throttle, bytes, now);
}

static void count_memory(struct weir_stream_table *streams, int bytes)
{
	atomic_add(bytes, &streams->memory);
	if (weir_memlimit_applies(streams->point.net))
		weir_memlimit_charge(bytes);
}

static void push(struct weir_stream *stream, struct sk_buff *skb, u32 bytes)
{
	*shaper_cb(skb) = (struct shaper_cb){ bytes, skb->truesize, skb->dev->ifindex };
	skb->dev = NULL;
	__skb_queue_tail(&stream->shaper.queue, skb);
	stream->shaper.backlog += bytes;
	count_memory(stream->streams, skb->truesize);
}

static struct sk_buff *pop(struct weir_stream *stream)
{
	struct sk_buff *skb = __skb_dequeue(&stream->shaper.queue);

	stream->shaper.backlog -= shaper_cb(skb)->bytes;
	count_memory(stream->streams, -shaper_cb(skb)->truesize);
	return skb;
}

static void drop_queued(struct sk_buff *skb, const char *cause, enum skb_drop_reason reason)
{
	trace_weir_edge_drop(shaper_cb(skb)->ifindex, skb, cause, skb->len);
	kfree_skb_reason(skb, reason);
}

static void send_all(struct sk_buff_head *due, const struct weir_hook_point *point)
{
	struct sk_buff *skb;

	rcu_read_lock();
	while ((skb = __skb_dequeue(due))) {
		skb->dev = dev_get_by_index_rcu(point->net, shaper_cb(skb)->ifindex);
		if (weir_hook_priv(skb->dev, point->hook) && netif_running(skb->dev))
			weir_reinject(skb, point->ingress, true);
		else
			drop_queued(skb, "device_gone", SKB_DROP_REASON_DEV_READY);
	}
	rcu_read_unlock();
}

/* The stream stays backlogged while this sends, so that a new packet cannot overtake. */
static enum hrtimer_restart on_timer(struct hrtimer *timer)
{
	struct weir_stream *stream = container_of(timer, struct weir_stream, shaper.timer);
	struct weir_shaper *shaper = &stream->shaper;
	struct weir_hook_point point;
	struct sk_buff_head due;
	struct sk_buff *skb;
	u64 now;

	__skb_queue_head_init(&due);
	spin_lock(&stream->entry.lock);
	if (stream->dead || !shaper->backlogged)
		goto out;
	now = ktime_get_ns();
	update_rate(stream, now);
	while (shaper->backlog && shaper->pacer.next <= now && skb_queue_len(&due) < BATCH) {
		skb = pop(stream);
		count_sent(stream, shaper_cb(skb)->bytes, now, LATE_CREDIT);
		__skb_queue_tail(&due, skb);
	}
	/* Once the lock is released, the stream may be removed and its table freed. */
	point = stream->streams->point;
	shaper->sending = true;
	spin_unlock(&stream->entry.lock);

	send_all(&due, &point);

	spin_lock(&stream->entry.lock);
	shaper->sending = false;
	now = ktime_get_ns();
	if (shaper->backlog) {
		start_timer(shaper, now);
	} else {
		stream->totals.held += now - shaper->backlogged_at;
		shaper->backlogged = false;
	}
out:
	spin_unlock(&stream->entry.lock);
	return HRTIMER_NORESTART;
}

/* The fragments of a datagram are all queued or all dropped, as a part of it is useless. */
static bool has_room(struct weir_stream *stream, const struct weir_packet *packet)
{
	u32 memory_limit = MEMORY_MAX, memory = atomic_read(&stream->streams->memory);
	struct weir_shaper *shaper = &stream->shaper;
	u32 limit = shaper->limit;
	bool room;

	if (packet->fragment == WEIR_FRAGMENT_LATER && shaper->drops_fragments)
		return false;
	if (packet->fragment == WEIR_FRAGMENT_LATER || packet->control)
		limit += QUEUE_SPARE;
	if (shaper->backlog > QUEUE_MIN)
		memory_limit /= 2;
	room = shaper->backlog < limit && memory < memory_limit &&
	       (!weir_memlimit_applies(stream->streams->point.net) || weir_memlimit_allows(memory));
	if (packet->fragment)
		shaper->drops_fragments = !room;
	return room;
}

/* A GSO packet that takes long at the stream's rate is a burst that the next queue may drop. */
static bool should_segment(const struct weir_shaper *shaper, const struct sk_buff *skb, u32 bytes)
{
	return shaper->rate && skb_is_gso(skb) && skb->ip_summed == CHECKSUM_PARTIAL &&
	       weir_pacer_time(&shaper->pacer, bytes) > GSO_TIME_MAX &&
	       skb->len <= GSO_FRAMES_MAX * skb_shinfo(skb)->gso_size;
}

/* Consume a GSO packet and return a list of its frames, or leave it whole and return NULL. */
static struct sk_buff *segment(struct sk_buff *skb)
{
	int link_header = -skb_mac_offset(skb);
	struct sk_buff *frames, *frame;

	if (!skb_mac_header_was_set(skb) || link_header < 0)
		return NULL;
	__skb_push(skb, link_header);
	frames = skb_gso_segment(skb, NETIF_F_SG | NETIF_F_HW_CSUM);
	if (IS_ERR_OR_NULL(frames)) {
		__skb_pull(skb, link_header);
		return NULL;
	}
	/* The list may start with @skb itself, which then has a second reference. */
	consume_skb(skb);
	for (frame = frames; frame; frame = frame->next)
		__skb_pull(frame, link_header);
	return frames;
}

/* Queue the packet. If there is no memory, return false and leave it with the caller. */
static bool steal(struct weir_stream *stream, const struct weir_edge_ctx *ctx, u32 bytes)
{
	struct sk_buff *skb = ctx->skb, *frames, *next;

	if (skb_shared(skb)) {
		skb = skb_clone(skb, GFP_ATOMIC);
		if (!skb)
			return false;
		consume_skb(ctx->skb);
	}
	/* A prefetched socket and the route may have no reference that outlasts the hook. */
	if (skb_sk_is_prefetched(skb))
		skb_orphan(skb);
	skb_dst_force(skb);

	frames = should_segment(&stream->shaper, skb, bytes) ? segment(skb) : NULL;
	if (!frames)
		push(stream, skb, bytes);
	skb_list_walk_safe(frames, skb, next)
		push(stream, skb, weir_frame_bytes(weir_sub_sat(skb->len, ctx->packet.l3)));
	return true;
}

unsigned int weir_shaper_enqueue(struct weir_stream *stream, struct weir_edge_ctx *ctx, u32 bytes,
				 u64 now)
{
	const struct weir_packet *packet = &ctx->packet;
	struct weir_shaper *shaper = &stream->shaper;

	update_rate(stream, now);
	if (!shaper->backlogged && shaper->pacer.next <= now &&
	    !should_segment(shaper, ctx->skb, bytes)) {
		if (packet->fragment == WEIR_FRAGMENT_FIRST)
			shaper->drops_fragments = false;
		count_sent(stream, bytes, now, IDLE_CREDIT);
		return NF_ACCEPT;
	}
	if (!has_room(stream, packet)) {
		stream->drops++;
		return weir_edge_drop(ctx, drops_rate, SKB_DROP_REASON_QDISC_DROP);
	}
	if (shaper->backlog > shaper->limit / 3 && packet->ecn != INET_ECN_NOT_ECT &&
	    !packet->fragment) {
		if (!weir_edge_set_dsfield(ctx, INET_ECN_MASK, INET_ECN_CE))
			return NF_DROP;
		trace_weir_edge_mark(stream->ifindex, ctx->skb, "shaper", bytes);
	}
	if (!steal(stream, ctx, bytes))
		return weir_edge_drop(ctx, drops_memory, SKB_DROP_REASON_NOMEM);

	weir_edge_count(ctx, held, 1);
	if (!shaper->backlogged) {
		shaper->backlogged = true;
		shaper->backlogged_at = now;
		weir_pacer_catch_up(&shaper->pacer, now, IDLE_CREDIT);
		start_timer(shaper, now);
	}
	return NF_STOLEN;
}

struct weir_stream_totals weir_shaper_totals(const struct weir_stream *stream, u64 now)
{
	struct weir_stream_totals totals = stream->totals;

	if (stream->shaper.backlogged)
		totals.held += now - stream->shaper.backlogged_at;
	return totals;
}

void weir_shaper_init(struct weir_stream *stream)
{
	__skb_queue_head_init(&stream->shaper.queue);
	weir_hrtimer_setup(&stream->shaper.timer, on_timer, HRTIMER_MODE_ABS_SOFT);
}

void weir_shaper_stop(struct weir_stream *stream)
{
	stream->dead = true;
	while (stream->shaper.backlog)
		drop_queued(pop(stream), "stream_removed", SKB_DROP_REASON_QDISC_DROP);
}
