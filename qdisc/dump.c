// SPDX-License-Identifier: GPL-2.0
/*
 * A dump does not hold RTNL. It takes the qdisc's lock for one entry or hash bucket at a
 * time, so that traffic keeps flowing, and it looks the stages up again each time.
 */
#include "core/netlink/attr.h"
#include "dump.h"

/* An address that matches no tenant is listed for this long after its last packet. */
#define UNMATCHED_TIME (60 * WEIR_SECOND)

/* These return true if the message is full. */
static bool put_number(struct sk_buff *skb, int type, u64 value)
{
	return nla_put_u64_64bit(skb, type, value, WEIR_FLOW_A_PAD);
}

static bool put_address(struct sk_buff *skb, int type, u8 family, const u8 *address)
{
	return nla_put(skb, type, weir_address_bytes(family), address);
}

static bool put_queue(struct sk_buff *skb, const struct weir_port *port, u16 service)
{
	return nla_put_u32(skb, WEIR_FLOW_A_IFINDEX, qdisc_dev(port->sched.sch)->ifindex) ||
	       nla_put_u32(skb, WEIR_FLOW_A_QDISC, port->sched.sch->handle) ||
	       nla_put_u32(skb, WEIR_FLOW_A_SERVICE, service);
}

static int put_share(struct sk_buff *skb, struct weir_port *port, u32 index)
{
	const struct weir_cp *cp = &port->notify->cp;
	const struct weir_cp_tenant *tenant = &cp->tenant_entries[index];
	u64 now = ktime_get_ns();
	struct nlattr *nest;
	bool full;

	if (!tenant->queue ||
	    (tenant->id ? !weir_class_table_find(&port->classes.policy->tenants, tenant->id) :
			  now - tenant->last_seen > UNMATCHED_TIME))
		return 0;
	weir_notify_advance(port->notify, container_of(tenant->queue, struct weir_qcn_class, cp));

	nest = nla_nest_start(skb, WEIR_A_SHARE);
	if (!nest)
		return -EMSGSIZE;
	full = put_queue(skb, port, tenant->queue->id) ||
	       (tenant->id ? nla_put_u32(skb, WEIR_FLOW_A_TENANT, tenant->id) :
		put_address(skb, WEIR_FLOW_A_SRC, tenant->family, tenant->address)) ||
	       nla_put_u32(skb, WEIR_FLOW_A_WEIGHT, tenant->af.weight) ||
	       put_number(skb, WEIR_FLOW_A_RATE, weir_af_rate(&cp->params, tenant->af.amount)) ||
	       put_number(skb, WEIR_FLOW_A_FAIR_RATE, weir_cp_tenant_rate(cp, tenant)) ||
	       put_number(skb, WEIR_FLOW_A_BYTES, tenant->bytes) ||
	       put_number(skb, WEIR_FLOW_A_MESSAGES, tenant->messages) ||
	       put_number(skb, WEIR_FLOW_A_DROPS, tenant->drops) ||
	       (weir_policer_active(&tenant->policer, now) &&
		nla_put_flag(skb, WEIR_FLOW_A_POLICED));
	return weir_nest_finish(skb, nest, full);
}

