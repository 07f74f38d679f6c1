/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What each tenant's TCP has sent through one device. A connection gathers its
 * counts under its own lock and books them about once a jiffy, so CPUs seldom
 * share an account. An account opens with its first booking, and lasts as long
 * as its tenant.
 */
#ifndef WEIR_EDGE_TCP_TENANT_STATS_H
#define WEIR_EDGE_TCP_TENANT_STATS_H

#include "edge/common/table.h"

struct weir_tenant_stats {
	struct rhash_head node;
	u32 tenant;		/* 0 for all that matches none */
	atomic64_t acked, marked, drops;
	struct rcu_head rcu;
};

struct weir_tenant_table {
	struct weir_table table;
	struct net *net;
};

int weir_tenant_table_init(struct weir_tenant_table *tenants, struct net *net);
/* Under RCU, with bottom halves off. NULL if the tenant is gone, or with no memory. */
struct weir_tenant_stats *weir_tenant_stats_get(struct weir_tenant_table *tenants, u32 tenant);

#endif /* WEIR_EDGE_TCP_TENANT_STATS_H */
