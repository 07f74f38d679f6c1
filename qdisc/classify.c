// SPDX-License-Identifier: GPL-2.0
#include "classify.h"

struct weir_class *weir_class_next(const struct weir_classes *classes, u32 id)
{
	while (++id <= WEIR_DEFAULT_ID) {
		struct weir_class **page = classes->pages[id / WEIR_PAGE_CLASSES];

		if (!page)
			id |= WEIR_PAGE_CLASSES - 1;
		else if (page[id % WEIR_PAGE_CLASSES])
			return page[id % WEIR_PAGE_CLASSES];
	}
	return NULL;
}

struct weir_class *weir_classify_tc(struct weir_classes *classes, struct weir_sched *sched,
				    struct sk_buff *skb, int *status, struct sk_buff **to_free)
{
	struct tcf_result result = {};
	struct tcf_proto *filters;
	struct weir_class *cl;
	int verdict;

	if (TC_H_MAJ(skb->priority)) {
		cl = weir_class_by_handle(classes, sched->sch, skb->priority);
		if (cl)
			return cl;
	}

	filters = rcu_dereference_bh(classes->filters);
	if (!filters)
		return NULL;
	verdict = tcf_classify(skb, NULL, filters, &result, false);
	switch (verdict) {
	case TC_ACT_QUEUED:
	case TC_ACT_STOLEN:
	case TC_ACT_TRAP:
		__qdisc_drop(skb, to_free);
		fallthrough;
	case TC_ACT_CONSUMED:
		*status = NET_XMIT_SUCCESS | __NET_XMIT_STOLEN;
		return NULL;
	case TC_ACT_SHOT:
	case TC_ACT_REDIRECT:	/* A qdisc cannot carry out a redirect. */
		__weir_drop(sched, 0, skb, &sched->stats.drops_filter, "drops_filter",
			    SKB_DROP_REASON_TC_EGRESS, to_free);
		*status = NET_XMIT_SUCCESS | __NET_XMIT_BYPASS;
		return NULL;
	}
	return verdict < 0 ? NULL : weir_class_by_handle(classes, sched->sch, result.classid);
}

struct weir_class *weir_classify(const struct weir_classes *classes, const struct weir_key *key)
{
	u16 id = key->dscp ? classes->dscp_owner[key->dscp & WEIR_DSCP_MAX] : 0;

	if (!id)
		id = weir_classifier_find(&classes->policy->services.classifier, key);
	return weir_class_find(classes, id) ?: classes->fallback;
}

void weir_classify_update(struct weir_classes *classes)
{
	struct weir_key key = {};
	u32 dscp;

	classes->fallback = weir_class_find(classes, WEIR_DEFAULT_ID);
	classes->needs_key = classes->policy->services.classifier.keys & ~WEIR_KEY_DSCP;
	for (dscp = 0; dscp <= WEIR_DSCP_MAX && !classes->needs_key; dscp++) {
		key.dscp = WEIR_KEY_PRESENT | dscp;
		classes->by_dscp[dscp] = weir_classify(classes, &key);
	}
}
