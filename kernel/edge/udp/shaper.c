// SPDX-License-Identifier: GPL-2.0
/*
 * A stream's packets wait in a short queue of its own, and its timer sends them
 * on. A waiting packet has only the index of its device, which may go meanwhile
 * and leave that index to another.
 */
#include <net/dst.h>
#include <net/sock.h>

#include "core/packet/memlimit.h"
#include "stream.h"

#define QUEUE_TIME	(5 * WEIR_MS)
#define QUEUE_MIN	(32 * 1024)
#define QUEUE_MAX	(16 << 20)
/* What may go past the limit: the rest of a datagram, and neighbour discovery */
#define QUEUE_SPARE	(96 * 1024)
/* For all streams of a table. Those with over QUEUE_MIN can fill only half. */
#define MEMORY_MAX	(64 << 20)

/* As in sch_weir: idle time is gone but for a moment, and a late timer is made up for. */
#define IDLE_CREDIT	(100 * WEIR_US)
#define LATE_CREDIT	WEIR_MS
#define SHORTEST_SLEEP	(10 * WEIR_US)
/* A limit that lapses is seen within this. */
#define LONGEST_SLEEP	(100 * WEIR_MS)
#define LONGEST_GSO	(250 * WEIR_US)
#define MOST_FRAMES	256U
#define BATCH		NAPI_POLL_WEIGHT

struct waiting {
	u32 bytes;
	int memory, ifindex;
};

static struct waiting *waiting(const struct sk_buff *skb)
{
	qdisc_cb_private_validate(skb, sizeof(struct waiting));
	return (struct waiting *)qdisc_skb_cb(skb)->data;
}

static void follow_rate(struct weir_stream *stream, u64 now)
{
	struct weir_shaper *shaper = &stream->shaper;
	u64 rate = weir_stream_rate(stream, now);

	if (rate == shaper->rate)
		return;
	shaper->rate = rate;
	weir_pacer_retune(&shaper->pacer, rate, now);
	if (rate)
		shaper->limit = weir_clamp(weir_rate_bytes(rate, QUEUE_TIME), QUEUE_MIN, QUEUE_MAX);
}

static void sleep(struct weir_shaper *shaper, u64 now)
{
	u64 when = weir_clamp(shaper->pacer.next, now + SHORTEST_SLEEP, now + LONGEST_SLEEP);

	hrtimer_start(&shaper->timer, ns_to_ktime(when), HRTIMER_MODE_ABS_SOFT);
}

void weir_shaper_retune(struct weir_stream *stream, u64 now)
{
	follow_rate(stream, now);
	if (stream->shaper.holding && !stream->shaper.sending)
		sleep(&stream->shaper, now);
}

static void charge(struct weir_stream *stream, u32 bytes, u64 now, u64 credit)
{
	if (stream->shaper.rate)
		weir_pacer_charge(&stream->shaper.pacer, bytes, now, credit);
	stream->totals.sent += bytes;
	weir_throttle_sent(&stream->throttle, bytes, now);
}

static void count_memory(struct weir_streams *all, int bytes)
{
	atomic_add(bytes, &all->memory);
	if (weir_memlimit_applies(all->net))
		weir_memlimit_charge(bytes);
}

static struct sk_buff *pop(struct weir_stream *stream)
{
	struct sk_buff *skb = __skb_dequeue(&stream->shaper.queue);

	stream->shaper.backlog -= waiting(skb)->bytes;
	count_memory(stream->all, -waiting(skb)->memory);
	return skb;
}

static void send_on(struct sk_buff_head *due, struct net *net, bool from_guest)
{
	struct sk_buff *skb;

	rcu_read_lock();
	while ((skb = __skb_dequeue(due))) {
		skb->dev = dev_get_by_index_rcu(net, waiting(skb)->ifindex);
		if (skb->dev && netif_running(skb->dev) && weir_edge_of(skb->dev))
			weir_reinject(skb, from_guest, true);
		else
			kfree_skb(skb);
	}
	rcu_read_unlock();
}

/* Until it has sent what was due, later packets go on waiting, and so stay in order. */
static enum hrtimer_restart wake(struct hrtimer *timer)
{
	struct weir_stream *stream = container_of(timer, struct weir_stream, shaper.timer);
	struct weir_shaper *shaper = &stream->shaper;
	struct sk_buff_head due;
	struct sk_buff *skb;
	struct net *net;
	bool from_guest;
	u64 now;

	__skb_queue_head_init(&due);
	spin_lock(&stream->base.lock);
	if (stream->dead || !shaper->holding)
		goto out;
	now = ktime_get_ns();
	follow_rate(stream, now);
	while (shaper->backlog && shaper->pacer.next <= now && skb_queue_len(&due) < BATCH) {
		skb = pop(stream);
		charge(stream, waiting(skb)->bytes, now, LATE_CREDIT);
		__skb_queue_tail(&due, skb);
	}
	net = stream->all->net;
	from_guest = stream->all->from_guest;
	shaper->sending = true;
	spin_unlock(&stream->base.lock);

	send_on(&due, net, from_guest);

