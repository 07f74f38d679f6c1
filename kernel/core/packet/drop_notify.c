// SPDX-License-Identifier: GPL-2.0
#include <linux/netdevice.h>

#include "drop_notify.h"

static void (*loss_listener)(struct sk_buff *skb) __read_mostly;

void weir_drop_notifier_set(weir_drop_notifier_fn *listener)
{
	WRITE_ONCE(loss_listener, listener);
	if (!listener)
		synchronize_net();
}
EXPORT_SYMBOL_GPL(weir_drop_notifier_set);

void weir_drop_notify(struct sk_buff *skb)
{
	weir_drop_notifier_fn *listener;

	rcu_read_lock();
	listener = READ_ONCE(loss_listener);
	if (listener)
		listener(skb);
	rcu_read_unlock();
}
EXPORT_SYMBOL_GPL(weir_drop_notify);
