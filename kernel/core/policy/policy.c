// SPDX-License-Identifier: GPL-2.0
/* Builds a policy from its records, and checks it whole. */
#include <linux/bsearch.h>
#include <linux/export.h>

#include "policy.h"

static struct weir_class_def default_service = {
	.id = WEIR_DEFAULT_ID,
	.weight = 1,
	.dscp = WEIR_DSCP_NONE,
	.name = WEIR_DEFAULT_NAME,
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

struct weir_policy *weir_policy_create(void)
{
	return weir_alloc(1, sizeof(struct weir_policy));
}

static void roster_free(struct weir_class_table *roster)
{
	weir_classifier_free(&roster->classifier);
	kvfree(roster->defs);
	kvfree(roster->matches);
}

void weir_policy_free(struct weir_policy *policy)
{
	if (!policy)
		return;
	roster_free(&policy->services);
	roster_free(&policy->tenants);
	roster_free(&policy->peers);
	kvfree(policy->edges);
	kvfree(policy->places);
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

/* @array, or what replaces it, with room for one more; NULL if out of memory */
static void *grow(void *array, u32 count, u32 *room, size_t size)
{
	u32 more = max(2 * count, 16U);
	void *larger;

	if (count < *room)
		return array;
	larger = weir_alloc(more, size);
	if (!larger)
		return NULL;
	if (count)
		memcpy(larger, array, count * size);
	kvfree(array);
	*room = more;
	return larger;
}

static int append_owner(struct weir_class_table *roster, const struct weir_class_def *owner)
{
	static const siphash_key_t no_key;
	struct weir_class_def *owners;

	owners = grow(roster->defs, roster->count, &roster->owner_room, sizeof(*owner));
	if (!owners)
		return -ENOMEM;
	roster->defs = owners;
	owners += roster->count++;
	*owners = *owner;
	owners->tag = __siphash_unaligned(owner->name, strlen(owner->name), &no_key);
	return 0;
}

static int append_match(struct weir_class_table *roster, const struct weir_match *match)
{
	struct weir_match *matches;

	matches = grow(roster->matches, roster->match_count, &roster->match_room, sizeof(*match));
	if (!matches)
		return -ENOMEM;
	roster->matches = matches;
	roster->keys |= match->keys;
	matches[roster->match_count++] = *match;
	return 0;
}

static int too_many_services(struct netlink_ext_ack *extack)
{
	NL_SET_ERR_MSG(extack, "More than " __stringify(WEIR_SERVICES_MAX) " services");
	return -E2BIG;
}

int weir_policy_add_owner(struct weir_policy *policy, struct weir_class_table *roster,
			  const struct weir_class_def *owner, struct netlink_ext_ack *extack)
{
	/* One more may be the default; sealing tells. */
	if (roster == &policy->services && roster->count > WEIR_SERVICES_MAX)
		return too_many_services(extack);
	if (roster->count >= WEIR_TENANTS_MAX) {
		NL_SET_ERR_MSG(extack, "More than " __stringify(WEIR_TENANTS_MAX) " tenants");
		return -E2BIG;
	}
	return append_owner(roster, owner);
}

int weir_policy_add_match(struct weir_policy *policy, struct weir_class_table *roster,
			  const struct weir_match *match, struct netlink_ext_ack *extack)
{
	if (roster == &policy->peers) {
		if (roster->match_count < WEIR_PEERS_MAX)
			return append_match(roster, match);
		NL_SET_ERR_MSG(extack, "More than " __stringify(WEIR_PEERS_MAX) " peers");
		return -E2BIG;
	}
	if (policy->services.match_count + policy->tenants.match_count >= WEIR_MATCHES_MAX) {
		NL_SET_ERR_MSG(extack, "More than " __stringify(WEIR_MATCHES_MAX) " matches");
		return -E2BIG;
	}
	return append_match(roster, match);
}

int weir_policy_add_edge(struct weir_policy *policy, const struct weir_edge_rule *edge,
			 struct netlink_ext_ack *extack)
{
	u32 i, patterns = weir_edge_is_pattern(edge);
	struct weir_edge_rule *edges;

	if (policy->edge_count >= WEIR_EDGES_MAX) {
		NL_SET_ERR_MSG(extack, "More than " __stringify(WEIR_EDGES_MAX) " edges");
		return -E2BIG;
	}
	for (i = 0; i < policy->edge_count; i++) {
		if (!strcmp(policy->edges[i].device, edge->device)) {
			NL_SET_ERR_MSG(extack, "Two edges have one device or pattern");
			return -EEXIST;
		}
		patterns += weir_edge_is_pattern(&policy->edges[i]);
	}
	/* Each is tried on every device, under RTNL. */
	if (patterns > WEIR_PATTERNS_MAX) {
		NL_SET_ERR_MSG(extack, "More than " __stringify(WEIR_PATTERNS_MAX) " patterns");
		return -E2BIG;
	}
	edges = grow(policy->edges, policy->edge_count, &policy->edge_room, sizeof(*edge));
	if (!edges)
		return -ENOMEM;
	policy->edges = edges;
	edges[policy->edge_count++] = *edge;
	return 0;
}

static int by_id(const void *a, const void *b)
{
	return weir_compare(((const struct weir_class_def *)a)->id, ((const struct weir_class_def *)b)->id);
}

static int by_name(const void *a, const void *b)
{
	return strcmp(((const struct weir_class_def *)a)->name, ((const struct weir_class_def *)b)->name);
}

const struct weir_class_def *weir_class_table_find(const struct weir_class_table *roster, u32 id)
{
	struct weir_class_def key;

	key.id = id;
	return bsearch(&key, roster->defs, roster->count, sizeof(key), by_id);
}
EXPORT_SYMBOL_GPL(weir_class_table_find);

/* Sort the owners, and tell whether they all differ. */
static bool sort_unique(struct weir_class_table *roster, cmp_func_t order)
{
	u32 i;

	sort(roster->defs, roster->count, sizeof(*roster->defs), order, NULL);
	cond_resched();
	for (i = 1; i < roster->count; i++)
		if (!order(&roster->defs[i - 1], &roster->defs[i]))
			return false;
	return true;
}

/* Owners' DSCPs are matches for the classifier, but not for a dump. */
static int roster_compile(struct weir_class_table *roster)
{
	u32 i, staged = roster->match_count;
	int err = 0;

	for (i = 0; i < roster->count && !err; i++) {
		const struct weir_class_def *owner = &roster->defs[i];
		struct weir_match match = {
			.key.dscp = WEIR_KEY_PRESENT | owner->dscp,
			.keys = WEIR_KEY_DSCP,
			.owner = owner->id,
		};

		if (owner->dscp != WEIR_DSCP_NONE)
			err = append_match(roster, &match);
	}
	if (!err)
		err = weir_classifier_build(&roster->classifier, roster->matches,
					    roster->match_count);
	roster->match_count = staged;
	return err;
}

static int roster_seal(struct weir_class_table *roster, struct netlink_ext_ack *extack)
{
	int err;
	u32 i;

	if (!sort_unique(roster, by_name)) {
		NL_SET_ERR_MSG(extack, "Two services, or two tenants, have one name");
		return -EEXIST;
	}
	if (!sort_unique(roster, by_id)) {
		NL_SET_ERR_MSG(extack, "Two services, or two tenants, have one id");
		return -EEXIST;
	}
	for (i = 0; i < roster->match_count; i++) {
		if (!weir_class_table_find(roster, roster->matches[i].owner)) {
			NL_SET_ERR_MSG(extack, "A match names an unknown service or tenant");
			return -ENOENT;
		}
	}

	for (i = 0; i < roster->count; i++)
		roster->max_weight = max_t(u32, roster->max_weight, roster->defs[i].weight);

	err = roster_compile(roster);
	if (err == -EEXIST)
		NL_SET_ERR_MSG(extack, "Two services, or two tenants, have one match or DSCP");
	else if (err == -E2BIG)
		NL_SET_ERR_MSG(extack, "Matches too complex: use fewer nested prefixes and ranges");
	return err;
}

static bool has_default(const struct weir_class_table *services)
{
	u32 i;

	for (i = 0; i < services->count; i++)
		if (services->defs[i].id == WEIR_DEFAULT_ID)
			return true;
	return false;
}

static int index_services(struct weir_policy *policy)
{
	const struct weir_class_def *owners = policy->services.defs;
	u32 i, others = policy->services.count - 1;

	if (!others)
		return 0;
	policy->places = weir_alloc(owners[others - 1].id + 1, sizeof(*policy->places));
	if (!policy->places)
		return -ENOMEM;
	for (i = 0; i < others; i++)
		policy->places[owners[i].id] = i;
	return 0;
}

static int seal_edges(struct weir_policy *policy, struct netlink_ext_ack *extack)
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

	if (!has_default(services) && append_owner(services, &default_service))
		return -ENOMEM;
	if (services->count > WEIR_SERVICES_MAX + 1)
		return too_many_services(extack);
	return roster_seal(services, extack) ?: roster_seal(&policy->tenants, extack) ?:
	       roster_compile(&policy->peers) ?: seal_edges(policy, extack);
}
