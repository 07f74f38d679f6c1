// SPDX-License-Identifier: GPL-2.0
#include <linux/netdevice.h>

#include "drop_notify.h"

static void (*drop_callback)(struct sk_buff *skb) __read_mostly;

void weir_drop_notifier_set(weir_drop_notifier_fn *callback)
{
	WRITE_ONCE(drop_callback, callback);
	if (!callback)
		synchronize_net();
}
EXPORT_SYMBOL_GPL(weir_drop_notifier_set);

void weir_drop_notify(struct sk_buff *skb)
{
	weir_drop_notifier_fn *callback;

	rcu_read_lock();
	callback = READ_ONCE(drop_callback);
	if (callback)
		callback(skb);
	rcu_read_unlock();
}
EXPORT_SYMBOL_GPL(weir_drop_notify);
