/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What each tenant's TCP has sent through one device. A connection gathers its
 * counts under its own lock and books them about once a jiffy, so CPUs seldom
 * share an account. An account opens with its first booking, and lasts as long
 * as its tenant.
 */
#ifndef WEIR_EDGE_LEDGER_H
#define WEIR_EDGE_LEDGER_H

#include "store.h"

struct weir_account {
	struct rhash_head node;
	u32 tenant;		/* 0 for all that matches none */
	atomic64_t acked, marked, drops;
	struct rcu_head rcu;
};

struct weir_ledger {
	struct weir_store store;
	struct net *net;
};

int weir_ledger_init(struct weir_ledger *ledger, struct net *net);
/* Under RCU, with bottom halves off. NULL if the tenant is gone, or with no memory. */
struct weir_account *weir_ledger_account(struct weir_ledger *ledger, u32 tenant);

#endif /* WEIR_EDGE_LEDGER_H */
