// SPDX-License-Identifier: GPL-2.0
#include "core/policy/netns.h"
#include "tenant_stats.h"

static const struct rhashtable_params params = {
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

static bool expire(struct weir_table *table, void *entry, bool force)
{
	struct weir_tenant_table *tenants = container_of(table, typeof(*tenants), table);
	struct weir_tenant_stats *stats = entry;

	if ((!force && !is_gone(tenants, stats->tenant)) || !weir_table_remove(table, stats))
		return false;
	kfree_rcu(stats, rcu);
	return true;
}

const struct weir_table_ops weir_tenant_stats_ops = {
	.params = &params,
	.entry_size = sizeof(struct weir_tenant_stats),
	.expire = expire,
};

void weir_tenant_stats_add(struct weir_tenant_table *tenants, u32 tenant, u32 acked, u32 marked,
			   u32 drops)
{
	struct weir_tenant_stats *stats = rhashtable_lookup(&tenants->table.ht, &tenant, params);

	if (unlikely(!stats) && !is_gone(tenants, tenant)) {
		stats = weir_table_alloc(&tenants->table, &tenant);
		stats = stats ? weir_table_insert(&tenants->table, stats) : NULL;
	}
	if (!stats)
		return;
	atomic64_add(acked, &stats->acked);
	atomic64_add(marked, &stats->marked);
	atomic64_add(drops, &stats->drops);
}
