/* SPDX-License-Identifier: GPL-2.0 */
/* Holds the ports of user namespaces to the limit of core/packet/memlimit.h. */
#ifndef WEIR_QDISC_MEMLIMIT_H
#define WEIR_QDISC_MEMLIMIT_H

#include "datapath.h"

/* These wrap weir_enqueue() and weir_dequeue(), which other ports call directly. */
int weir_memlimit_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free);
struct sk_buff *weir_memlimit_dequeue(struct Qdisc *sch);

/* Charges or uncharges the shared limit to match what the port holds now. */
void weir_memlimit_update(struct Qdisc *sch);

#endif /* WEIR_QDISC_MEMLIMIT_H */
