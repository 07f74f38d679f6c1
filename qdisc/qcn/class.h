/* SPDX-License-Identifier: GPL-2.0 */
/* What QCN's two roles keep for each class. The qdisc's lock protects it. */
#ifndef WEIR_QDISC_QCN_CLASS_H
#define WEIR_QDISC_QCN_CLASS_H

#include "algo/qcn/cp.h"
#include "qdisc/sched/sched.h"

struct weir_qcn_class {
	struct weir_cp_queue cp;	/* notify */
	struct list_head limiters;	/* react */
	u32 limited_qlen;		/* packets in those limiters */
	struct weir_sched_class sched;	/* the queue that both roles feed */
};

static inline void weir_qcn_class_init(struct weir_qcn_class *cl, u16 id)
{
	weir_cp_init_queue(&cl->cp, id);
	INIT_LIST_HEAD(&cl->limiters);
	weir_sched_class_init(&cl->sched, id);
}

#endif /* WEIR_QDISC_QCN_CLASS_H */
