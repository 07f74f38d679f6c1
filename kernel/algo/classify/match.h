/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the classifier sees of a packet, what it matches, and which match wins. */
#ifndef WEIR_ALGO_CLASSIFY_MATCH_H
#define WEIR_ALGO_CLASSIFY_MATCH_H

#include "algo/lib/base.h"
#include "schema/match_keys.h"

/* A match has one bit for each of its keys. */
#define WEIR_KEY_BIT(key, NAME, kind, max, precedence, ...) WEIR_KEY_##NAME = 1 << (precedence),
enum weir_key_bit { WEIR_MATCH_KEYS(WEIR_KEY_BIT) };

#define WEIR_KEY_ADDRESSES	(WEIR_KEY_SRC | WEIR_KEY_DST)
#define WEIR_KEY_PORTS		(WEIR_KEY_SPORT | WEIR_KEY_DPORT)

/* Both families have one prefix of 7 bits, which stands for "any IP". */
enum weir_family {
	WEIR_NOT_IP = 0,
	WEIR_IPV4 = 2,
	WEIR_IPV6 = 3,
};

/*
 * Only bytes, most significant first, so that the classifier can branch on any
 * of them. What a packet lacks is all zero, and no match takes that: dscp, vlan,
 * src_mac and the ports start with a byte or bit that says "present".
 */
struct weir_key {
	u8 src[16];	/* IPv4 uses the first four; what is not IP, a MAC's six */
	u8 dst[16];
	u8 mark[4];
	u8 family;
	u8 proto;
	u8 dscp;	/* WEIR_KEY_PRESENT | value */
	u8 vlan[2];	/* WEIR_KEY_PRESENT in the first */
	u8 src_mac[7];	/* WEIR_KEY_PRESENT, then the address */
	u8 sport[3];	/* WEIR_KEY_PRESENT, then the number */
	u8 dport[3];
};

#define WEIR_KEY_PRESENT 0x80

/* What it has no key for is zero. */
struct weir_match {
	struct weir_key key;	/* for a range of ports, the first */
	u8 src_len, dst_len;
	u16 sport_last, dport_last;
	u16 keys;		/* of weir_key_bit */
	s32 priority;
	u32 owner;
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

/* Negative if @a wins over @b. Zero only if they differ in owner at most. */
int weir_match_order(const struct weir_match *a, const struct weir_match *b);

#endif /* WEIR_ALGO_CLASSIFY_MATCH_H */
