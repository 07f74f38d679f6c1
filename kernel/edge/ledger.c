// SPDX-License-Identifier: GPL-2.0
#include "core/policy/netns.h"
#include "ledger.h"

static const struct rhashtable_params account_params = {
	.head_offset = offsetof(struct weir_account, node),
	.key_offset = offsetof(struct weir_account, tenant),
	.key_len = sizeof(u32),
	.nelem_hint = 2,
	.automatic_shrinking = true,
};

static bool is_gone(const struct weir_ledger *ledger, u32 tenant)
{
	return tenant && !weir_class_table_find(&weir_policy_get(ledger->net)->tenants, tenant);
}

static void expire(struct weir_store *store, void *entry, bool anyway)
{
	struct weir_ledger *ledger = container_of(store, struct weir_ledger, store);
	struct weir_account *account = entry;

	if ((anyway || is_gone(ledger, account->tenant)) && weir_store_remove(store, account))
		kfree_rcu(account, rcu);
}

int weir_ledger_init(struct weir_ledger *ledger, struct net *net)
{
	static const struct weir_store_kind kind = {
		.params = &account_params,
		.size = sizeof(struct weir_account),
		.expire = expire,
	};

	ledger->net = net;
	return weir_store_init(&ledger->store, &kind);
}

struct weir_account *weir_ledger_account(struct weir_ledger *ledger, u32 tenant)
{
	struct weir_account *account;

	account = rhashtable_lookup(&ledger->store.table, &tenant, account_params);
	if (likely(account) || is_gone(ledger, tenant))
		return account;

	account = weir_store_alloc(&ledger->store);
	if (!account)
		return NULL;
	account->tenant = tenant;
	return weir_store_insert(&ledger->store, account);
}
