// SPDX-License-Identifier: GPL-2.0
#include <linux/memcontrol.h>
#include <linux/random.h>

#include "react.h"

#define BUCKETS 8192

struct weir_react *weir_react_create(struct weir_sched *sched, const struct weir_react_ops *ops)
{
	struct weir_react *react = weir_alloc(1, sizeof(*react));
	struct weir_limiter_set *set;
	int err = -ENOMEM;

	if (!react)
		return ERR_PTR(err);
	react->ops = ops;
	set = &react->limiters;
	set->sched = sched;
	set->context.random = get_random_u64();
	INIT_LIST_HEAD(&set->lru);
	weir_wheel_init(&set->wheel);
	weir_lqd_init(&set->lqd);

	if (weir_hashtable_init(&set->table, BUCKETS))
		err = weir_cnm_rx_open(&react->rx, qdisc_dev(sched->sch));
	if (!err) {
		set->memcg = get_mem_cgroup_from_mm(current->mm);
		return react;
	}
	weir_hashtable_uninit(&set->table);
	kvfree(react);
	return ERR_PTR(err);
}

void weir_react_destroy(struct weir_react *react)
{
	if (!react)
		return;
	WARN_ON_ONCE(react->limiters.count);
	weir_cnm_rx_close(&react->rx);
	synchronize_net();
	mem_cgroup_put(react->limiters.memcg);
	weir_hashtable_uninit(&react->limiters.table);
	kvfree(react);
}

void weir_react_configure(struct weir_react *react, const struct weir_react_params *params,
			  struct weir_notify *notify)
{
	react->limiters.context.params = *params;
	react->limiters.notify = notify;
	/* A port with both roles may be a switch, and hosts behind it need the CNMs too. */
	WRITE_ONCE(react->rx.forwards, !!notify);
}

static struct weir_limiter *lookup(const struct weir_react *react, const struct weir_qcn_class *cl,
				   u64 pair)
{
	struct weir_hash_node *node;

	node = weir_hashtable_find(&react->limiters.table, weir_limiter_id(pair, cl));
	return node ? container_of(node, struct weir_limiter, node) : NULL;
}

bool weir_react_refresh(struct weir_limiter *limiter, u64 now)
{
	struct weir_rp_context *context = &limiter->set->context;

	if (!limiter->rp.explicit_rate)
		weir_rp_advance(&limiter->rp, context, now);
	if (limiter->fifo.head || !weir_rp_at_max_rate(&limiter->rp, context))
		return true;
	weir_limiter_destroy(limiter);
	return false;
}

/*
 * A CNM's sample has no mark or skb->priority, so classifying it gives only a guess. The
 * history of sent packets confirms the guess, or supplies the class.
 */
static struct weir_qcn_class *event_class(struct weir_react *react,
					  const struct weir_cnm_event *event, u64 pair)
{
	struct weir_sched *sched = react->limiters.sched;
	u16 id = event->class;

	if (!id)
		id = weir_tx_history_find(&react->rx.history, pair,
					  react->ops->classify(sched, &event->key),
					  event->received);
	return react->ops->find_class(sched, id);
}

/* Records a signed CNM's serial. Returns false for a replay, whose serial is not newer. */
static bool record_serial(struct weir_limiter *limiter, const struct weir_cnm_event *event)
{
	struct weir_cp_serial *serials = limiter->serials;
	u32 i = 0;

	if (!event->is_signed)
		return true;
	while (i < ARRAY_SIZE(limiter->serials) &&
	       memcmp(serials[i].cp_id, event->cp_id, sizeof(event->cp_id)))
		i++;
	if (i == ARRAY_SIZE(limiter->serials))
		i--;
	else if ((s32)(event->serial - serials[i].serial) <= 0)
		return false;
	memmove(serials + 1, serials, i * sizeof(*serials));
	memcpy(serials->cp_id, event->cp_id, sizeof(event->cp_id));
	serials->serial = event->serial;
	return true;
}

/* Any congestion point may lower a rate, but only the one that set it may raise it. */
static bool changes_rate(const struct weir_react_params *params, const struct weir_limiter *limiter,
			 const struct weir_cnm_event *event)
{
	if (!event->rate || !params->fair_rate)
		return event->fb;
	if (!limiter)
		return event->rate < params->max_rate;
	return event->rate < limiter->rp.rate ||
	       !memcmp(event->cp_id, limiter->last.cp_id, sizeof(event->cp_id));
}

static void apply_event(struct weir_react *react, const struct weir_cnm_event *event, u64 now)
{
	u64 pair = weir_hash_pair(&weir_hash_key, &event->key);
	struct weir_qcn_class *cl = event_class(react, event, pair);
	struct weir_limiter *limiter = cl ? lookup(react, cl, pair) : NULL;
	struct weir_limiter_set *set = &react->limiters;
	const struct weir_react_params *params = &set->context.params;

	if (!cl || (limiter && !record_serial(limiter, event))) {
		weir_cnm_rx_account(&react->rx, event,
				    cl ? WEIR_CNM_RX_UNTRUSTED : WEIR_CNM_RX_UNRELATED);
		return;
	}
	weir_cnm_rx_account(&react->rx, event, WEIR_CNM_RX_ACCEPTED);
	react->received++;
	if (now > event->received + params->lapse || !changes_rate(params, limiter, event))
		return;

	if (!limiter) {
		if (set->count < params->max_limiters)
			limiter = weir_limiter_create(set, cl, pair, event->received);
		if (!limiter) {
			react->refused++;
			return;
		}
		record_serial(limiter, event);
	}
	weir_rp_advance(&limiter->rp, &set->context, event->received);
	if (event->rate && params->fair_rate)
		weir_rp_set_rate(&limiter->rp, &set->context, event->rate, event->received);
	else
		weir_rp_decrease(&limiter->rp, &set->context, event->fb, event->received);
	limiter->last = *event;
	limiter->messages++;
	set->oldest = min(set->oldest, event->received);
	list_move_tail(&limiter->lru, &set->lru);
	weir_limiter_repace(limiter, now);
}

