/* SPDX-License-Identifier: GPL-2.0 */
/* The two places where packets enter the edge. */
#ifndef WEIR_EDGE_HOOK_H
#define WEIR_EDGE_HOOK_H

#include <linux/netfilter.h>

/* Both netfilter hooks of a device. Its private pointer is the struct weir_edge. */
nf_hookfn weir_edge_hook;

/* sch_weir is dropping @skb. If a meter has counted it as delivered, correct that. */
void weir_edge_on_qdisc_drop(struct sk_buff *skb);

#endif /* WEIR_EDGE_HOOK_H */
