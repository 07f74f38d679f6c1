// SPDX-License-Identifier: GPL-2.0
/* Builds a policy from its records, and checks it whole. */
#include <linux/bsearch.h>
#include <linux/export.h>

#include "policy.h"

static struct weir_class_def default_service = {
	.id = WEIR_DEFAULT_ID,
	.name = WEIR_DEFAULT_NAME,
	WEIR_SERVICE_PARAMS(WEIR_PARAM_DEFAULT, WEIR_OWNER_A_)
};

const struct weir_policy weir_empty_policy = {
	.services = {
		.classifier.root = WEIR_TRIE_MISS,
		.defs = &default_service,
		.count = 1,
	},
	.tenants.classifier.root = WEIR_TRIE_MISS,
	.peers.classifier.root = WEIR_TRIE_MISS,
};

static void table_free(struct weir_class_table *table)
{
	weir_classifier_free(&table->classifier);
	kvfree(table->defs);
	kvfree(table->matches);
}

void weir_policy_free(struct weir_policy *policy)
{
	if (!policy)
		return;
	table_free(&policy->services);
	table_free(&policy->tenants);
	table_free(&policy->peers);
	kvfree(policy->edges);
	kvfree(policy->service_index);
	kfree_sensitive(policy->secret);
	kvfree(policy);
}

int weir_policy_set_secret(struct weir_policy *policy, const u8 *bytes, u32 len, const char *file)
{
	static const siphash_key_t first = { { 0, 0 } }, second = { { 0, 1 } };
	struct weir_secret *secret = kzalloc(sizeof(*secret), GFP_KERNEL_ACCOUNT);

	if (!secret)
		return -ENOMEM;
	secret->len = len;
	memcpy(secret->bytes, bytes, len);
	strscpy(secret->file, file, sizeof(secret->file));
	secret->key.key[0] = siphash(secret->bytes, len, &first);
	secret->key.key[1] = siphash(secret->bytes, len, &second);
	policy->secret = secret;
	return 0;
}

/* Appends @element to the array at @where, which grows by doubling. */
static int append(void *where, u32 *count, u32 *capacity, const void *element, size_t size)
{
	void **array = where, *larger;

	if (*count == *capacity) {
		larger = weir_alloc(max(2 * *count, 16U), size);
		if (!larger)
			return -ENOMEM;
		if (*count)
			memcpy(larger, *array, *count * size);
		kvfree(*array);
		*array = larger;
		*capacity = max(2 * *count, 16U);
	}
	memcpy(*array + (*count)++ * size, element, size);
	return 0;
}

static int append_class(struct weir_class_table *table, struct weir_class_def def)
{
	static const siphash_key_t no_key;

	def.tag = __siphash_unaligned(def.name, strlen(def.name), &no_key);
	return append(&table->defs, &table->count, &table->capacity, &def, sizeof(def));
}

static int append_match(struct weir_class_table *table, const struct weir_match *match)
{
	table->keys |= match->keys;
	return append(&table->matches, &table->match_count, &table->match_capacity, match,
		      sizeof(*match));
}

int weir_policy_add_class(struct weir_policy *policy, struct weir_class_table *table,
			  const struct weir_class_def *def, struct netlink_ext_ack *extack)
{
	/* One more is allowed here, as it may be the default. Compiling checks the exact count. */
	if (table == &policy->services && table->count > WEIR_SERVICES_MAX)
		return weir_too_many(extack, WEIR_SERVICES_MAX, "services");
	if (table->count >= WEIR_TENANTS_MAX)
		return weir_too_many(extack, WEIR_TENANTS_MAX, "tenants");
	return append_class(table, *def);
}

int weir_policy_add_match(struct weir_policy *policy, struct weir_class_table *table,
			  const struct weir_match *match, struct netlink_ext_ack *extack)
{
	if (table == &policy->peers)
		return table->match_count < WEIR_PEERS_MAX ? append_match(table, match) :
		       weir_too_many(extack, WEIR_PEERS_MAX, "peers");
	if (policy->services.match_count + policy->tenants.match_count >= WEIR_MATCHES_MAX)
		return weir_too_many(extack, WEIR_MATCHES_MAX, "matches");
	return append_match(table, match);
}

int weir_policy_add_edge(struct weir_policy *policy, const struct weir_edge_rule *edge,
			 struct netlink_ext_ack *extack)
{
	u32 i, patterns = weir_edge_is_pattern(edge);

	if (policy->edge_count >= WEIR_EDGES_MAX)
		return weir_too_many(extack, WEIR_EDGES_MAX, "edges");
	for (i = 0; i < policy->edge_count; i++) {
		if (!strcmp(policy->edges[i].device, edge->device))
			return weir_fail(extack, -EEXIST, "Two edges have one device or pattern");
		patterns += weir_edge_is_pattern(&policy->edges[i]);
	}
	/* Patterns are bounded because each is tried on every device, under RTNL. */
	if (patterns > WEIR_PATTERNS_MAX)
		return weir_too_many(extack, WEIR_PATTERNS_MAX, "patterns");
	return append(&policy->edges, &policy->edge_count, &policy->edge_capacity, edge,
		      sizeof(*edge));
}

