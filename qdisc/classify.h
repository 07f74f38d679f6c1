/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The stage "classify": a port's classes, and the choice of one for each packet. The
 * first of these that applies wins: skb->priority, tc filters, a DSCP that tc gave a
 * class, the policy's matches, and the default service.
 *
 * Writers hold both RTNL and the qdisc's lock, and readers need either. The rest of the
 * kernel knows classes only by id, so nothing outside can keep a stale pointer.
 */
#ifndef WEIR_QDISC_CLASSIFY_H
#define WEIR_QDISC_CLASSIFY_H

#include <net/pkt_cls.h>

#include "core/policy/policy.h"
#include "qcn/class.h"

#define WEIR_PAGE_CLASSES 256

/* What tc set for a class on this port alone */
struct weir_class_overrides {
	struct weir_class_params params;
	u32 flags;	/* WEIR_CLASS_F_OWN and its kin; 0 if tc set nothing */
	char name[WEIR_NAME_MAX + 1];
};

struct weir_class {
	struct weir_qcn_class qcn;		/* it contains the scheduler's class */
	struct weir_class_params params;	/* in effect; RTNL, as is the rest */
	struct weir_class_overrides own;
	struct net_rate_estimator __rcu *estimator;
	u32 filters;				/* the number that are bound to it */
};

struct weir_classes {
	const struct weir_policy *policy;
	struct tcf_proto __rcu *filters;
	bool needs_key;				/* services match on more than the DSCP */
	struct weir_class *fallback;		/* the default service */
	u16 dscp_owner[WEIR_DSCP_MAX + 1];	/* the id of the class that tc gave it to, or 0 */
	struct weir_class *by_dscp[WEIR_DSCP_MAX + 1];	/* the result, unless needs_key */
	struct weir_class **pages[0x10000 / WEIR_PAGE_CLASSES];	/* by id */
	u32 count, own_count;			/* all classes, and those with overrides */
};

static inline u16 weir_class_id(const struct weir_class *cl)
{
	return cl->qcn.sched.id;
}

static inline struct weir_class *weir_class_find(const struct weir_classes *classes, u16 id)
{
	struct weir_class **page = classes->pages[id / WEIR_PAGE_CLASSES];

	return page ? page[id % WEIR_PAGE_CLASSES] : NULL;
}

/* Finds a class of @sch by its tc classid, whose major number may be left out. */
static inline struct weir_class *weir_class_by_handle(const struct weir_classes *classes,
						      const struct Qdisc *sch, u32 classid)
{
	if (TC_H_MAJ(classid) && TC_H_MAJ(classid) != sch->handle)
		return NULL;
	return weir_class_find(classes, TC_H_MIN(classid));
}

/* Returns the class with the lowest id above @id, or NULL. */
struct weir_class *weir_class_next(const struct weir_classes *classes, u32 id);

/* The body may remove @cl. */
#define weir_for_each_class(cl, classes, id) \
	for (id = 0; (cl = weir_class_next(classes, id)) && (id = weir_class_id(cl));)

/* Returns true if weir_classify_tc() may pick a class for @skb. */
static inline bool weir_classify_uses_tc(const struct weir_classes *classes,
					 const struct sk_buff *skb)
{
	return TC_H_MAJ(skb->priority) || rcu_access_pointer(classes->filters);
}

/*
 * Returns the class that skb->priority or a tc filter picks, or NULL. If an action
 * consumed or dropped the packet, it sets @status to what enqueue must return.
 */
struct weir_class *weir_classify_tc(struct weir_classes *classes, struct weir_sched *sched,
				    struct sk_buff *skb, int *status, struct sk_buff **to_free);

struct weir_class *weir_classify(const struct weir_classes *classes, const struct weir_key *key);

/* Recomputes by_dscp, after a change of the policy, of dscp_owner or of the classes. */
void weir_classify_update(struct weir_classes *classes);

#endif /* WEIR_QDISC_CLASSIFY_H */
