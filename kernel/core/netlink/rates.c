// SPDX-License-Identifier: GPL-2.0
/* WEIR_CMD_SET_RATES: checks the whole message, and hands it to the edges. */
#include "attr.h"
#include "compat/compat.h"
#include "core/policy/netns.h"
#include "rates.h"

static const struct nla_policy stream_policy[WEIR_STREAM_A_MAX + 1] = {
	[WEIR_STREAM_A_IFINDEX]		= { .type = NLA_U32 },
	[WEIR_STREAM_A_HANDLE]		= { .type = NLA_BINARY, .len = WEIR_HANDLE_MAX },
	[WEIR_STREAM_A_ALLOCATED_RATE]	= { .type = NLA_U64 },
};

const struct nla_policy weir_rates_policy[WEIR_A_MAX + 1] = {
	[WEIR_A_STREAM]		= NLA_POLICY_NESTED(stream_policy),
	[WEIR_A_LIFETIME]	= { .type = NLA_U64 },
};

static int read_rate(struct weir_stream_rate *rate, const struct nlattr *nest,
		     struct netlink_ext_ack *extack)
{
	struct nlattr *tb[WEIR_STREAM_A_MAX + 1];
	int err;

	err = nla_parse_nested(tb, WEIR_STREAM_A_MAX, nest, stream_policy, extack);
	if (err)
		return err;
	if (!tb[WEIR_STREAM_A_IFINDEX] || !tb[WEIR_STREAM_A_HANDLE])
		return weir_refuse(extack, nest, "A stream needs its device and its handle");
	*rate = (struct weir_stream_rate){
		.ifindex = nla_get_u32(tb[WEIR_STREAM_A_IFINDEX]),
		.handle = nla_data(tb[WEIR_STREAM_A_HANDLE]),
		.handle_len = nla_len(tb[WEIR_STREAM_A_HANDLE]),
	};
	if (tb[WEIR_STREAM_A_ALLOCATED_RATE])
		rate->rate = nla_get_u64(tb[WEIR_STREAM_A_ALLOCATED_RATE]);
	if (rate->rate && (rate->rate < WEIR_RATE_MIN || rate->rate > WEIR_RATE_MAX))
		return weir_out_of_range(nest, "A stream needs " WEIR_ANY_RATE, extack);
	return 0;
}

/* Passes each rate in the request to @edges. If that is NULL, it only validates them. */
static int each_rate(struct genl_info *info, struct weir_policy_notifier *edges, u64 lifetime)
{
	struct weir_stream_rate rate;
	const struct nlattr *attr;
	int err, rest;

	nlmsg_for_each_attr(attr, info->nlhdr, GENL_HDRLEN, rest) {
		if (nla_type(attr) != WEIR_A_STREAM)
			continue;
		err = read_rate(&rate, attr, info->extack);
		if (err)
			return err;
		if (edges)
			edges->set_rate(edges, &rate, lifetime);
		cond_resched();
	}
	return 0;
}

int weir_rates_doit(struct sk_buff *skb, struct genl_info *info)
{
	const struct nlattr *attr = info->attrs[WEIR_A_LIFETIME];
	struct weir_net *wn = weir_net(genl_info_net(info));
	struct weir_policy_notifier *edges;
	u64 lifetime;
	int err;

	if (!attr)
		return weir_fail(info->extack, -EINVAL, "Rates need a lifetime");
	lifetime = nla_get_u64(attr);
	if (lifetime < WEIR_LIFETIME_MIN || lifetime > WEIR_LIFETIME_MAX)
		return weir_out_of_range(attr, "A lifetime must be from 10 ms to 60 s",
					 info->extack);
	err = each_rate(info, NULL, lifetime);
	if (err)
		return err;

	down_read(&wn->notifiers_sem);
	edges = WEIR_CAN_RESEND ? wn->edge : NULL;
	if (edges) {
		edges->set_rate(edges, NULL, lifetime);
		err = each_rate(info, edges, lifetime);
	} else {
		err = weir_fail(info->extack, -EOPNOTSUPP,
				"Rates need the module weir_edge, and CONFIG_NET_CLS_ACT");
	}
	up_read(&wn->notifiers_sem);
	return err;
}
