/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A network namespace's policy: its services, tenants, classifiers and edges.
 *
 * One writer fills a draft and compiles it. From then on the policy is immutable, and
 * is read under RCU or through a policy notifier.
 */
#ifndef WEIR_CORE_POLICY_POLICY_H
#define WEIR_CORE_POLICY_POLICY_H

#include <linux/netlink.h>
#include <linux/rcupdate.h>
#include <linux/siphash.h>

#include "algo/classify/classifier.h"
#include "algo/throttle/throttle.h"
#include "schema/params.h"

/* Sets the message of an extended ACK, and evaluates to the error number. */
#define weir_fail(extack, err, text) ({ NL_SET_ERR_MSG(extack, text); err; })
#define weir_too_many(extack, max, what) \
	weir_fail(extack, -E2BIG, "More than " __stringify(max) " " what)

/* The definition of a service or a tenant */
struct weir_class_def {
	struct_group_tagged(weir_class_params, params,
			    WEIR_SERVICE_PARAMS(WEIR_PARAM_MEMBER, WEIR_OWNER_A_));
	u32 id;
	u32 tag;	/* a hash of the name, which feedback carries; see <linux/weir_wire.h> */
	char name[WEIR_NAME_MAX + 1];
};

/* All services or all tenants, with their matches */
struct weir_class_table {
	struct weir_classifier classifier;	/* maps a packet's key to a class's id */
	struct weir_class_def *defs;		/* sorted by id once the policy is compiled */
	struct weir_match *matches;		/* in the order in which they were staged */
	u32 count, capacity;
	u32 match_count, match_capacity;
	u32 keys;				/* the union of the matches' keys */
	u32 max_weight;				/* 0 if the table is empty */
};

struct weir_edge_rule {
	const struct weir_policy *policy;	/* set when the policy is compiled */
	bool stamps;				/* a packet may need its DSCP rewritten */
	u32 service, tenant;			/* ids, or 0 for none */
	WEIR_EDGE_PARAMS(WEIR_PARAM_MEMBER)
	struct weir_throttle_params throttle;	/* in effect; the preset is 0 if it is off */
	struct weir_overrides throttle_overrides;
	char device[WEIR_PATTERN_MAX + 1];
};

static inline bool weir_edge_is_pattern(const struct weir_edge_rule *rule)
{
	return strpbrk(rule->device, "*?[");
}

/* The secret with which feedback is signed */
struct weir_secret {
	siphash_key_t key;
	u32 len;
	u8 bytes[WEIR_SECRET_MAX];
	char file[WEIR_KEY_FILE_MAX + 1];
};

struct weir_policy {
	struct weir_class_table services;
	struct weir_class_table tenants;
	struct weir_class_table peers;	/* has only matches, on the source address */
	struct weir_secret *secret;	/* NULL if feedback is not signed */
	struct weir_edge_rule *edges;
	u16 *service_index;		/* maps an id into services.defs; exists only with edges */
	u32 edge_count, edge_capacity;
	u32 generation;
	struct rcu_head rcu;
};

/* Returns the class with @id in a compiled policy, or NULL. */
const struct weir_class_def *weir_class_table_find(const struct weir_class_table *table, u32 id);

/* Returns a service in constant time. The policy must have edges. An @id of 0 is the default. */
static inline const struct weir_class_def *weir_policy_service(const struct weir_policy *policy,
							       u32 id)
{
	const struct weir_class_table *services = &policy->services;

	if (!id || id == WEIR_DEFAULT_ID)
		return &services->defs[services->count - 1];
	return &services->defs[policy->service_index[id]];
}

/* Returns true if feedback from the source address of @key may be accepted. */
static inline bool weir_policy_has_peer(const struct weir_policy *policy,
					const struct weir_key *key)
{
	return key->family == WEIR_NOT_IP || !policy->peers.match_count ||
	       weir_classifier_find(&policy->peers.classifier, key);
}

/* Only weir_core uses the rest. A zeroed policy is an empty draft. */
extern const struct weir_policy weir_empty_policy;

int weir_policy_set_secret(struct weir_policy *policy, const u8 *bytes, u32 len, const char *file);
int weir_policy_add_class(struct weir_policy *policy, struct weir_class_table *table,
			  const struct weir_class_def *def, struct netlink_ext_ack *extack);
int weir_policy_add_match(struct weir_policy *policy, struct weir_class_table *table,
			  const struct weir_match *match, struct netlink_ext_ack *extack);
int weir_policy_add_edge(struct weir_policy *policy, const struct weir_edge_rule *edge,
			 struct netlink_ext_ack *extack);
/* Checks the draft as a whole and builds its classifiers. */
int weir_policy_compile(struct weir_policy *policy, struct netlink_ext_ack *extack);
void weir_policy_free(struct weir_policy *policy);

#endif /* WEIR_CORE_POLICY_POLICY_H */
