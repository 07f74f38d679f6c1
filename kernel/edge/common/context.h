/* SPDX-License-Identifier: GPL-2.0 */
/* The context of one packet in an edge's hook, and how the edge counts and drops it. */
#ifndef WEIR_EDGE_COMMON_CONTEXT_H
#define WEIR_EDGE_COMMON_CONTEXT_H

#include <linux/netfilter.h>

#include "core/packet/packet.h"
#include "core/policy/netns.h"
#include "trace.h"

/* It lives on the hook's stack. skb->dev is the edge's device. */
struct weir_edge_ctx {
	struct sk_buff *skb;
	const struct weir_edge_rule *rule;
	struct weir_edge_stats __percpu *stats;
	bool out;				/* the packet is from the guest */
	enum skb_drop_reason drop_reason;	/* set by weir_edge_drop() */
	/* Only the slow path has the rest. */
	struct weir_packet packet;
	const struct weir_class_def *service;	/* NULL unless the packet was classified */
	bool service_matches_key;		/* classifying packet.key gives that service */
};

/* @counter is a member of struct weir_edge_stats, and has a row in schema/counters.h. */
#define weir_edge_count(ctx, counter, n) this_cpu_add((*(ctx)->stats).counter, n)

/* The same, and fire the tracepoint weir_edge_@event with the counter's name as its cause. */
#define weir_edge_event(ctx, event, counter, n, bytes) ({				\
	weir_edge_count(ctx, counter, n);						\
	trace_weir_edge_##event((ctx)->skb->dev->ifindex, (ctx)->skb, #counter, bytes); })

#define weir_edge_count_marks(ctx, counter, bytes) weir_edge_event(ctx, mark, counter, bytes, bytes)
#define weir_edge_count_report(ctx, counter, r) weir_edge_event(ctx, report, counter, 1, (r)->bytes)

/* Count and trace a drop, and give NF_DROP. The hook frees the packet when it gets that. */
#define weir_edge_drop(ctx, counter, reason) ({						\
	weir_edge_event(ctx, drop, counter, 1, (ctx)->skb->len);			\
	(ctx)->drop_reason = (reason);							\
	NF_DROP; })

/* Returns the id of an outgoing packet's tenant, or 0. */
static inline u32 weir_edge_tenant(const struct weir_edge_ctx *ctx)
{
	return ctx->rule->tenant ?:
	       weir_classifier_find(&ctx->rule->policy->tenants.classifier, &ctx->packet.key);
}

/* Is an incoming packet for the guest? An uplink also receives what the host forwards. */
static inline bool weir_edge_is_for_guest(const struct weir_edge_ctx *ctx)
{
	return ctx->rule->faces == WEIR_FACES_GUEST ||
	       weir_key_is_for_host(&ctx->packet.key, dev_net(ctx->skb->dev));
}

/*
 * A lockless rate limit, as a virtual clock. It allows an event that takes @cost ns unless
 * the clock is ahead of @now. Two CPUs that race may both be allowed the last event.
 */
static inline bool weir_ratelimit(atomic64_t *clock, u64 cost, u64 burst, u64 now)
{
	u64 next = atomic64_read(clock);

	if (next > now)
		return false;
	atomic64_set(clock, weir_max(next, weir_sub_sat(now, burst)) + cost);
	return true;
}

#endif /* WEIR_EDGE_COMMON_CONTEXT_H */
