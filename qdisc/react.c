// SPDX-License-Identifier: GPL-2.0
#include <linux/memcontrol.h>
#include <linux/random.h>

#include "react.h"

#define BUCKETS 8192

struct weir_react *weir_react_create(struct weir_port *port)
{
	struct weir_react *react = weir_alloc(1, sizeof(*react));
	struct weir_limiters *all;
	int err = -ENOMEM;

	if (!react)
		return ERR_PTR(err);
	all = &react->limiters;
	all->reactor.random = get_random_u64();
	INIT_LIST_HEAD(&all->by_age);
	weir_wheel_init(&all->wheel);
	weir_lqd_init(&all->longest);

	if (weir_hashtable_init(&all->table, BUCKETS))
		err = weir_inbox_open(&react->inbox, qdisc_dev(port->sch));
	if (!err) {
		all->payer = get_mem_cgroup_from_mm(current->mm);
		return react;
	}
	weir_hashtable_uninit(&all->table);
	kvfree(react);
	return ERR_PTR(err);
}

void weir_react_destroy(struct weir_react *react)
{
	if (!react)
		return;
	WARN_ON_ONCE(react->limiters.count);
	weir_inbox_close(&react->inbox);
	synchronize_net();
	mem_cgroup_put(react->limiters.payer);
	weir_hashtable_uninit(&react->limiters.table);
	kvfree(react);
}

static struct weir_limiter *lookup(const struct weir_react *react, const struct weir_class *cl,
				   u64 pair)
{
	struct weir_hash_node *row = weir_hashtable_find(&react->limiters.table, weir_limiter_id(pair, cl));

	return row ? container_of(row, struct weir_limiter, row) : NULL;
}

bool weir_react_refresh(struct weir_port *port, struct weir_limiter *limiter, u64 now)
{
	struct weir_rp_context *reactor = &port->react->limiters.reactor;

	if (!limiter->rp.explicit_rate)
		weir_rp_advance(&limiter->rp, reactor, now);
	if (limiter->fifo.head || !weir_rp_at_max_rate(&limiter->rp, reactor))
		return true;
	weir_limiter_destroy(port, limiter);
	return false;
}

/* The sample has no mark or priority, so the policy's choice is only a good guess. */
static struct weir_class *class_of(struct weir_port *port, const struct weir_letter *letter,
				   u64 pair)
{
	u16 id = letter->service;

	if (!id)
		id = weir_tx_history_find(&port->react->inbox.recent, pair,
				      weir_policy_choice(port, &letter->key)->id, letter->received);
	return weir_class_find(port, id);
}

static bool same_point(const struct weir_letter *a, const struct weir_letter *b)
{
	return !memcmp(a->point, b->point, sizeof(a->point));
}

/* Remember a signed message, and return false if it is no later than its port's last. */
static bool is_new(struct weir_limiter *limiter, const struct weir_letter *letter)
{
	struct weir_heard *heard = limiter->heard;
	u32 i = 0;

	if (!letter->is_signed)
		return true;
	while (i < ARRAY_SIZE(limiter->heard) &&
	       memcmp(heard[i].point, letter->point, sizeof(letter->point)))
		i++;
	if (i == ARRAY_SIZE(limiter->heard))
		i--;
	else if ((s32)(letter->serial - heard[i].serial) <= 0)
		return false;
	memmove(heard + 1, heard, i * sizeof(*heard));
	memcpy(heard->point, letter->point, sizeof(letter->point));
	heard->serial = letter->serial;
	return true;
}

/* Any port on the path may lower a rate, but only the one that set it may raise it. */
static bool asks_for_change(const struct weir_react_params *params,
			    const struct weir_limiter *limiter, const struct weir_letter *letter)
{
	if (!letter->rate || !params->fair_rate)
		return letter->fb;
	if (!limiter)
		return letter->rate < params->max_rate;
	return letter->rate < limiter->rp.rate || same_point(letter, &limiter->cause);
}

static void heed(struct weir_port *port, const struct weir_letter *letter, u64 now)
{
	u64 pair = weir_hash_pair(&weir_hash_key, &letter->key);
	struct weir_class *cl = class_of(port, letter, pair);
	struct weir_react *react = port->react;
	struct weir_limiters *all = &react->limiters;
	const struct weir_react_params *params = &all->reactor.params;
	struct weir_limiter *limiter;

	if (!cl) {
		atomic64_inc(&react->inbox.refused[WEIR_UNRELATED]);
		return;
	}
	limiter = lookup(react, cl, pair);
	if (limiter && !is_new(limiter, letter)) {
		atomic64_inc(&react->inbox.refused[WEIR_UNTRUSTED]);
		return;
	}
	react->received++;
	if (now > letter->received + params->lapse || !asks_for_change(params, limiter, letter))
		return;

	if (!limiter) {
		if (all->count < params->max_limiters)
			limiter = weir_limiter_create(port, cl, pair, letter->received);
		if (!limiter) {
			react->refused++;
			return;
		}
		is_new(limiter, letter);
	}
	weir_rp_advance(&limiter->rp, &all->reactor, letter->received);
	if (letter->rate && params->fair_rate)
		weir_rp_set_rate(&limiter->rp, &all->reactor, letter->rate, letter->received);
	else
		weir_rp_decrease(&limiter->rp, &all->reactor, letter->fb, letter->received);
	limiter->cause = *letter;
	limiter->messages++;
	all->oldest = min(all->oldest, letter->received);
	list_move_tail(&limiter->age, &all->by_age);
	weir_limiter_repace(port, limiter, now);
}

