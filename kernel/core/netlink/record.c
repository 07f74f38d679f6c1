// SPDX-License-Identifier: GPL-2.0
#include "attr.h"
#include "params.h"
#include "record.h"
#include "record_edge.h"
#include "record_match.h"

#define CLASS_ROW(...) WEIR_PARAM_ROW(struct weir_class_def, __VA_ARGS__)

static const struct weir_param service_params[] = {
	WEIR_SERVICE_PARAMS(CLASS_ROW, WEIR_OWNER_A_) {}
};

static const struct weir_param tenant_params[] = {
	WEIR_TENANT_PARAMS(CLASS_ROW, WEIR_OWNER_A_) {}
};

static const struct nla_policy class_policy[WEIR_OWNER_A_MAX + 1] = {
	[WEIR_OWNER_A_ID]	= NLA_POLICY_MIN(NLA_U32, 1),
	[WEIR_OWNER_A_NAME]	= WEIR_NLA_NAME,
	WEIR_SERVICE_PARAMS(WEIR_PARAM_POLICY, WEIR_OWNER_A_)
};

static const struct nla_policy key_policy[WEIR_KEY_A_MAX + 1] = {
	[WEIR_KEY_A_SECRET]	= { .type = NLA_BINARY, .len = WEIR_SECRET_MAX },
	[WEIR_KEY_A_FILE]	= { .type = NLA_NUL_STRING, .len = WEIR_KEY_FILE_MAX },
};

const struct nla_policy weir_record_policy[WEIR_A_MAX + 1] = {
	[WEIR_A_SERVICE]	= NLA_POLICY_NESTED(class_policy),
	[WEIR_A_TENANT]		= NLA_POLICY_NESTED(class_policy),
	[WEIR_A_MATCH]		= NLA_POLICY_NESTED(weir_match_policy),
	[WEIR_A_PEER]		= NLA_POLICY_NESTED(weir_peer_policy),
	[WEIR_A_KEY]		= NLA_POLICY_NESTED(key_policy),
	[WEIR_A_EDGE]		= NLA_POLICY_NESTED(weir_edge_policy),
};

static int stage_class(struct weir_policy *draft, const struct nlattr *attr,
		       struct netlink_ext_ack *extack)
{
	struct weir_class_def def = { WEIR_SERVICE_PARAMS(WEIR_PARAM_DEFAULT, WEIR_OWNER_A_) };
	bool is_tenant = nla_type(attr) == WEIR_A_TENANT, is_default;
	struct nlattr *tb[WEIR_OWNER_A_MAX + 1];
	const struct weir_param *row;
	int err;

	err = nla_parse_nested(tb, WEIR_OWNER_A_MAX, attr, class_policy, extack) ?:
	      weir_check_name(tb[WEIR_OWNER_A_NAME], extack) ?:
	      weir_params_parse(is_tenant ? tenant_params : service_params, &def, tb, extack);
	if (err)
		return err;
	if (!tb[WEIR_OWNER_A_ID] || !tb[WEIR_OWNER_A_NAME])
		return weir_refuse(extack, attr, "A service or tenant needs an id and a name");
	def.id = nla_get_u32(tb[WEIR_OWNER_A_ID]);
	nla_strscpy(def.name, tb[WEIR_OWNER_A_NAME], sizeof(def.name));

	if (is_tenant) {
		for (row = &service_params[ARRAY_SIZE(tenant_params) - 1]; row->attr; row++)
			if (tb[row->attr])
				return weir_refuse(extack, tb[row->attr],
						   "A tenant has no DSCP or other key of services");
		return weir_policy_add_class(draft, &draft->tenants, &def, extack);
	}
	is_default = def.id == WEIR_DEFAULT_ID;
	if (def.id > WEIR_DEFAULT_ID)
		return weir_refuse(extack, tb[WEIR_OWNER_A_ID], "A service's id is at most 0xfffe");
	if (!strcmp(def.name, WEIR_DEFAULT_NAME) != is_default)
		return weir_refuse(extack, attr, "The name 'default' goes with the id 0xfffe");
	return weir_policy_add_class(draft, &draft->services, &def, extack);
}

