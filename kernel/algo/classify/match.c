// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "match.h"

static u32 key_count(const struct weir_match *match)
{
	u32 count = 0, keys;

	for (keys = match->keys; keys; keys &= keys - 1)
		count++;
	return count;
}

static u32 wildcard_bits(const struct weir_match *match)
{
	u32 whole = 8 * weir_address_bytes(match->key.family);

	return (match->keys & WEIR_KEY_SRC ? whole - match->src_len : 0) +
	       (match->keys & WEIR_KEY_DST ? whole - match->dst_len : 0);
}

static s64 dport_width(const struct weir_match *match)
{
	return match->dport_last - weir_key_port(match->key.dport) + 1;
}

static s64 port_pairs(const struct weir_match *match)
{
	return dport_width(match) * (match->sport_last - weir_key_port(match->key.sport) + 1);
}

/* The higher priority wins, then the more specific match. The last four tests break ties. */
int weir_match_order(const struct weir_match *a, const struct weir_match *b)
{
	return weir_compare(b->priority, a->priority) ?:
	       weir_compare(key_count(b), key_count(a)) ?:
	       weir_compare(wildcard_bits(a), wildcard_bits(b)) ?:
	       weir_compare(port_pairs(a), port_pairs(b)) ?:
	       weir_compare(b->keys, a->keys) ?:
	       weir_compare(b->src_len, a->src_len) ?:
	       weir_compare(dport_width(a), dport_width(b)) ?:
	       memcmp(&a->key, &b->key, sizeof(a->key));
}