static bool put_limiter(struct sk_buff *skb, const struct weir_port *port,
			const struct weir_limiter *limiter, u64 now)
{
	struct nlattr *nest = nla_nest_start(skb, WEIR_A_LIMITER);
	const struct weir_cnm_event *last = &limiter->last;
	const struct weir_rp *rp = &limiter->rp;
	bool full;

	if (!nest)
		return true;
	full = put_queue(skb, port, limiter->cl->sched.id) ||
	       put_address(skb, WEIR_FLOW_A_SRC, last->key.family, last->key.src) ||
	       put_address(skb, WEIR_FLOW_A_DST, last->key.family, last->key.dst) ||
	       put_number(skb, WEIR_FLOW_A_RATE, rp->rate) ||
	       put_number(skb, WEIR_FLOW_A_TARGET_RATE, rp->target) ||
	       nla_put_u32(skb, WEIR_FLOW_A_STAGE,
			   weir_rp_stage(rp, &limiter->set->context)) ||
	       nla_put_u32(skb, WEIR_FLOW_A_BYTE_CYCLES, rp->byte_cycles) ||
	       nla_put_u32(skb, WEIR_FLOW_A_TIMER_CYCLES, rp->timer_cycles) ||
	       nla_put_u32(skb, WEIR_FLOW_A_BACKLOG, limiter->backlog) ||
	       put_number(skb, WEIR_FLOW_A_MESSAGES, limiter->messages) ||
	       put_number(skb, WEIR_FLOW_A_DROPS, limiter->drops) ||
	       nla_put(skb, WEIR_FLOW_A_POINT, sizeof(last->cp_id), last->cp_id) ||
	       (last->from_family != WEIR_NOT_IP &&
		put_address(skb, WEIR_FLOW_A_FROM, last->from_family, last->from)) ||
	       put_number(skb, WEIR_FLOW_A_AGE, weir_sub_sat(now, last->received));
	return weir_nest_finish(skb, nest, full);
}

/* @done is the number of this bucket's limiters that earlier netlink messages carried. */
static int put_bucket(struct sk_buff *skb, struct weir_port *port, u32 index, long *done)
{
	struct weir_hash_node *node = port->react->limiters.table.buckets[index], *next;
	long n = 0;

	for (; node; node = next) {
		struct weir_limiter *limiter = container_of(node, struct weir_limiter, node);
		u64 now = ktime_get_ns();

		next = node->next;
		if (!weir_react_refresh(limiter, now) || n++ < *done)
			continue;
		if (put_limiter(skb, port, limiter, now))
			return -EMSGSIZE;
		*done = n;
	}
	*done = 0;
	return 0;
}

/*
 * Takes the lock that the port's packets run under, without RTNL. That is the lock of the
 * transmit queue's root qdisc, and the kernel replaces the root only under the old one's.
 */
static inline struct Qdisc *port_lock(struct weir_port *port)
{
	struct Qdisc *root;

	rcu_read_lock();
	for (;;) {
		root = qdisc_root_sleeping(port->sched.sch);
		spin_lock_bh(qdisc_lock(root));
		if (root == qdisc_root_sleeping(port->sched.sch))
			break;
		spin_unlock_bh(qdisc_lock(root));
	}
	spin_lock(&port->reset_lock);
	return root;
}

static inline void port_unlock(struct weir_port *port, struct Qdisc *root)
{
	spin_unlock(&port->reset_lock);
	spin_unlock_bh(qdisc_lock(root));
	rcu_read_unlock();
}

/* Appends the entry or bucket at the cursor. Returns -ENOENT past the last. */
static int put_next(struct sk_buff *skb, struct weir_port *port, u8 cmd, long *cursor)
{
	if (cmd == WEIR_CMD_GET_SHARES)
		return port->notify && cursor[0] < port->notify->cp.size ?
		       put_share(skb, port, cursor[0]) : -ENOENT;
	if (!port->react || cursor[0] >= port->react->limiters.table.size)
		return -ENOENT;
	if (!cursor[0])
		weir_react_sync(port->react);
	return put_bucket(skb, port, cursor[0], &cursor[1]);
}

int weir_port_dump_flows(struct weir_policy_notifier *notifier, u8 cmd, struct sk_buff *skb,
			 long *cursor)
{
	struct weir_port *port = container_of(notifier, struct weir_port, notifier);
	int err = cmd == WEIR_CMD_GET_SHARES || cmd == WEIR_CMD_GET_LIMITERS ? 0 : -ENOENT;

	while (!err) {
		struct Qdisc *root = port_lock(port);

		err = put_next(skb, port, cmd, cursor);
		port_unlock(port, root);
		cursor[0] += !err;
	}
	cond_resched();
	return err == -ENOENT ? 0 : err;
}
