// SPDX-License-Identifier: GPL-2.0
/* Writes a policy's records. The put_*() functions return true if the message is full. */
#include "attr.h"
#include "core/packet/packet.h"
#include "record.h"

static bool put_owner(struct sk_buff *skb, const struct weir_class_def *owner)
{
	return nla_put_u32(skb, WEIR_OWNER_A_ID, owner->id) ||
	       nla_put_string(skb, WEIR_OWNER_A_NAME, owner->name) ||
	       nla_put_u32(skb, WEIR_OWNER_A_WEIGHT, owner->weight) ||
	       (owner->ceil &&
		nla_put_u64_64bit(skb, WEIR_OWNER_A_CEIL, owner->ceil, WEIR_OWNER_A_PAD)) ||
	       (owner->dscp != WEIR_DSCP_NONE && nla_put_u8(skb, WEIR_OWNER_A_DSCP, owner->dscp));
}

static bool put_match(struct sk_buff *skb, const struct weir_match *match, int owner_attr)
{
	const struct weir_key *key = &match->key;
	u32 keys = match->keys, size = weir_address_bytes(key->family);

	return (owner_attr && nla_put_u32(skb, owner_attr, match->owner)) ||
	       (match->priority && nla_put_s32(skb, WEIR_MATCH_A_PRIORITY, match->priority)) ||
	       (keys & WEIR_KEY_SRC &&
		(nla_put(skb, WEIR_MATCH_A_SRC, size, key->src) ||
		 nla_put_u8(skb, WEIR_MATCH_A_SRC_LEN, match->src_len))) ||
	       (keys & WEIR_KEY_DST &&
		(nla_put(skb, WEIR_MATCH_A_DST, size, key->dst) ||
		 nla_put_u8(skb, WEIR_MATCH_A_DST_LEN, match->dst_len))) ||
	       (keys & WEIR_KEY_SRC_MAC &&
		nla_put(skb, WEIR_MATCH_A_SRC_MAC, ETH_ALEN, key->src_mac + 1)) ||
	       (keys & WEIR_KEY_PROTO && nla_put_u8(skb, WEIR_MATCH_A_PROTO, key->proto)) ||
	       (keys & WEIR_KEY_SPORT &&
		(nla_put_u16(skb, WEIR_MATCH_A_SPORT, weir_key_port(key->sport)) ||
		 nla_put_u16(skb, WEIR_MATCH_A_SPORT_LAST, match->sport_last))) ||
	       (keys & WEIR_KEY_DPORT &&
		(nla_put_u16(skb, WEIR_MATCH_A_DPORT, weir_key_port(key->dport)) ||
		 nla_put_u16(skb, WEIR_MATCH_A_DPORT_LAST, match->dport_last))) ||
	       (keys & WEIR_KEY_DSCP &&
		nla_put_u8(skb, WEIR_MATCH_A_DSCP, key->dscp & WEIR_DSCP_MAX)) ||
	       (keys & WEIR_KEY_VLAN && nla_put_u16(skb, WEIR_MATCH_A_VLAN, weir_key_vlan(key))) ||
	       (keys & WEIR_KEY_MARK &&
		nla_put_u32(skb, WEIR_MATCH_A_MARK, get_unaligned_be32(key->mark)));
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
		u16 type, owner_attr;
		u32 count;
		const struct weir_class_table *roster;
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
		full = put_owner(skb, &at->roster->defs[index]);
	else
		full = put_match(skb, &at->roster->matches[index], at->owner_attr);
	return weir_nest_finish(skb, nest, full);
}
