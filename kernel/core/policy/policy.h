/* SPDX-License-Identifier: GPL-2.0 */
/* A namespace's services, tenants and classifiers, and how modules follow them. */
#ifndef WEIR_CORE_POLICY_POLICY_H
#define WEIR_CORE_POLICY_POLICY_H

#include <linux/netlink.h>
#include <linux/rcupdate.h>
#include <linux/siphash.h>
#include <linux/weir.h>
#include <linux/weir_edge.h>
#include <linux/weir_sched.h>

#include "algo/classify/classifier.h"
#include "algo/throttle/throttle.h"

struct weir_class_def {
	u64 ceil;	/* 0 for none */
	u32 id;
	u32 tag;	/* its name on the wire; see <linux/weir_wire.h> */
	u16 weight;
	u8 dscp;	/* or WEIR_DSCP_NONE */
	char name[WEIR_NAME_MAX + 1];
};

/* The services or the tenants */
struct weir_class_table {
	struct weir_classifier classifier;	/* gives an owner's id */
	struct weir_class_def *defs;		/* by id, once sealed */
	struct weir_match *matches;		/* as staged */
	u32 count, owner_room;
	u32 match_count, match_room;
	u32 keys;				/* that any match has */
	u32 max_weight;				/* weight; 0 with no owners */
};

struct weir_edge_rule {
	const struct weir_policy *policy;	/* once it is sealed, as is the next */
	bool stamps;		/* some packet may need another DSCP */
	u32 service, tenant;	/* ids, or 0 */
	u32 max_connections, max_streams;	/* 0 for the default */
	u8 faces, wvcc, untracked, law;
	struct weir_throttle_params throttle;	/* its preset is 0 if it is off */
	u32 throttle_given;			/* a bit for each attribute */
	char device[WEIR_PATTERN_MAX + 1];
};

static inline bool weir_edge_is_pattern(const struct weir_edge_rule *rule)
{
	return strpbrk(rule->device, "*?[");
}

/* What feedback is signed with */
struct weir_secret {
	siphash_key_t key;
	u32 len;
	u8 bytes[WEIR_SECRET_MAX];
	char file[WEIR_KEY_FILE_MAX + 1];
};

/* A draft while one writer fills it; once sealed, it never changes. */
struct weir_policy {
	struct weir_class_table services;
	struct weir_class_table tenants;
	struct weir_class_table peers;	/* only matches, on a source */
	struct weir_secret *secret;	/* or NULL */
	struct weir_edge_rule *edges;
	u16 *places;			/* in services.defs, by id; only with edges */
	u32 edge_count, edge_room;
	u32 generation;
	struct rcu_head rcu;
};

/* A rate for one stream */
struct weir_stream_rate {
	const void *handle;
	u32 handle_len;
	u32 ifindex;
	u64 rate;
};

/*
 * A user of its namespace's policy. All calls come under RTNL. The policy it
 * was last given stays valid until its next @adopt returns.
 */
struct weir_policy_notifier {
	struct list_head list;	/* RTNL */
	struct weir_net *of;	/* NULL until it watches */
	bool is_edge;
	/* Do all that can fail. Then comes @adopt, of this policy or the old one. */
	int (*prepare)(struct weir_policy_notifier *watcher, const struct weir_policy *policy,
		       struct netlink_ext_ack *extack);
	void (*commit)(struct weir_policy_notifier *watcher, const struct weir_policy *policy);
	/*
	 * Append the records that the command @cmd lists, from @cursor on: two
	 * numbers that start at 0. Returns 0 after the last, or -EMSGSIZE.
	 */
	int (*dump)(struct weir_policy_notifier *watcher, u8 cmd, struct sk_buff *skb, long *cursor);
	/* Only if it @is_edge. With no @rate, meter all streams for that long. */
	void (*set_rate)(struct weir_policy_notifier *watcher, const struct weir_stream_rate *rate,
			 u64 lifetime);
};

/* Under RTNL. Has @watcher prepare for and adopt today's policy first. */
int weir_policy_notifier_register(struct net *net, struct weir_policy_notifier *watcher,
		      struct netlink_ext_ack *extack);
void weir_policy_notifier_unregister(struct weir_policy_notifier *watcher);
/* Under RTNL. Its cursors now mean something else, so a dump in progress is interrupted. */
void weir_policy_notifier_changed(struct weir_policy_notifier *watcher);

/* Under RCU */
const struct weir_policy *weir_policy_get(const struct net *net);

/* In a sealed policy; NULL if there is none with @id */
const struct weir_class_def *weir_class_table_find(const struct weir_class_table *roster, u32 id);

/* In a sealed policy that has edges. @id is a service's, or 0 for the default, which is last. */
static inline const struct weir_class_def *weir_policy_service(const struct weir_policy *policy, u32 id)
{
	const struct weir_class_table *services = &policy->services;

	if (!id || id == WEIR_DEFAULT_ID)
		return &services->defs[services->count - 1];
	return &services->defs[policy->places[id]];
}

/* Is feedback believed that came from the source of @key? */
static inline bool weir_policy_has_peer(const struct weir_policy *policy,
					const struct weir_key *key)
{
	return key->family == WEIR_NOT_IP || !policy->peers.match_count ||
	       weir_classifier_find(&policy->peers.classifier, key);
}

/* For weir_core itself */
extern const struct weir_policy weir_empty_policy;

struct weir_policy *weir_policy_create(void);
int weir_policy_set_secret(struct weir_policy *policy, const u8 *bytes, u32 len, const char *file);
int weir_policy_add_owner(struct weir_policy *policy, struct weir_class_table *roster,
			  const struct weir_class_def *owner, struct netlink_ext_ack *extack);
int weir_policy_add_match(struct weir_policy *policy, struct weir_class_table *roster,
			  const struct weir_match *match, struct netlink_ext_ack *extack);
int weir_policy_add_edge(struct weir_policy *policy, const struct weir_edge_rule *edge,
			 struct netlink_ext_ack *extack);
int weir_policy_compile(struct weir_policy *policy, struct netlink_ext_ack *extack);
void weir_policy_free(struct weir_policy *policy);

#endif /* WEIR_CORE_POLICY_POLICY_H */
