/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Receives congestion messages, and keeps those that can be believed until the
 * qdisc next runs.
 *
 * The receiving side never takes a qdisc's lock, which would not keep it from a
 * qdisc that is being replaced. A message loses nothing by waiting: the qdisc
 * reads its inbox before it takes or sends any packet.
 */
#ifndef WEIR_QDISC_INBOX_H
#define WEIR_QDISC_INBOX_H

#include <linux/netdevice.h>

#include "algo/qcn/tx_history.h"
#include "letter.h"

#define WEIR_INBOX_SIZE 128

struct weir_inbox {
	struct list_head list;		/* of its namespace; RTNL and RCU */
	struct net_device *dev;		/* the qdisc's */
	struct weir_listener *listener;	/* RTNL; NULL once it is closed */
	bool passes_on;			/* messages also go on to those they are for */
	atomic64_t refused[WEIR_BELIEVED];

	spinlock_t lock;		/* for the letters; inside the qdisc's lock */
	u32 first, count;
	struct weir_letter letters[WEIR_INBOX_SIZE];

	struct weir_tx_history recent;	/* written under the qdisc's lock */
};

/* Under RTNL. Once closed, it may be freed after an RCU grace period. */
int weir_inbox_open(struct weir_inbox *inbox, struct net_device *dev);
void weir_inbox_close(struct weir_inbox *inbox);
void weir_inbox_device_gone(struct net_device *dev);

/* A message from the same qdisc's congestion point */
void weir_inbox_post_own(struct weir_inbox *inbox, const struct weir_cnm *cnm,
			 const struct weir_key *key, u16 service);

/* False if there is none */
bool weir_inbox_take(struct weir_inbox *inbox, struct weir_letter *letter);

static inline bool weir_inbox_has_mail(const struct weir_inbox *inbox)
{
	return READ_ONCE(inbox->count);
}

int weir_inboxes_init(void);
void weir_inboxes_uninit(void);

#endif /* WEIR_QDISC_INBOX_H */