static int stage_key(struct weir_policy *draft, const struct nlattr *attr,
		     struct netlink_ext_ack *extack)
{
	struct nlattr *tb[WEIR_KEY_A_MAX + 1], *secret, *file;
	int err;

	err = nla_parse_nested(tb, WEIR_KEY_A_MAX, attr, key_policy, extack);
	if (err)
		return err;
	secret = tb[WEIR_KEY_A_SECRET];
	file = tb[WEIR_KEY_A_FILE];
	if (!secret || !nla_len(secret))
		return weir_refuse(extack, attr, "A key needs a secret");
	if (file && *(const char *)nla_data(file) != '/')
		return weir_refuse(extack, file, "A key's file must be an absolute path");
	if (draft->secret)
		return weir_refuse(extack, attr, "A policy has one key at most");
	return weir_policy_set_secret(draft, nla_data(secret), nla_len(secret),
				      file ? nla_data(file) : "");
}

int weir_record_stage(struct weir_policy *draft, const struct nlattr *attr,
		      struct netlink_ext_ack *extack)
{
	switch (nla_type(attr)) {
	case WEIR_A_SERVICE:
	case WEIR_A_TENANT:
		return stage_class(draft, attr, extack);
	case WEIR_A_MATCH:
		return weir_record_stage_match(draft, attr, extack);
	case WEIR_A_PEER:
		return weir_record_stage_peer(draft, attr, extack);
	case WEIR_A_EDGE:
		return weir_record_stage_edge(draft, attr, extack);
	case WEIR_A_KEY:
		return stage_key(draft, attr, extack);
	default:
		return weir_refuse(extack, attr, "Not a record of a policy");
	}
}

/* The put_*() functions return true if the message is full. */
static bool put_class(struct sk_buff *skb, const struct weir_class_def *def, bool is_tenant)
{
	return nla_put_u32(skb, WEIR_OWNER_A_ID, def->id) ||
	       nla_put_string(skb, WEIR_OWNER_A_NAME, def->name) ||
	       weir_params_put(skb, is_tenant ? tenant_params : service_params, def,
			       WEIR_OWNER_A_PAD, true);
}

static bool put_key(struct sk_buff *skb, const struct weir_secret *secret, bool with_secret)
{
	return (with_secret && nla_put(skb, WEIR_KEY_A_SECRET, secret->len, secret->bytes)) ||
	       (secret->file[0] && nla_put_string(skb, WEIR_KEY_A_FILE, secret->file));
}

int weir_record_put(struct sk_buff *skb, const struct weir_policy *policy, u32 index,
		    bool with_secret)
{
	const struct weir_class_table *services = &policy->services, *tenants = &policy->tenants;
	const struct section {
		u16 type, class_attr;
		u32 count;
		const struct weir_class_table *table;
	} sections[] = {
		{ WEIR_A_SERVICE, 0, services->count, services },
		{ WEIR_A_TENANT, 0, tenants->count, tenants },
		{ WEIR_A_MATCH, WEIR_MATCH_A_SERVICE, services->match_count, services },
		{ WEIR_A_MATCH, WEIR_MATCH_A_TENANT, tenants->match_count, tenants },
		{ WEIR_A_PEER, 0, policy->peers.match_count, &policy->peers },
		{ WEIR_A_EDGE, 0, policy->edge_count },
		{ WEIR_A_KEY, 0, !!policy->secret },
	}, *at = sections;
	struct nlattr *nest;
	bool full;

	while (index >= at->count) {
		index -= at->count;
		if (++at == sections + ARRAY_SIZE(sections))
			return -ENOENT;
	}
	nest = nla_nest_start(skb, at->type);
	if (!nest)
		return -EMSGSIZE;

	if (at->type == WEIR_A_KEY)
		full = put_key(skb, policy->secret, with_secret);
	else if (at->type == WEIR_A_EDGE)
		full = weir_record_put_edge(skb, &policy->edges[index]);
	else if (at->type == WEIR_A_SERVICE || at->type == WEIR_A_TENANT)
		full = put_class(skb, &at->table->defs[index], at->type == WEIR_A_TENANT);
	else
		full = weir_record_put_match(skb, &at->table->matches[index], at->class_attr);
	return weir_nest_finish(skb, nest, full);
}
