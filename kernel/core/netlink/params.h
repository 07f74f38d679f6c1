/* SPDX-License-Identifier: GPL-2.0 */
/* Parses and dumps the parameters of schema/params.h as netlink attributes. */
#ifndef WEIR_CORE_NETLINK_PARAMS_H
#define WEIR_CORE_NETLINK_PARAMS_H

#include <net/netlink.h>

#include "algo/lib/overrides.h"

/* A row of a schema table, bound to a structure. An array of them ends with a zeroed one. */
struct weir_param {
	u64 min, max, def;
	const char *key, *words, *error;
	u16 attr, offset;
	u8 size;
};

/* A table's user wraps this in an X that supplies the structure's type. */
#define WEIR_PARAM_ROW(of, member, name, attribute, type, unit, low, high, value, names, range, \
		       help) \
	{ .min = low, .max = high, .def = value, .key = name, .words = names, \
	  .error = name " must be " range, .attr = attribute, .offset = offsetof(of, member), \
	  .size = sizeof(type) },

/* Pass this as X to make the entries of an nla_policy. */
#define WEIR_PARAM_POLICY(member, key, attribute, ctype, ...) \
	[attribute] = { .type = sizeof(ctype) == 1 ? NLA_U8 : \
				sizeof(ctype) == 4 ? NLA_U32 : NLA_U64 },

/* Checks the attributes that @tb has and stores them in @values. An error leaves it half done. */
int weir_params_parse(const struct weir_param *rows, void *values, struct nlattr **tb,
		      struct netlink_ext_ack *extack);

/*
 * Appends the parameters to @skb, and returns true if it is full. With @omit_unset, it
 * leaves out those whose value means "none". @pad is the attribute for alignment.
 */
bool weir_params_put(struct sk_buff *skb, const struct weir_param *rows, const void *values,
		     int pad, bool omit_unset);

/* Replaces @overrides with the contents of @nest, unless that is NULL. */
int weir_overrides_parse(const struct weir_param *rows, struct weir_overrides *overrides,
			 const struct nlattr *nest, struct netlink_ext_ack *extack);

/* Appends a nest with the preset and what overrides it, and returns true if @skb is full. */
bool weir_overrides_put(struct sk_buff *skb, int type, const struct weir_overrides *overrides);

#endif /* WEIR_CORE_NETLINK_PARAMS_H */
