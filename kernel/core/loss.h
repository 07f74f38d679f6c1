/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An edge meters what goes to its guest before the port's qdisc has it. So
 * sch_weir tells it what it drops, with no need for either to load the other.
 */
#ifndef WEIR_CORE_LOSS_H
#define WEIR_CORE_LOSS_H

#include <linux/skbuff.h>

typedef void weir_loss_fn(struct sk_buff *skb);

/* May sleep. After NULL, the one before is not running. */
void weir_loss_listen(weir_loss_fn *listener);

/* The qdisc of skb->dev is dropping @skb. Bottom halves are off. */
void weir_loss_tell(struct sk_buff *skb);

#endif /* WEIR_CORE_LOSS_H */
