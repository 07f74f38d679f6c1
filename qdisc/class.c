// SPDX-License-Identifier: GPL-2.0
#include "class.h"

struct weir_class *weir_class_create(struct weir_port *port, u16 id)
{
	struct weir_class **page = port->classes.pages[id / WEIR_PAGE_CLASSES];
	struct weir_class *cl = weir_alloc(1, sizeof(*cl));

	if (cl && !page)
		page = weir_alloc(WEIR_PAGE_CLASSES, sizeof(*page));
	if (!cl || !page) {
		kvfree(cl);
		return NULL;
	}
	weir_qcn_class_init(&cl->qcn, id);

	sch_tree_lock(port->sched.sch);
	weir_sched_class_configure(&port->sched, &cl->qcn.sched, 1, 0);
	page[id % WEIR_PAGE_CLASSES] = cl;
	port->classes.pages[id / WEIR_PAGE_CLASSES] = page;
	port->classes.count++;
	sch_tree_unlock(port->sched.sch);
	return cl;
}

static void class_free(struct weir_class *cl)
{
	gen_kill_estimator(&cl->estimator);
	kvfree(cl);
}

/* Its packets move to the default service, where later packets of its flows will go. */
static void class_remove(struct weir_port *port, struct weir_class *cl)
{
	struct weir_classes *classes = &port->classes;
	u16 id = weir_class_id(cl);

	sch_tree_lock(port->sched.sch);
	classes->pages[id / WEIR_PAGE_CLASSES][id % WEIR_PAGE_CLASSES] = NULL;
	classes->count--;
	weir_classify_update(classes);
	weir_react_flush_class(&cl->qcn);
	if (port->notify)
		weir_cp_clear_queue(&port->notify->cp, &cl->qcn.cp);
	weir_sched_class_migrate(&port->sched, &cl->qcn.sched, &classes->fallback->qcn.sched);
	sch_tree_unlock(port->sched.sch);
	class_free(cl);
}

#define APPLY_OVERRIDE(member, key, flag, ...) \
	cl->params.member = cl->own.flags & (flag) ? cl->own.params.member : cl->params.member;

void weir_class_update(struct weir_port *port, struct weir_class *cl)
{
	static const struct weir_class_params defaults = {
		WEIR_SERVICE_PARAMS(WEIR_PARAM_DEFAULT, WEIR_OWNER_A_)
	};
	const struct weir_class_def *service;

	service = weir_class_table_find(&port->classes.policy->services, weir_class_id(cl));
	if (!service && !cl->own.flags) {
		class_remove(port, cl);
		return;
	}
	cl->params = service ? service->params : defaults;
	WEIR_SERVICE_PARAMS(APPLY_OVERRIDE, WEIR_CLASS_F_OWN_)

	sch_tree_lock(port->sched.sch);
	weir_sched_class_configure(&port->sched, &cl->qcn.sched, cl->params.weight,
				   cl->params.ceil);
	sch_tree_unlock(port->sched.sch);
}

void weir_classes_update(struct weir_port *port)
{
	struct weir_class *cl;
	u32 id;

	weir_for_each_class(cl, &port->classes, id) {
		weir_class_update(port, cl);
		cond_resched();
	}
	weir_port_reconfigure(port, false);
}

void weir_class_set_overrides(struct weir_port *port, struct weir_class *cl,
			      const struct weir_class_overrides *own)
{
	struct weir_classes *classes = &port->classes;

	sch_tree_lock(port->sched.sch);
	if (cl->own.flags & WEIR_CLASS_F_OWN_DSCP)
		classes->dscp_owner[cl->own.params.dscp] = 0;
	if (own->flags & WEIR_CLASS_F_OWN_DSCP)
		classes->dscp_owner[own->params.dscp] = weir_class_id(cl);
	weir_classify_update(classes);
	classes->own_count += !!own->flags - !!cl->own.flags;
	sch_tree_unlock(port->sched.sch);

	cl->own = *own;
	weir_class_update(port, cl);
	weir_port_reconfigure(port, false);
}

int weir_classes_prepare(struct weir_policy_notifier *notifier, const struct weir_policy *policy,
			 struct netlink_ext_ack *extack)
{
	struct weir_port *port = container_of(notifier, struct weir_port, notifier);
	const struct weir_class_table *services = &policy->services;
	struct weir_class *cl;
	u32 i, id;

	weir_for_each_class(cl, &port->classes, id) {
		if (cl->filters && !cl->own.flags && !weir_class_table_find(services, id))
			return weir_fail(extack, -EBUSY,
					 "tc filters are bound to a service that would go");
	}
	for (i = 0; i < services->count; i++) {
		id = services->defs[i].id;
		if (!weir_class_find(&port->classes, id) && !weir_class_create(port, id))
			return -ENOMEM;
	}
	return 0;
}

void weir_classes_commit(struct weir_policy_notifier *notifier, const struct weir_policy *policy)
{
	struct weir_port *port = container_of(notifier, struct weir_port, notifier);

	weir_port_set_policy(port, policy);
	weir_classes_update(port);
}

void weir_classes_free(struct weir_classes *classes)
{
	struct weir_class *cl;
	u32 id;

	weir_for_each_class(cl, classes, id)
		class_free(cl);
	for (id = 0; id < ARRAY_SIZE(classes->pages); id++)
		kvfree(classes->pages[id]);
}
