/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The classifier's inputs. A struct weir_key has the header fields of one packet. A struct
 * weir_match is a rule over those fields, and weir_match_order() decides between rules that
 * match the same packet.
 */
#ifndef WEIR_ALGO_CLASSIFY_MATCH_H
#define WEIR_ALGO_CLASSIFY_MATCH_H

#include "algo/lib/base.h"
#include "schema/match_keys.h"

/* A match has one bit for each of its keys. */
#define WEIR_KEY_BIT(key, NAME, kind, max, precedence, ...) WEIR_KEY_##NAME = 1 << (precedence),
enum weir_key_bit { WEIR_MATCH_KEYS(WEIR_KEY_BIT) };

#define WEIR_KEY_ADDRESSES	(WEIR_KEY_SRC | WEIR_KEY_DST)
#define WEIR_KEY_PORTS		(WEIR_KEY_SPORT | WEIR_KEY_DPORT)

/* IPv4 and IPv6 differ only in the last bit, so a 7-bit prefix matches any IP packet. */
enum weir_family {
	WEIR_NOT_IP = 0,
	WEIR_IPV4 = 2,
	WEIR_IPV6 = 3,
};

/*
 * Every field is an array of bytes in network order, so that the trie can branch on any
 * byte. A field that the packet lacks is zero. So that no match accepts such a field, dscp,
 * vlan, src_mac and the ports have WEIR_KEY_PRESENT in their first byte when they exist.
 */
struct weir_key {
	u8 src[16];	/* IPv4 uses 4 bytes; non-IP frames use 6, for the MAC address */
	u8 dst[16];
	u8 mark[4];
	u8 family;
	u8 proto;
	u8 dscp;	/* WEIR_KEY_PRESENT | value */
	u8 vlan[2];	/* WEIR_KEY_PRESENT is in the first byte */
	u8 src_mac[7];	/* WEIR_KEY_PRESENT, then the address */
	u8 sport[3];	/* WEIR_KEY_PRESENT, then the number */
	u8 dport[3];
};

#define WEIR_KEY_PRESENT 0x80

/* The fields that a match does not test must be zero. */
struct weir_match {
	struct weir_key key;	/* holds the first port of a range */
	u8 src_len, dst_len;
	u16 sport_last, dport_last;
	u16 keys;		/* the fields to test, as bits of enum weir_key_bit */
	s32 priority;
	u32 owner;		/* the id of its service or tenant */
};

static inline void weir_key_set_port(u8 *field, u16 port)
{
	field[0] = WEIR_KEY_PRESENT;
	field[1] = port >> 8;
	field[2] = port & 0xff;
}

static inline u16 weir_key_port(const u8 *field)
{
	return field[1] << 8 | field[2];
}

static inline void weir_key_set_vlan(struct weir_key *key, u16 id)
{
	key->vlan[0] = WEIR_KEY_PRESENT | id >> 8;
	key->vlan[1] = id & 0xff;
}

static inline u16 weir_key_vlan(const struct weir_key *key)
{
	return (key->vlan[0] & ~WEIR_KEY_PRESENT) << 8 | key->vlan[1];
}

static inline u32 weir_address_bytes(u8 family)
{
	return family == WEIR_IPV4 ? 4 : family == WEIR_IPV6 ? 16 : 6;
}

/*
 * Returns a negative number if @a takes precedence over @b, and a positive one if @b does.
 * Returns 0 only if they are identical apart from their owners.
 */
int weir_match_order(const struct weir_match *a, const struct weir_match *b);

#endif /* WEIR_ALGO_CLASSIFY_MATCH_H */
