// SPDX-License-Identifier: GPL-2.0
/* Reads and checks a policy's records. */
#include <linux/if_ether.h>

#include "attr.h"
#include "core/packet/packet.h"
#include "record.h"

static const struct nla_policy owner_policy[WEIR_OWNER_A_MAX + 1] = {
	[WEIR_OWNER_A_ID]	= NLA_POLICY_MIN(NLA_U32, 1),
	[WEIR_OWNER_A_NAME]	= WEIR_NLA_NAME,
	[WEIR_OWNER_A_WEIGHT]	= WEIR_NLA_WEIGHT,
	[WEIR_OWNER_A_CEIL]	= { .type = NLA_U64 },
	[WEIR_OWNER_A_DSCP]	= NLA_POLICY_MAX(NLA_U8, WEIR_DSCP_MAX),
};

static const struct nla_policy match_policy[WEIR_MATCH_A_MAX + 1] = {
	[WEIR_MATCH_A_SERVICE]	= NLA_POLICY_MIN(NLA_U32, 1),
	[WEIR_MATCH_A_TENANT]	= NLA_POLICY_MIN(NLA_U32, 1),
	[WEIR_MATCH_A_PRIORITY]	= { .type = NLA_S32 },
	[WEIR_MATCH_A_SRC]	= { .type = NLA_BINARY, .len = 16 },
	[WEIR_MATCH_A_SRC_LEN]	= NLA_POLICY_MAX(NLA_U8, 128),
	[WEIR_MATCH_A_DST]	= { .type = NLA_BINARY, .len = 16 },
	[WEIR_MATCH_A_DST_LEN]	= NLA_POLICY_MAX(NLA_U8, 128),
	[WEIR_MATCH_A_SRC_MAC]	= NLA_POLICY_ETH_ADDR,
	[WEIR_MATCH_A_PROTO]	= { .type = NLA_U8 },
	[WEIR_MATCH_A_SPORT]	= { .type = NLA_U16 },
	[WEIR_MATCH_A_SPORT_LAST] = { .type = NLA_U16 },
	[WEIR_MATCH_A_DPORT]	= { .type = NLA_U16 },
	[WEIR_MATCH_A_DPORT_LAST] = { .type = NLA_U16 },
	[WEIR_MATCH_A_DSCP]	= NLA_POLICY_MAX(NLA_U8, WEIR_DSCP_MAX),
	[WEIR_MATCH_A_VLAN]	= NLA_POLICY_MAX(NLA_U16, WEIR_VLAN_MAX),
	[WEIR_MATCH_A_MARK]	= { .type = NLA_U32 },
};

static const struct nla_policy peer_policy[WEIR_MATCH_A_MAX + 1] = {
	[WEIR_MATCH_A_SRC]	= { .type = NLA_BINARY, .len = 16 },
	[WEIR_MATCH_A_SRC_LEN]	= NLA_POLICY_MAX(NLA_U8, 128),
};

static const struct nla_policy key_policy[WEIR_KEY_A_MAX + 1] = {
	[WEIR_KEY_A_SECRET]	= { .type = NLA_BINARY, .len = WEIR_SECRET_MAX },
	[WEIR_KEY_A_FILE]	= { .type = NLA_NUL_STRING, .len = WEIR_KEY_FILE_MAX },
};

const struct nla_policy weir_record_policy[WEIR_A_MAX + 1] = {
	[WEIR_A_SERVICE]	= NLA_POLICY_NESTED(owner_policy),
	[WEIR_A_TENANT]		= NLA_POLICY_NESTED(owner_policy),
	[WEIR_A_MATCH]		= NLA_POLICY_NESTED(match_policy),
	[WEIR_A_PEER]		= NLA_POLICY_NESTED(peer_policy),
	[WEIR_A_KEY]		= NLA_POLICY_NESTED(key_policy),
	[WEIR_A_EDGE]		= NLA_POLICY_NESTED(weir_edge_policy),
};

/* The attribute that gives a match each key */
static const struct {
	u16 attr, key;
} key_attrs[] = {
	{ WEIR_MATCH_A_SRC, WEIR_KEY_SRC },
	{ WEIR_MATCH_A_DST, WEIR_KEY_DST },
	{ WEIR_MATCH_A_SRC_MAC, WEIR_KEY_SRC_MAC },
	{ WEIR_MATCH_A_PROTO, WEIR_KEY_PROTO },
	{ WEIR_MATCH_A_SPORT, WEIR_KEY_SPORT },
	{ WEIR_MATCH_A_DPORT, WEIR_KEY_DPORT },
	{ WEIR_MATCH_A_DSCP, WEIR_KEY_DSCP },
	{ WEIR_MATCH_A_VLAN, WEIR_KEY_VLAN },
	{ WEIR_MATCH_A_MARK, WEIR_KEY_MARK },
};

