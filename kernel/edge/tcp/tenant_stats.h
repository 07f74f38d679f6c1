/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What each tenant's TCP has sent through one device, which netlink calls an account. A
 * connection counts bytes under its own lock and adds them here about once a jiffy, so that
 * CPUs seldom contend. An entry is made when first needed, and lasts as long as its tenant.
 */
#ifndef WEIR_EDGE_TCP_TENANT_STATS_H
#define WEIR_EDGE_TCP_TENANT_STATS_H

#include "edge/common/table.h"

struct weir_tenant_stats {
	struct rhash_head node;
	u32 tenant;		/* 0 for all that matches no tenant */
	atomic64_t acked, marked, drops;
	struct rcu_head rcu;
};

struct weir_tenant_table {
	struct weir_table table;
	struct net *net;
};

extern const struct weir_table_ops weir_tenant_stats_ops;

/* Under RCU, with BHs off. The counts are lost if the tenant is gone or there is no memory. */
void weir_tenant_stats_add(struct weir_tenant_table *tenants, u32 tenant, u32 acked, u32 marked,
			   u32 drops);

#endif /* WEIR_EDGE_TCP_TENANT_STATS_H */