/* One that still has packets hands them on as fast as its class has room. */
static noinline void lapse(struct weir_port *port, u64 now)
{
	struct weir_limiters *all = &port->react->limiters;
	struct weir_limiter *limiter;

	while ((limiter = list_first_entry_or_null(&all->by_age, struct weir_limiter, age)) &&
	       now > limiter->cause.received + all->reactor.params.lapse) {
		list_del_init(&limiter->age);
		weir_rp_init(&limiter->rp, &all->reactor, now);
		weir_limiter_repace(port, limiter, now);
	}
	all->oldest = limiter ? limiter->cause.received : now;
}

static noinline void read_mail(struct weir_port *port, u64 now)
{
	struct weir_inbox *inbox = &port->react->inbox;
	struct weir_letter letter;
	u32 n;

	for (n = 0; n < WEIR_INBOX_SIZE && weir_inbox_has_mail(inbox); n++)
		if (weir_inbox_take(inbox, &letter))
			heed(port, &letter, now);
}

static __always_inline void update(struct weir_port *port, u64 now)
{
	struct weir_limiters *all = &port->react->limiters;

	weir_wheel_sync(&all->wheel, now);
	if (unlikely(weir_inbox_has_mail(&port->react->inbox)))
		read_mail(port, now);
	if (unlikely(now > all->oldest + all->reactor.params.lapse))
		lapse(port, now);
}

void weir_react_update_now(struct weir_port *port)
{
	u64 now = weir_port_now(port);

	update(port, now);
	if (port->react->limiters.room)
		qdisc_watchdog_schedule_ns(&port->watchdog, now);
}

struct weir_limiter *weir_react_find(struct weir_port *port, struct weir_class *cl, u64 pair,
				     u64 now)
{
	struct weir_react *react = port->react;
	struct weir_limiter *limiter;

	update(port, now);
	react->jiffy = get_jiffies_64();
	react->tick = weir_tx_history_tick(now);
	weir_tx_history_add(&react->inbox.recent, pair, cl->id, now);
	if (!react->limiters.count)
		return NULL;
	limiter = lookup(react, cl, pair);
	if (!limiter || !weir_react_refresh(port, limiter, now))
		return NULL;
	/* One that only waits to hand on its packets would never end if more came. */
	if (weir_rp_at_max_rate(&limiter->rp, &react->limiters.reactor) &&
	    !list_empty(&limiter->wait))
		return NULL;
	return limiter;
}

enum weir_hold weir_react_hold(struct weir_port *port, struct weir_class *cl, struct sk_buff *skb,
			       u64 pair)
{
	u64 now = weir_port_now(port);
	struct weir_limiter *limiter = weir_react_find(port, cl, pair, now);

	/* A limiter that has ended may have taken the room that the caller saw. */
	if (!limiter)
		return weir_has_plenty(port, weir_cb(skb)->room) ? WEIR_HOLD_NONE :
								   WEIR_HOLD_UNDONE;
	return weir_limiter_try(port, limiter, skb, now) ? WEIR_HOLD_QUEUED : WEIR_HOLD_UNDONE;
}

void weir_react_run(struct weir_port *port, u64 now)
{
	struct weir_react *react = port->react;
	struct weir_timer *timer;

	update(port, now);
	while ((timer = weir_wheel_expire(&react->limiters.wheel, now))) {
		struct weir_limiter *limiter = container_of(timer, struct weir_limiter, timer);

		/* What waited long is sent only now, and messages about it are to come. */
		weir_tx_history_add(&react->inbox.recent, limiter->pair, limiter->cl->id, now);
		weir_limiter_serve(port, limiter, now);
	}
}

/* A slow limiter may lapse long before its next packet is due. */
u64 weir_react_next(const struct weir_port *port)
{
	struct weir_limiters *all;
	struct weir_limiter *oldest;

	if (!port->react)
		return WEIR_NEVER;
	all = &port->react->limiters;
	oldest = list_first_entry_or_null(&all->by_age, struct weir_limiter, age);
	if (!oldest)
		return all->wheel.next;
	return min(all->wheel.next, oldest->cause.received + all->reactor.params.lapse + 1);
}

void weir_react_release(struct weir_port *port, struct weir_class *cl)
{
	struct weir_limiter *limiter, *next;

	list_for_each_entry_safe(limiter, next, &cl->limiters, sibling)
		weir_limiter_destroy(port, limiter);
}
