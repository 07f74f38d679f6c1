/* SPDX-License-Identifier: GPL-2.0 */
/* The qdisc's enqueue and dequeue operations, which lead a packet through the stages. */
#ifndef WEIR_QDISC_DATAPATH_H
#define WEIR_QDISC_DATAPATH_H

#include "port.h"

int weir_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free);
struct sk_buff *weir_dequeue(struct Qdisc *sch);

#endif /* WEIR_QDISC_DATAPATH_H */