	spin_lock(&stream->base.lock);
	shaper->sending = false;
	now = ktime_get_ns();
	if (shaper->backlog) {
		sleep(shaper, now);
	} else {
		stream->totals.held += now - shaper->held_since;
		shaper->holding = false;
	}
out:
	spin_unlock(&stream->base.lock);
	return HRTIMER_NORESTART;
}

/* A datagram's fragments are all taken or all dropped, since some are of no use. */
static bool has_room(struct weir_stream *stream, const struct weir_edge_ctx *ctx)
{
	struct weir_shaper *shaper = &stream->shaper;
	u32 limit = shaper->limit, memory = MEMORY_MAX, taken = atomic_read(&stream->all->memory);
	u8 fragment = ctx->packet.fragment;
	bool room;

	if (fragment == WEIR_FRAGMENT_LATER && shaper->refused)
		return false;
	if (fragment == WEIR_FRAGMENT_LATER || ctx->packet.control)
		limit += QUEUE_SPARE;
	if (shaper->backlog > QUEUE_MIN)
		memory /= 2;
	room = shaper->backlog < limit && taken < memory &&
	       (!weir_memlimit_applies(stream->all->net) || weir_memlimit_allows(taken));
	if (fragment)
		shaper->refused = !room;
	return room;
}

/* One that would take long at the stream's rate is a burst that the next queue may not hold. */
static bool should_split(const struct weir_shaper *shaper, const struct sk_buff *skb, u32 bytes)
{
	return shaper->rate && skb_is_gso(skb) && skb->ip_summed == CHECKSUM_PARTIAL &&
	       weir_pacer_time(&shaper->pacer, bytes) > LONGEST_GSO &&
	       skb->len <= MOST_FRAMES * skb_shinfo(skb)->gso_size;
}

/* Replace a GSO packet by a list of its frames. NULL leaves it be. */
static struct sk_buff *split(struct sk_buff *skb)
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

static void push(struct weir_stream *stream, struct sk_buff *skb, u32 bytes)
{
	*waiting(skb) = (struct waiting){ bytes, skb->truesize, skb->dev->ifindex };
	skb->dev = NULL;
	__skb_queue_tail(&stream->shaper.queue, skb);
	stream->shaper.backlog += bytes;
	count_memory(stream->all, skb->truesize);
}

/* It takes the packet, even if it fails for want of memory. */
static bool keep(struct weir_stream *stream, const struct weir_edge_ctx *ctx, u32 bytes)
{
	struct sk_buff *skb = skb_share_check(ctx->skb, GFP_ATOMIC), *frames, *next;

	if (!skb)
		return false;
	/* These two may be borrowed only while the hook runs. */
	if (skb_sk_is_prefetched(skb))
		skb_orphan(skb);
	skb_dst_force(skb);

	frames = should_split(&stream->shaper, skb, bytes) ? split(skb) : NULL;
	if (!frames)
		push(stream, skb, bytes);
	skb_list_walk_safe(frames, skb, next)
		push(stream, skb, weir_frame_bytes(weir_sub_sat(skb->len, ctx->packet.l3)));
	return true;
}

unsigned int weir_shaper_admit(struct weir_stream *stream, struct weir_edge_ctx *ctx, u32 bytes,
			       u64 now)
{
	struct weir_shaper *shaper = &stream->shaper;
	const struct weir_packet *packet = &ctx->packet;

	follow_rate(stream, now);
	if (!shaper->holding && shaper->pacer.next <= now &&
	    !should_split(shaper, ctx->skb, bytes)) {
		if (packet->fragment == WEIR_FRAGMENT_FIRST)
			shaper->refused = false;
		charge(stream, bytes, now, IDLE_CREDIT);
		return NF_ACCEPT;
	}
	if (!has_room(stream, ctx)) {
		stream->drops++;
		weir_edge_count(ctx->edge, drops_rate, 1);
		return NF_DROP;
	}
	if (shaper->backlog > shaper->limit / 3 && packet->ecn != INET_ECN_NOT_ECT &&
	    !packet->fragment && !weir_edge_set_dsfield(ctx, INET_ECN_MASK, INET_ECN_CE))
		return NF_DROP;
	if (!keep(stream, ctx, bytes)) {
		weir_edge_count(ctx->edge, drops_memory, 1);
		return NF_STOLEN;
	}

	weir_edge_count(ctx->edge, held, 1);
	if (!shaper->holding) {
		shaper->holding = true;
		shaper->held_since = now;
		weir_pacer_catch_up(&shaper->pacer, now, IDLE_CREDIT);
		sleep(shaper, now);
	}
	return NF_STOLEN;
}

struct weir_stream_totals weir_shaper_totals(const struct weir_stream *stream, u64 now)
{
	struct weir_stream_totals totals = stream->totals;

	if (stream->shaper.holding)
		totals.held += now - stream->shaper.held_since;
	return totals;
}

void weir_shaper_init(struct weir_stream *stream)
{
	__skb_queue_head_init(&stream->shaper.queue);
	weir_hrtimer_setup(&stream->shaper.timer, wake, HRTIMER_MODE_ABS_SOFT);
}

void weir_shaper_stop(struct weir_stream *stream)
{
	stream->dead = true;
	while (stream->shaper.backlog)
		kfree_skb(pop(stream));
}
