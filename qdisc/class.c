// SPDX-License-Identifier: GPL-2.0
/*
 * A class exists while the namespace has a service with its id, or tc has given
 * it settings of its own. weir_class_settle() derives all else from those two.
 */
#include "buffer.h"
#include "notify.h"
#include "react.h"

/* A GSO packet is split if it would take longer to send, or could not be charged in full. */
#define GSO_TIME (250 * WEIR_US)

struct weir_class *weir_class_after(const struct weir_port *port, u32 id)
{
	while (++id <= WEIR_DEFAULT_ID) {
		struct weir_class **page = port->pages[id / WEIR_PAGE_CLASSES];

		if (!page)
			id |= WEIR_PAGE_CLASSES - 1;
		else if (page[id % WEIR_PAGE_CLASSES])
			return page[id % WEIR_PAGE_CLASSES];
	}
	return NULL;
}

struct weir_class *weir_class_create(struct weir_port *port, u16 id)
{
	struct weir_class **page = port->pages[id / WEIR_PAGE_CLASSES];
	struct weir_class *cl = weir_alloc(1, sizeof(*cl));

	if (cl && !page)
		page = weir_alloc(WEIR_PAGE_CLASSES, sizeof(*page));
	if (!cl || !page) {
		kvfree(cl);
		return NULL;
	}
	cl->id = id;
	cl->gso_max = U32_MAX;
	gnet_stats_basic_sync_init(&cl->sent);
	weir_cp_init_queue(&cl->point, id);
	INIT_LIST_HEAD(&cl->strands.turns);
	INIT_LIST_HEAD(&cl->limiters);
	INIT_LIST_HEAD(&cl->waiting);

	sch_tree_lock(port->sch);
	weir_drr_set_weight(&port->drr, &cl->turn, 1);
	page[id % WEIR_PAGE_CLASSES] = cl;
	port->pages[id / WEIR_PAGE_CLASSES] = page;
	sch_tree_unlock(port->sch);
	port->classes++;
	return cl;
}

static void class_free(struct weir_class *cl)
{
	gen_kill_estimator(&cl->estimator);
	kvfree(cl);
}

/* Its packets go to the default service, as later ones like them will. */
static void class_remove(struct weir_port *port, struct weir_class *cl)
{
	sch_tree_lock(port->sch);
	port->pages[cl->id / WEIR_PAGE_CLASSES][cl->id % WEIR_PAGE_CLASSES] = NULL;
	weir_dscps_settle(port);
	weir_react_release(port, cl);
	weir_notify_forget(port, cl);
	weir_class_bequeath(port, cl, port->fallback);
	sch_tree_unlock(port->sch);
	port->classes--;
	class_free(cl);
}

void weir_class_set_own(struct weir_port *port, struct weir_class *cl,
			const struct weir_class_own *own)
{
	sch_tree_lock(port->sch);
	if (cl->own.flags & WEIR_CLASS_F_OWN_DSCP)
		port->by_dscp[cl->own.dscp] = 0;
	if (own->flags & WEIR_CLASS_F_OWN_DSCP)
		port->by_dscp[own->dscp] = cl->id;
	weir_dscps_settle(port);
	sch_tree_unlock(port->sch);

	port->own_classes += !!own->flags - !!cl->own.flags;
	cl->own = *own;
	weir_class_settle(port, cl);
	weir_port_retune(port);
}

/* This frees a class that has no reason left to exist. */
void weir_class_settle(struct weir_port *port, struct weir_class *cl)
{
	const struct weir_class_def *service = weir_class_table_find(&port->policy->services, cl->id);
	u64 ceil = service ? service->ceil : 0, slowest;
	u16 weight = service ? service->weight : 1;

	if (!service && !cl->own.flags) {
		class_remove(port, cl);
		return;
	}
	if (cl->own.flags & WEIR_CLASS_F_OWN_WEIGHT)
		weight = cl->own.weight;
	if (cl->own.flags & WEIR_CLASS_F_OWN_CEIL)
		ceil = cl->own.ceil;
	slowest = min_not_zero(ceil, port->settings.bandwidth);

	sch_tree_lock(port->sch);
	cl->weight = weight;
	weir_drr_set_weight(&port->drr, &cl->turn, weight);
	cl->gso_max = weir_min(weir_rate_bytes(slowest ?: WEIR_RATE_MAX, GSO_TIME), WEIR_LEN_MAX);
	if (ceil != cl->ceil) {
		cl->ceil = ceil;
		weir_pacer_restart(&cl->pacer, ceil, ktime_get_ns());
		if (cl->held.pending)
			weir_wheel_add(&port->ceilings, &cl->held, cl->pacer.next);
	}
	sch_tree_unlock(port->sch);
}

void weir_classes_settle(struct weir_port *port)
{
	struct weir_class *cl;
	u32 id;

	weir_for_each_class(cl, port, id) {
		weir_class_settle(port, cl);
		cond_resched();
	}
	weir_port_retune(port);
}

static int policy_prepare(struct weir_policy_notifier *watcher, const struct weir_policy *policy,
			  struct netlink_ext_ack *extack)
{
	struct weir_port *port = container_of(watcher, struct weir_port, watcher);
	const struct weir_class_table *services = &policy->services;
	struct weir_class *cl;
	u32 i, id;

	weir_for_each_class(cl, port, id) {
		if (cl->filters && !cl->own.flags && !weir_class_table_find(services, id)) {
			NL_SET_ERR_MSG(extack, "tc filters are bound to a service that would go");
			return -EBUSY;
		}
	}
	for (i = 0; i < services->count; i++) {
		id = services->defs[i].id;
		if (!weir_class_find(port, id) && !weir_class_create(port, id))
			return -ENOMEM;
	}
	return 0;
}

static void policy_adopt(struct weir_policy_notifier *watcher, const struct weir_policy *policy)
{
	struct weir_port *port = container_of(watcher, struct weir_port, watcher);

	sch_tree_lock(port->sch);
	port->policy = policy;
	port->fallback = weir_class_find(port, WEIR_DEFAULT_ID);
	weir_dscps_settle(port);
	sch_tree_unlock(port->sch);
	weir_classes_settle(port);
}

int weir_classes_init(struct weir_port *port, struct netlink_ext_ack *extack)
{
	port->watcher.prepare = policy_prepare;
	port->watcher.commit = policy_adopt;
	port->watcher.dump = weir_flows_list;
	return weir_policy_notifier_register(qdisc_net(port->sch), &port->watcher, extack);
}

/* The classes are empty, and no packet can come. */
void weir_classes_uninit(struct weir_port *port)
{
	struct weir_class *cl;
	u32 id;

	weir_policy_notifier_unregister(&port->watcher);
	weir_for_each_class(cl, port, id)
		class_free(cl);
	for (id = 0; id < ARRAY_SIZE(port->pages); id++)
		kvfree(port->pages[id]);
}
