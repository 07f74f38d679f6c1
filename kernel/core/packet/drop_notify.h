/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An edge meters what goes to its guest before the port's qdisc has it. So
 * sch_weir tells it what it drops, with no need for either to load the other.
 */
#ifndef WEIR_CORE_PACKET_DROP_NOTIFY_H
#define WEIR_CORE_PACKET_DROP_NOTIFY_H

#include <linux/skbuff.h>

typedef void weir_drop_notifier_fn(struct sk_buff *skb);

/* May sleep. After NULL, the one before is not running. */
void weir_drop_notifier_set(weir_drop_notifier_fn *listener);

/* The qdisc of skb->dev is dropping @skb. Bottom halves are off. */
void weir_drop_notify(struct sk_buff *skb);

#endif /* WEIR_CORE_PACKET_DROP_NOTIFY_H */
