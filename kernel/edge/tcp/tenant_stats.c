// SPDX-License-Identifier: GPL-2.0
#include "core/policy/netns.h"
#include "tenant_stats.h"

static const struct rhashtable_params account_params = {
	.head_offset = offsetof(struct weir_tenant_stats, node),
	.key_offset = offsetof(struct weir_tenant_stats, tenant),
	.key_len = sizeof(u32),
	.nelem_hint = 2,
	.automatic_shrinking = true,
};

static bool is_gone(const struct weir_tenant_table *tenants, u32 tenant)
{
	return tenant && !weir_class_table_find(&weir_policy_get(tenants->net)->tenants, tenant);
}

static void expire(struct weir_table *table, void *entry, bool force)
{
	struct weir_tenant_table *tenants = container_of(table, struct weir_tenant_table, table);
	struct weir_tenant_stats *account = entry;

	if ((force || is_gone(tenants, account->tenant)) && weir_table_remove(table, account))
		kfree_rcu(account, rcu);
}

int weir_tenant_table_init(struct weir_tenant_table *tenants, struct net *net)
{
	static const struct weir_table_ops kind = {
		.params = &account_params,
		.size = sizeof(struct weir_tenant_stats),
		.expire = expire,
	};

	tenants->net = net;
	return weir_table_init(&tenants->table, &kind);
}

struct weir_tenant_stats *weir_tenant_stats_get(struct weir_tenant_table *tenants, u32 tenant)
{
	struct weir_tenant_stats *account;

	account = rhashtable_lookup(&tenants->table.ht, &tenant, account_params);
	if (likely(account) || is_gone(tenants, tenant))
		return account;

	account = weir_table_alloc(&tenants->table);
	if (!account)
		return NULL;
	account->tenant = tenant;
	return weir_table_insert(&tenants->table, account);
}
