/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Every key that a match can have, in the order in which users see them.
 *
 * The netlink policy, parsing and dumps of matches are made from these rows, as are the
 * classifier's fields, the policy file's keys, the command's words, export and JSON.
 *
 * A row is X(key, NAME, kind, max, precedence, level, help):
 *
 *   key         Its name for users, and its member of struct weir_key.
 *   NAME        Its netlink attribute is WEIR_MATCH_A_NAME, and its bit WEIR_KEY_NAME.
 *   kind        An enum weir_key_kind, without the prefix.
 *   max         The largest value of a number.
 *   precedence  The number of its bit. Between matches that tie otherwise, the one that
 *               has the key with the higher number wins.
 *   level       Its depth in the classifier's trie. The address family is level 4.
 *   help        A short description.
 */
#ifndef WEIR_SCHEMA_MATCH_KEYS_H
#define WEIR_SCHEMA_MATCH_KEYS_H

#include <linux/weir.h>

enum weir_key_kind {
	WEIR_KIND_PREFIX,	/* an IP address; the next attribute is the prefix length */
	WEIR_KIND_MAC,
	WEIR_KIND_PORTS,	/* a port; the next attribute is the last port of a range */
	WEIR_KIND_U8,
	WEIR_KIND_U16,
	WEIR_KIND_U32,
};

#define WEIR_MATCH_KEYS(X) \
	X(src, SRC, PREFIX, 0, 4, 6, "The source address or prefix") \
	X(dst, DST, PREFIX, 0, 3, 7, "The destination address or prefix") \
	X(src_mac, SRC_MAC, MAC, 0, 5, 3, "The source MAC address") \
	X(proto, PROTO, U8, 0xff, 2, 5, "The IP protocol") \
	X(sport, SPORT, PORTS, 0xffff, 0, 9, "The source port, or a range") \
	X(dport, DPORT, PORTS, 0xffff, 1, 8, "The destination port, or a range") \
	X(dscp, DSCP, U8, WEIR_DSCP_MAX, 8, 0, "The DSCP") \
	X(vlan, VLAN, U16, WEIR_VLAN_MAX, 6, 2, "The id of the outermost VLAN tag") \
	X(mark, MARK, U32, 0xffffffff, 7, 1, "The packet's firewall mark")

#endif /* WEIR_SCHEMA_MATCH_KEYS_H */
