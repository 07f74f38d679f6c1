/* SPDX-License-Identifier: GPL-2.0 */
/* Netlink helpers that the generic netlink family, the qdisc and the edge share. */
#ifndef WEIR_CORE_NETLINK_ATTR_H
#define WEIR_CORE_NETLINK_ATTR_H

#include <linux/ctype.h>
#include <linux/weir.h>
#include <net/netlink.h>

#define WEIR_NLA_NAME	{ .type = NLA_NUL_STRING, .len = WEIR_NAME_MAX }

#define weir_refuse(extack, attr, text) \
	({ NL_SET_ERR_MSG_ATTR(extack, attr, text); -EINVAL; })

/* Parses TCA_OPTIONS strictly, although it may be absent and tc does not flag it as a nest. */
static inline int weir_parse_options(struct nlattr **tb, int max, const struct nlattr *options,
				     const struct nla_policy *policy,
				     struct netlink_ext_ack *extack)
{
	return nla_parse(tb, max, options ? nla_data(options) : NULL,
			 options ? nla_len(options) : 0, policy, extack);
}

/* Ends a nest, or cancels it and returns -EMSGSIZE if the message became @full within it. */
static inline int weir_nest_finish(struct sk_buff *skb, struct nlattr *nest, bool full)
{
	if (full) {
		nla_nest_cancel(skb, nest);
		return -EMSGSIZE;
	}
	nla_nest_end(skb, nest);
	return 0;
}

static inline int weir_out_of_range(const struct nlattr *attr, const char *text,
				    struct netlink_ext_ack *extack)
{
	if (extack) {
		extack->_msg = text;
		NL_SET_BAD_ATTR(extack, attr);
	}
	return -ERANGE;
}

/* @attr may be NULL, which stands for an absent attribute. */
static inline int weir_check_name(const struct nlattr *attr, struct netlink_ext_ack *extack)
{
	const char *name, *c;

	if (!attr)
		return 0;
	name = nla_data(attr);
	if (!*name || *name == '-' || *name == '.')
		return weir_refuse(extack, attr, "A name must start with a letter, a digit or '_'");
	for (c = name; *c; c++)
		if (!isascii(*c) || (!isalnum(*c) && !strchr("_-.", *c)))
			return weir_refuse(extack, attr,
					   "A name has only letters, digits, '_', '-' and '.'");
	return 0;
}

#endif /* WEIR_CORE_NETLINK_ATTR_H */