static int by_id(const void *a, const void *b)
{
	const struct weir_class_def *left = a, *right = b;

	return weir_compare(left->id, right->id);
}

static int by_name(const void *a, const void *b)
{
	const struct weir_class_def *left = a, *right = b;

	return strcmp(left->name, right->name);
}

const struct weir_class_def *weir_class_table_find(const struct weir_class_table *table, u32 id)
{
	struct weir_class_def key;

	key.id = id;
	return bsearch(&key, table->defs, table->count, sizeof(key), by_id);
}
EXPORT_SYMBOL_GPL(weir_class_table_find);

/* Sorts the classes, and returns false if two are equal in that order. */
static bool sort_unique(struct weir_class_table *table, cmp_func_t order)
{
	u32 i;

	sort(table->defs, table->count, sizeof(*table->defs), order, NULL);
	cond_resched();
	for (i = 1; i < table->count; i++)
		if (!order(&table->defs[i - 1], &table->defs[i]))
			return false;
	return true;
}

/* A service's DSCP is compiled as one more match, which dumps must not show. */
static int table_compile(struct weir_class_table *table)
{
	u32 i, staged = table->match_count;
	int err = 0;

	for (i = 0; i < table->count && !err; i++) {
		const struct weir_class_def *def = &table->defs[i];
		struct weir_match match = {
			.key.dscp = WEIR_KEY_PRESENT | def->dscp,
			.keys = WEIR_KEY_DSCP,
			.owner = def->id,
		};

		if (def->dscp != WEIR_DSCP_NONE)
			err = append_match(table, &match);
	}
	if (!err)
		err = weir_classifier_build(&table->classifier, table->matches,
					    table->match_count);
	table->match_count = staged;
	return err;
}

static int table_check_and_compile(struct weir_class_table *table, struct netlink_ext_ack *extack)
{
	int err;
	u32 i;

	if (!sort_unique(table, by_name))
		return weir_fail(extack, -EEXIST, "Two services, or two tenants, have one name");
	if (!sort_unique(table, by_id))
		return weir_fail(extack, -EEXIST, "Two services, or two tenants, have one id");
	for (i = 0; i < table->match_count; i++) {
		if (!weir_class_table_find(table, table->matches[i].owner))
			return weir_fail(extack, -ENOENT,
					 "A match names an unknown service or tenant");
	}

	for (i = 0; i < table->count; i++)
		table->max_weight = max_t(u32, table->max_weight, table->defs[i].weight);

	err = table_compile(table);
	if (err == -EEXIST)
		NL_SET_ERR_MSG(extack, "Two services, or two tenants, have one match or DSCP");
	else if (err == -E2BIG)
		NL_SET_ERR_MSG(extack, "Matches too complex: use fewer nested prefixes and ranges");
	return err;
}

static int index_services(struct weir_policy *policy)
{
	const struct weir_class_def *defs = policy->services.defs;
	u32 i, others = policy->services.count - 1;

	if (!others)
		return 0;
	policy->service_index = weir_alloc(defs[others - 1].id + 1, sizeof(u16));
	if (!policy->service_index)
		return -ENOMEM;
	for (i = 0; i < others; i++)
		policy->service_index[defs[i].id] = i;
	return 0;
}

static int link_edges(struct weir_policy *policy, struct netlink_ext_ack *extack)
{
	u32 i;

	for (i = 0; i < policy->edge_count; i++) {
		struct weir_edge_rule *edge = &policy->edges[i];

		if ((edge->service && !weir_class_table_find(&policy->services, edge->service)) ||
		    (edge->tenant && !weir_class_table_find(&policy->tenants, edge->tenant))) {
			NL_SET_ERR_MSG(extack, "An edge names an unknown service or tenant");
			return -ENOENT;
		}
		edge->policy = policy;
		edge->stamps = edge->service || policy->services.classifier.keys & WEIR_KEY_DSCP;
	}
	return policy->edge_count ? index_services(policy) : 0;
}

int weir_policy_compile(struct weir_policy *policy, struct netlink_ext_ack *extack)
{
	struct weir_class_table *services = &policy->services;
	u32 i = 0;

	while (i < services->count && services->defs[i].id != WEIR_DEFAULT_ID)
		i++;
	if (i == services->count && append_class(services, default_service))
		return -ENOMEM;
	if (services->count > WEIR_SERVICES_MAX + 1)
		return weir_too_many(extack, WEIR_SERVICES_MAX, "services");
	return table_check_and_compile(services, extack) ?:
	       table_check_and_compile(&policy->tenants, extack) ?:
	       table_compile(&policy->peers) ?: link_edges(policy, extack);
}