static int stage_owner(struct weir_policy *draft, const struct nlattr *attr,
		       struct netlink_ext_ack *extack)
{
	struct weir_class_def owner = { .weight = 1, .dscp = WEIR_DSCP_NONE };
	struct nlattr *tb[WEIR_OWNER_A_MAX + 1];
	bool is_default;
	int err;

	err = nla_parse_nested(tb, WEIR_OWNER_A_MAX, attr, owner_policy, extack) ?:
	      weir_check_name(tb[WEIR_OWNER_A_NAME], extack) ?:
	      weir_check_rate(tb[WEIR_OWNER_A_CEIL], extack);
	if (err)
		return err;
	if (!tb[WEIR_OWNER_A_ID] || !tb[WEIR_OWNER_A_NAME])
		return weir_refuse(extack, attr, "A service or tenant needs an id and a name");

	owner.id = nla_get_u32(tb[WEIR_OWNER_A_ID]);
	nla_strscpy(owner.name, tb[WEIR_OWNER_A_NAME], sizeof(owner.name));
	if (tb[WEIR_OWNER_A_WEIGHT])
		owner.weight = nla_get_u32(tb[WEIR_OWNER_A_WEIGHT]);
	if (tb[WEIR_OWNER_A_CEIL])
		owner.ceil = nla_get_u64(tb[WEIR_OWNER_A_CEIL]);
	if (tb[WEIR_OWNER_A_DSCP])
		owner.dscp = nla_get_u8(tb[WEIR_OWNER_A_DSCP]);

	if (nla_type(attr) == WEIR_A_TENANT) {
		if (tb[WEIR_OWNER_A_DSCP])
			return weir_refuse(extack, tb[WEIR_OWNER_A_DSCP], "A tenant has no DSCP");
		return weir_policy_add_owner(draft, &draft->tenants, &owner, extack);
	}
	if (owner.id > WEIR_DEFAULT_ID)
		return weir_refuse(extack, tb[WEIR_OWNER_A_ID], "A service's id is at most 0xfffe");
	is_default = owner.id == WEIR_DEFAULT_ID;
	if (is_default == !!strcmp(owner.name, WEIR_DEFAULT_NAME))
		return weir_refuse(extack, attr, "The name 'default' goes with the id 0xfffe");
	return weir_policy_add_owner(draft, &draft->services, &owner, extack);
}

static int parse_prefix(const struct nlattr *address, const struct nlattr *length, u8 *family,
			u8 *bytes, u8 *bits, struct netlink_ext_ack *extack)
{
	u8 its_family;
	u32 bit;

	if (!address)
		return length ? weir_refuse(extack, length, "A prefix length needs an address") : 0;
	if (nla_len(address) != 4 && nla_len(address) != 16)
		return weir_refuse(extack, address, "An address has 4 or 16 bytes");
	its_family = nla_len(address) == 4 ? WEIR_IPV4 : WEIR_IPV6;
	if (*family && *family != its_family)
		return weir_refuse(extack, address, "A match cannot mix IPv4 and IPv6");
	*family = its_family;

	memcpy(bytes, nla_data(address), nla_len(address));
	*bits = length ? nla_get_u8(length) : 8 * nla_len(address);
	if (*bits > 8 * nla_len(address))
		return weir_refuse(extack, length, "The prefix is longer than its address");
	for (bit = *bits; bit < 8 * nla_len(address); bit++)
		if (bytes[bit / 8] & 0x80 >> bit % 8)
			return weir_refuse(extack, address, "The address has bits past its prefix");
	return 0;
}

static int parse_ports(const struct nlattr *first, const struct nlattr *last, u8 *field,
		       u16 *end, struct netlink_ext_ack *extack)
{
	if (!first)
		return last ? weir_refuse(extack, last, "A port range needs its first port") : 0;
	weir_key_set_port(field, nla_get_u16(first));
	*end = nla_get_u16(last ?: first);
	if (*end < nla_get_u16(first))
		return weir_refuse(extack, last, "The port range ends before it starts");
	return 0;
}