/* An expired limiter that still has packets releases them as fast as its class has space. */
static noinline void expire(struct weir_limiter_set *set, u64 now)
{
	struct weir_limiter *limiter;

	while ((limiter = list_first_entry_or_null(&set->lru, struct weir_limiter, lru)) &&
	       now > limiter->last.received + set->context.params.lapse) {
		list_del_init(&limiter->lru);
		weir_rp_init(&limiter->rp, &set->context, now);
		weir_limiter_repace(limiter, now);
	}
	set->oldest = limiter ? limiter->last.received : now;
}

static noinline void apply_events(struct weir_react *react, u64 now)
{
	struct weir_cnm_event event;
	u32 n;

	for (n = 0; n < WEIR_CNM_RX_SIZE && weir_cnm_rx_pending(&react->rx); n++)
		if (weir_cnm_rx_pop(&react->rx, &event))
			apply_event(react, &event, now);
}

static __always_inline void update(struct weir_react *react, u64 now)
{
	struct weir_limiter_set *set = &react->limiters;

	weir_wheel_sync(&set->wheel, now);
	if (unlikely(weir_cnm_rx_pending(&react->rx)))
		apply_events(react, now);
	if (unlikely(now > set->oldest + set->context.params.lapse))
		expire(set, now);
}

void weir_react_sync(struct weir_react *react)
{
	struct weir_sched *sched = react->limiters.sched;
	u64 now = weir_sched_read_clock(sched);

	update(react, now);
	if (react->limiters.charge)
		qdisc_watchdog_schedule_ns(&sched->watchdog, now);
}

struct weir_limiter *weir_react_find(struct weir_react *react, struct weir_qcn_class *cl, u64 pair,
				     u64 now)
{
	struct weir_limiter *limiter;

	update(react, now);
	react->jiffy = get_jiffies_64();
	react->tick = weir_tx_history_tick(now);
	weir_tx_history_add(&react->rx.history, pair, cl->sched.id, now);
	if (!react->limiters.count)
		return NULL;
	limiter = lookup(react, cl, pair);
	if (!limiter || !weir_react_refresh(limiter, now))
		return NULL;
	/* A limiter that is only draining into a full class would never end if it took more. */
	if (weir_rp_at_max_rate(&limiter->rp, &react->limiters.context) &&
	    !list_empty(&limiter->waiter.list))
		return NULL;
	return limiter;
}

void weir_react_run(struct weir_react *react, u64 now)
{
	struct weir_timer *timer;

	update(react, now);
	while ((timer = weir_wheel_expire(&react->limiters.wheel, now))) {
		struct weir_limiter *limiter = container_of(timer, struct weir_limiter, timer);

		/* Its packets may have been enqueued long ago, and CNMs about them will follow. */
		weir_tx_history_add(&react->rx.history, limiter->pair, limiter->cl->sched.id, now);
		weir_limiter_release(limiter, now);
	}
}

/* A slow limiter may expire long before its next packet is due. */
u64 weir_react_next(const struct weir_react *react)
{
	const struct weir_limiter_set *set = &react->limiters;
	const struct weir_limiter *oldest = list_first_entry(&set->lru, struct weir_limiter, lru);

	if (list_empty(&set->lru))
		return set->wheel.next;
	return min(set->wheel.next, oldest->last.received + set->context.params.lapse + 1);
}

void weir_react_flush_class(struct weir_qcn_class *cl)
{
	struct weir_limiter *limiter, *next;

	list_for_each_entry_safe(limiter, next, &cl->limiters, sibling)
		weir_limiter_destroy(limiter);
}

void weir_react_stats(struct weir_react *react, struct tc_weir_xstats *stats)
{
	const atomic64_t *rejected = react->rx.rejected;

	weir_react_sync(react);
	stats->messages_received = react->received;
	stats->messages_malformed = atomic64_read(&rejected[WEIR_CNM_RX_MALFORMED]);
	stats->messages_bad_version = atomic64_read(&rejected[WEIR_CNM_RX_BAD_VERSION]);
	stats->messages_unrelated = atomic64_read(&rejected[WEIR_CNM_RX_UNRELATED]);
	stats->messages_untrusted = atomic64_read(&rejected[WEIR_CNM_RX_UNTRUSTED]);
	stats->messages_overrun = atomic64_read(&rejected[WEIR_CNM_RX_OVERRUN]);
	stats->limiters = react->limiters.count;
	stats->limiters_refused = react->refused;
}
