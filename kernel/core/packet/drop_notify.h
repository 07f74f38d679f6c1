/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The edge counts a packet as delivered to its guest before the device's qdisc sees it.
 * sch_weir reports its drops through this hook, so that the edge can correct that count
 * and neither module depends on the other.
 */
#ifndef WEIR_CORE_PACKET_DROP_NOTIFY_H
#define WEIR_CORE_PACKET_DROP_NOTIFY_H

#include <linux/skbuff.h>

typedef void weir_drop_notifier_fn(struct sk_buff *skb);

/* May sleep. Setting NULL waits until the previous callback is no longer running. */
void weir_drop_notifier_set(weir_drop_notifier_fn *callback);

/* Reports that the qdisc of skb->dev is dropping @skb. Bottom halves must be disabled. */
void weir_drop_notify(struct sk_buff *skb);

#endif /* WEIR_CORE_PACKET_DROP_NOTIFY_H */
