/* SPDX-License-Identifier: GPL-2.0 */
/* Holds the ports of user namespaces to the ration of core/ration.h. Under the qdisc's lock. */
#ifndef WEIR_QDISC_RATION_H
#define WEIR_QDISC_RATION_H

#include "port.h"

/* The qdisc's private data */
struct weir_private {
	struct weir_port *port;	/* first, for weir_port() */
	u64 ration;		/* that it has taken */
	bool rationed;		/* kept here, since the qdisc may outlast its device's move */
};

/* As weir_enqueue() and weir_dequeue(), which do as well for a port that is not rationed */
int weir_rationed_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free);
struct sk_buff *weir_rationed_dequeue(struct Qdisc *sch);

/* Take or give back the ration for what the port holds now. */
void weir_ration_settle(struct Qdisc *sch);

#endif /* WEIR_QDISC_RATION_H */
