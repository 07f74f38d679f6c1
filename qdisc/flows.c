// SPDX-License-Identifier: GPL-2.0
/*
 * Lists a port's tenants and limiters. The qdisc's lock is taken for one entry
 * or bucket at a time, so that traffic goes on meanwhile.
 */
#include "core/netlink/attr.h"
#include "notify.h"
#include "react.h"

/* An address that matches no tenant is listed for this long after its last packet. */
#define STRANGER_TIME (60 * WEIR_SECOND)

/* These return true if the message is full. */
static bool put_number(struct sk_buff *skb, int type, u64 value)
{
	return nla_put_u64_64bit(skb, type, value, WEIR_FLOW_A_PAD);
}

static bool put_address(struct sk_buff *skb, int type, u8 family, const u8 *address)
{
	return nla_put(skb, type, weir_address_bytes(family), address);
}

static bool put_place(struct sk_buff *skb, const struct weir_port *port, u16 service)
{
	return nla_put_u32(skb, WEIR_FLOW_A_IFINDEX, qdisc_dev(port->sch)->ifindex) ||
	       nla_put_u32(skb, WEIR_FLOW_A_QDISC, port->sch->handle) ||
	       nla_put_u32(skb, WEIR_FLOW_A_SERVICE, service);
}

static int put_share(struct sk_buff *skb, struct weir_port *port, u32 index)
{
	const struct weir_cp *point = &port->notify->point;
	const struct weir_cp_tenant *tenant = &point->tenant_entries[index];
	u64 now = ktime_get_ns();
	struct nlattr *nest;
	bool full;

	if (!tenant->queue || (tenant->id ? !weir_class_table_find(&port->policy->tenants, tenant->id) :
				now - tenant->last_seen > STRANGER_TIME))
		return 0;
	weir_notify_advance(port, container_of(tenant->queue, struct weir_class, point));

	nest = nla_nest_start(skb, WEIR_A_SHARE);
	if (!nest)
		return -EMSGSIZE;
	full = put_place(skb, port, tenant->queue->id) ||
	       (tenant->id ? nla_put_u32(skb, WEIR_FLOW_A_TENANT, tenant->id) :
		put_address(skb, WEIR_FLOW_A_SRC, tenant->family, tenant->address)) ||
	       nla_put_u32(skb, WEIR_FLOW_A_WEIGHT, tenant->af.weight) ||
	       put_number(skb, WEIR_FLOW_A_RATE, weir_af_rate(&point->params, tenant->af.amount)) ||
	       put_number(skb, WEIR_FLOW_A_FAIR_RATE, weir_cp_tenant_rate(point, tenant)) ||
	       put_number(skb, WEIR_FLOW_A_BYTES, tenant->bytes) ||
	       put_number(skb, WEIR_FLOW_A_MESSAGES, tenant->messages) ||
	       put_number(skb, WEIR_FLOW_A_DROPS, tenant->drops) ||
	       (weir_policer_active(&tenant->policer, now) && nla_put_flag(skb, WEIR_FLOW_A_POLICED));
	return weir_nest_finish(skb, nest, full);
}

static bool put_limiter(struct sk_buff *skb, const struct weir_port *port,
			const struct weir_limiter *limiter, u64 now)
{
	struct nlattr *nest = nla_nest_start(skb, WEIR_A_LIMITER);
	const struct weir_letter *cause = &limiter->cause;
	const struct weir_rp *rp = &limiter->rp;
	bool full;

	if (!nest)
		return true;
	full = put_place(skb, port, limiter->cl->id) ||
	       put_address(skb, WEIR_FLOW_A_SRC, cause->key.family, cause->key.src) ||
	       put_address(skb, WEIR_FLOW_A_DST, cause->key.family, cause->key.dst) ||
	       put_number(skb, WEIR_FLOW_A_RATE, rp->rate) ||
	       put_number(skb, WEIR_FLOW_A_TARGET_RATE, rp->target) ||
	       nla_put_u32(skb, WEIR_FLOW_A_STAGE,
			   weir_rp_stage(rp, &port->react->limiters.reactor)) ||
	       nla_put_u32(skb, WEIR_FLOW_A_BYTE_CYCLES, rp->byte_cycles) ||
	       nla_put_u32(skb, WEIR_FLOW_A_TIMER_CYCLES, rp->timer_cycles) ||
	       nla_put_u32(skb, WEIR_FLOW_A_BACKLOG, limiter->backlog) ||
	       put_number(skb, WEIR_FLOW_A_MESSAGES, limiter->messages) ||
	       put_number(skb, WEIR_FLOW_A_DROPS, limiter->drops) ||
	       nla_put(skb, WEIR_FLOW_A_POINT, sizeof(cause->point), cause->point) ||
	       (cause->from_family != WEIR_NOT_IP &&
		put_address(skb, WEIR_FLOW_A_FROM, cause->from_family, cause->from)) ||
	       put_number(skb, WEIR_FLOW_A_AGE, weir_sub_sat(now, cause->received));
	return weir_nest_finish(skb, nest, full);
}

/* @done counts the bucket's limiters that earlier messages had. */
static int put_bucket(struct sk_buff *skb, struct weir_port *port, u32 index, long *done)
{
	struct weir_hash_node *row = port->react->limiters.table.buckets[index], *next;
	long n = 0;

	for (; row; row = next) {
		struct weir_limiter *limiter = container_of(row, struct weir_limiter, row);
		u64 now = ktime_get_ns();

		next = row->next;
		if (!weir_react_refresh(port, limiter, now) || n++ < *done)
			continue;
		if (put_limiter(skb, port, limiter, now))
			return -EMSGSIZE;
		*done = n;
	}
	*done = 0;
	return 0;
}

int weir_flows_list(struct weir_policy_notifier *watcher, u8 cmd, struct sk_buff *skb, long *cursor)
{
	struct weir_port *port = container_of(watcher, struct weir_port, watcher);
	bool shares = cmd == WEIR_CMD_GET_SHARES;
	long end;
	int err;

	if (shares ? !port->notify : cmd != WEIR_CMD_GET_LIMITERS || !port->react)
		return 0;
	end = shares ? port->notify->point.size : port->react->limiters.table.size;

	for (; cursor[0] < end; cursor[0]++) {
		sch_tree_lock(port->sch);
		if (!shares && !cursor[0])
			weir_react_update_now(port);
		err = shares ? put_share(skb, port, cursor[0]) :
			       put_bucket(skb, port, cursor[0], &cursor[1]);
		sch_tree_unlock(port->sch);
		if (err)
			return err;
	}
	cond_resched();
	return 0;
}