static int parse_keys(struct weir_match *match, struct nlattr **tb, struct netlink_ext_ack *extack)
{
	struct weir_key *key = &match->key;
	u32 i;

	for (i = 0; i < ARRAY_SIZE(key_attrs); i++)
		if (tb[key_attrs[i].attr])
			match->keys |= key_attrs[i].key;

	if (tb[WEIR_MATCH_A_SRC_MAC])
		weir_key_set_mac(key, nla_data(tb[WEIR_MATCH_A_SRC_MAC]));
	if (tb[WEIR_MATCH_A_PROTO])
		key->proto = nla_get_u8(tb[WEIR_MATCH_A_PROTO]);
	if (tb[WEIR_MATCH_A_DSCP])
		key->dscp = WEIR_KEY_PRESENT | nla_get_u8(tb[WEIR_MATCH_A_DSCP]);
	if (tb[WEIR_MATCH_A_VLAN])
		weir_key_set_vlan(key, nla_get_u16(tb[WEIR_MATCH_A_VLAN]));
	if (tb[WEIR_MATCH_A_MARK])
		put_unaligned_be32(nla_get_u32(tb[WEIR_MATCH_A_MARK]), key->mark);

	return parse_prefix(tb[WEIR_MATCH_A_SRC], tb[WEIR_MATCH_A_SRC_LEN], &key->family,
			    key->src, &match->src_len, extack) ?:
	       parse_prefix(tb[WEIR_MATCH_A_DST], tb[WEIR_MATCH_A_DST_LEN], &key->family,
			    key->dst, &match->dst_len, extack) ?:
	       parse_ports(tb[WEIR_MATCH_A_SPORT], tb[WEIR_MATCH_A_SPORT_LAST], key->sport,
			   &match->sport_last, extack) ?:
	       parse_ports(tb[WEIR_MATCH_A_DPORT], tb[WEIR_MATCH_A_DPORT_LAST], key->dport,
			   &match->dport_last, extack);
}

static int stage_match(struct weir_policy *draft, const struct nlattr *attr,
		       struct netlink_ext_ack *extack)
{
	struct nlattr *tb[WEIR_MATCH_A_MAX + 1], *service;
	struct weir_match match = {};
	int err;

	err = nla_parse_nested(tb, WEIR_MATCH_A_MAX, attr, match_policy, extack) ?:
	      parse_keys(&match, tb, extack);
	if (err)
		return err;

	service = tb[WEIR_MATCH_A_SERVICE];
	if (!service == !tb[WEIR_MATCH_A_TENANT])
		return weir_refuse(extack, attr, "A match belongs to one service or one tenant");
	if (!match.keys)
		return weir_refuse(extack, attr, "A match needs at least one key");
	if (match.keys & WEIR_KEY_PORTS && match.keys & WEIR_KEY_PROTO &&
	    !weir_proto_has_ports(match.key.proto))
		return weir_refuse(extack, tb[WEIR_MATCH_A_PROTO], "This protocol has no ports");

	match.owner = nla_get_u32(service ?: tb[WEIR_MATCH_A_TENANT]);
	if (tb[WEIR_MATCH_A_PRIORITY])
		match.priority = nla_get_s32(tb[WEIR_MATCH_A_PRIORITY]);
	return weir_policy_add_match(draft, service ? &draft->services : &draft->tenants, &match,
				     extack);
}

static int stage_peer(struct weir_policy *draft, const struct nlattr *attr,
		      struct netlink_ext_ack *extack)
{
	struct nlattr *tb[WEIR_MATCH_A_MAX + 1];
	struct weir_match match = { .owner = 1 };
	int err;

	err = nla_parse_nested(tb, WEIR_MATCH_A_MAX, attr, peer_policy, extack) ?:
	      parse_keys(&match, tb, extack);
	if (err)
		return err;
	if (!match.keys)
		return weir_refuse(extack, attr, "A peer needs an address");
	return weir_policy_add_match(draft, &draft->peers, &match, extack);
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
		return stage_owner(draft, attr, extack);
	case WEIR_A_MATCH:
		return stage_match(draft, attr, extack);
	case WEIR_A_PEER:
		return stage_peer(draft, attr, extack);
	case WEIR_A_EDGE:
		return weir_record_stage_edge(draft, attr, extack);
	case WEIR_A_KEY:
		return stage_key(draft, attr, extack);
	default:
		return weir_refuse(extack, attr, "Not a record of a policy");
	}
}
