// SPDX-License-Identifier: GPL-2.0
#include "algo/lib/bytes.h"
#include "attr.h"
#include "core/packet/packet.h"
#include "record_match.h"

#define POLICY_PREFIX(attr, max) \
	[attr] = { .type = NLA_BINARY, .len = 16 }, [(attr) + 1] = NLA_POLICY_MAX(NLA_U8, 128),
#define POLICY_PORTS(attr, max)	[attr ...(attr) + 1] = { .type = NLA_U16 },
#define POLICY_MAC(attr, max)	[attr] = NLA_POLICY_ETH_ADDR,
#define POLICY_U8(attr, max)	[attr] = NLA_POLICY_MAX(NLA_U8, max),
#define POLICY_U16(attr, max)	[attr] = NLA_POLICY_MAX(NLA_U16, max),
#define POLICY_U32(attr, max)	[attr] = { .type = NLA_U32 },
#define KEY_POLICY(key, NAME, kind, max, ...) POLICY_##kind(WEIR_MATCH_A_##NAME, max)

const struct nla_policy weir_match_policy[WEIR_MATCH_A_MAX + 1] = {
	[WEIR_MATCH_A_SERVICE]	= NLA_POLICY_MIN(NLA_U32, 1),
	[WEIR_MATCH_A_TENANT]	= NLA_POLICY_MIN(NLA_U32, 1),
	[WEIR_MATCH_A_PRIORITY]	= { .type = NLA_S32 },
	WEIR_MATCH_KEYS(KEY_POLICY)
};

const struct nla_policy weir_peer_policy[WEIR_MATCH_A_MAX + 1] = {
	POLICY_PREFIX(WEIR_MATCH_A_SRC, 0)
};

/* Where struct weir_match keeps a key's prefix length or last port */
#define SECOND_PREFIX(name)	offsetof(struct weir_match, name##_len)
#define SECOND_PORTS(name)	offsetof(struct weir_match, name##_last)
#define SECOND_MAC(name)	0
#define SECOND_U8(name)		0
#define SECOND_U16(name)	0
#define SECOND_U32(name)	0
#define KEY_ROW(name, NAME, kind, max, ...) \
	{ max, WEIR_KEY_##NAME, WEIR_MATCH_A_##NAME, WEIR_KIND_##kind, \
	  offsetof(struct weir_match, key.name), sizeof_field(struct weir_key, name), \
	  SECOND_##kind(name) },

static const struct key_row {
	u32 max;
	u16 bit;
	u8 attr, kind, offset, size, second;
} key_rows[] = { WEIR_MATCH_KEYS(KEY_ROW) };

/* A number whose values leave the top bit free uses that bit as WEIR_KEY_PRESENT. */
static u32 present_bit(const struct key_row *row)
{
	return BIT(8 * row->size - 1) & ~row->max;
}

static int parse_prefix(const struct nlattr *address, const struct nlattr *length, u8 *family,
			u8 *bytes, u8 *bits, struct netlink_ext_ack *extack)
{
	u8 own_family;
	u32 bit;

	if (!address)
		return length ? weir_refuse(extack, length, "A prefix length needs an address") : 0;
	if (nla_len(address) != 4 && nla_len(address) != 16)
		return weir_refuse(extack, address, "An address has 4 or 16 bytes");
	own_family = nla_len(address) == 4 ? WEIR_IPV4 : WEIR_IPV6;
	if (*family && *family != own_family)
		return weir_refuse(extack, address, "A match cannot mix IPv4 and IPv6");
	*family = own_family;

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

static int parse_key(struct weir_match *match, const struct key_row *row, struct nlattr **tb,
		     struct netlink_ext_ack *extack)
{
	void *field = (void *)match + row->offset, *second = (void *)match + row->second;
	const struct nlattr *attr = tb[row->attr];

	match->keys |= row->bit;
	if (row->kind == WEIR_KIND_PREFIX)
		return parse_prefix(attr, tb[row->attr + 1], &match->key.family, field, second,
				    extack);
	if (row->kind == WEIR_KIND_PORTS)
		return parse_ports(attr, tb[row->attr + 1], field, second, extack);
	if (row->kind == WEIR_KIND_MAC)
		weir_key_set_mac(&match->key, nla_data(attr));
	else
		weir_put_be(field, present_bit(row) |
				   (row->size == 1 ? nla_get_u8(attr) :
				    row->size == 2 ? nla_get_u16(attr) : nla_get_u32(attr)),
			    row->size);
	return 0;
}

static int parse_keys(struct weir_match *match, struct nlattr **tb, struct netlink_ext_ack *extack)
{
	const struct key_row *row;
	int err = 0;

	for (row = key_rows; row < key_rows + ARRAY_SIZE(key_rows) && !err; row++)
		if (tb[row->attr] || (row->second && tb[row->attr + 1]))
			err = parse_key(match, row, tb, extack);
	return err;
}

int weir_record_stage_match(struct weir_policy *draft, const struct nlattr *attr,
			    struct netlink_ext_ack *extack)
{
	struct nlattr *tb[WEIR_MATCH_A_MAX + 1], *service;
	struct weir_match match = {};
	int err;

	err = nla_parse_nested(tb, WEIR_MATCH_A_MAX, attr, weir_match_policy, extack) ?:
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

int weir_record_stage_peer(struct weir_policy *draft, const struct nlattr *attr,
			   struct netlink_ext_ack *extack)
{
	struct nlattr *tb[WEIR_MATCH_A_MAX + 1];
	struct weir_match match = { .owner = 1 };
	int err;

	err = nla_parse_nested(tb, WEIR_MATCH_A_MAX, attr, weir_peer_policy, extack) ?:
	      parse_keys(&match, tb, extack);
	if (err)
		return err;
	if (!match.keys)
		return weir_refuse(extack, attr, "A peer needs an address");
	return weir_policy_add_match(draft, &draft->peers, &match, extack);
}

static bool put_key(struct sk_buff *skb, const struct weir_match *match, const struct key_row *row)
{
	const void *field = (const void *)match + row->offset;
	const void *second = (const void *)match + row->second;
	u32 value;

	if (row->kind == WEIR_KIND_PREFIX)
		return nla_put(skb, row->attr, weir_address_bytes(match->key.family), field) ||
		       nla_put(skb, row->attr + 1, sizeof(u8), second);
	if (row->kind == WEIR_KIND_PORTS)
		return nla_put_u16(skb, row->attr, weir_key_port(field)) ||
		       nla_put(skb, row->attr + 1, sizeof(u16), second);
	if (row->kind == WEIR_KIND_MAC)
		return nla_put(skb, row->attr, ETH_ALEN, field + 1);
	value = weir_get_be(field, row->size) & ~present_bit(row);
	return row->size == 1 ? nla_put_u8(skb, row->attr, value) :
	       row->size == 2 ? nla_put_u16(skb, row->attr, value) :
				nla_put_u32(skb, row->attr, value);
}

bool weir_record_put_match(struct sk_buff *skb, const struct weir_match *match, int class_attr)
{
	const struct key_row *row;

	if ((class_attr && nla_put_u32(skb, class_attr, match->owner)) ||
	    (match->priority && nla_put_s32(skb, WEIR_MATCH_A_PRIORITY, match->priority)))
		return true;
	for (row = key_rows; row < key_rows + ARRAY_SIZE(key_rows); row++)
		if (match->keys & row->bit && put_key(skb, match, row))
			return true;
	return false;
}
