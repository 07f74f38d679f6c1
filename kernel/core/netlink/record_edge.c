// SPDX-License-Identifier: GPL-2.0
/* Reads and writes the policy's records of edges. */
#include "attr.h"
#include "compat/compat.h"
#include "params.h"
#include "record.h"

#define THROTTLE_PARAMS	(WEIR_THROTTLE_A_MAX + 1 - WEIR_PARAM_FIRST)

static_assert(sizeof(struct weir_throttle_params) == THROTTLE_PARAMS * sizeof(u64));

const struct nla_policy weir_edge_policy[WEIR_EDGE_A_MAX + 1] = {
	[WEIR_EDGE_A_DEVICE]	= { .type = NLA_NUL_STRING, .len = WEIR_PATTERN_MAX },
	[WEIR_EDGE_A_FACES]	= NLA_POLICY_MAX(NLA_U32, WEIR_FACES_NETWORK),
	[WEIR_EDGE_A_SERVICE]	= NLA_POLICY_MIN(NLA_U32, 1),
	[WEIR_EDGE_A_TENANT]	= NLA_POLICY_MIN(NLA_U32, 1),
	[WEIR_EDGE_A_WVCC]	= NLA_POLICY_MAX(NLA_U32, WEIR_WVCC_TENANT),
	[WEIR_EDGE_A_UNTRACKED]	= NLA_POLICY_MAX(NLA_U32, WEIR_UNTRACKED_PASS),
	[WEIR_EDGE_A_LAW]	= NLA_POLICY_MAX(NLA_U32, WEIR_LAW_ACDC),
	[WEIR_EDGE_A_MAX_CONNECTIONS] = NLA_POLICY_MIN(NLA_U32, 16),
	[WEIR_EDGE_A_THROTTLE]	= { .type = NLA_NESTED },
	[WEIR_EDGE_A_MAX_STREAMS] = NLA_POLICY_MIN(NLA_U32, 16),
};

static const struct weir_bounds throttle_bounds[WEIR_THROTTLE_A_MAX + 1] = {
	[WEIR_THROTTLE_A_PRESET] = { 0, WEIR_THROTTLE_NETSHARE, "Unknown preset" },
	[WEIR_THROTTLE_A_PERIOD] = { WEIR_PERIOD_BOUNDS, "period must be from 1 ms to 1 s" },
	[WEIR_THROTTLE_A_HEADROOM] = { WEIR_HEADROOM_BOUNDS, "headroom must be from 0.001 to 1" },
	[WEIR_THROTTLE_A_GROWTH] = { WEIR_GROWTH_BOUNDS, "growth must be from 0.001 to 1" },
	[WEIR_THROTTLE_A_TOLERANCE] = { WEIR_TOLERANCE_BOUNDS, "tolerance must be from 0 to 0.5" },
	[WEIR_THROTTLE_A_STEP] = { WEIR_STEP_BOUNDS, "step must be at most 10 Tbit/s" },
	[WEIR_THROTTLE_A_MIN_RATE] = WEIR_RATE_RANGE("min_rate"),
	[WEIR_THROTTLE_A_LAPSE] = {
		WEIR_LAPSE_PERIODS_BOUNDS, "lapse must be from 3 to 1000 periods" },
};

static u32 number_or_0(const struct nlattr *attr)
{
	return attr ? nla_get_u32(attr) : 0;
}

static int read_throttle(struct weir_edge_rule *edge, const struct nlattr *nest,
			 struct netlink_ext_ack *extack)
{
	struct weir_overrides given = {};
	int err;

	err = weir_overrides_parse(&given, nest, throttle_bounds, WEIR_THROTTLE_A_MAX, extack);
	if (err)
		return err;
	if (weir_overrides_enabled(&given) && !WEIR_CAN_RESEND) {
		NL_SET_ERR_MSG(extack, "throttle needs a kernel with CONFIG_NET_CLS_ACT");
		return -EOPNOTSUPP;
	}
	weir_throttle_resolve(&edge->throttle, &given);
	edge->throttle_given = given.mask;
	return 0;
}

int weir_record_stage_edge(struct weir_policy *draft, const struct nlattr *attr,
			   struct netlink_ext_ack *extack)
{
	struct nlattr *tb[WEIR_EDGE_A_MAX + 1];
	struct weir_edge_rule edge;
	int err;

	err = nla_parse_nested(tb, WEIR_EDGE_A_MAX, attr, weir_edge_policy, extack);
	if (err)
		return err;
	edge = (struct weir_edge_rule){
		.service = number_or_0(tb[WEIR_EDGE_A_SERVICE]),
		.tenant = number_or_0(tb[WEIR_EDGE_A_TENANT]),
		.max_connections = number_or_0(tb[WEIR_EDGE_A_MAX_CONNECTIONS]),
		.max_streams = number_or_0(tb[WEIR_EDGE_A_MAX_STREAMS]),
		.faces = number_or_0(tb[WEIR_EDGE_A_FACES]),
		.wvcc = number_or_0(tb[WEIR_EDGE_A_WVCC]),
		.untracked = number_or_0(tb[WEIR_EDGE_A_UNTRACKED]),
		.law = number_or_0(tb[WEIR_EDGE_A_LAW]),
	};
	if (tb[WEIR_EDGE_A_DEVICE])
		nla_strscpy(edge.device, tb[WEIR_EDGE_A_DEVICE], sizeof(edge.device));
	if (!edge.device[0])
		return weir_refuse(extack, attr, "An edge needs a device or a pattern");
	if (edge.max_connections > WEIR_CONNECTIONS_MAX)
		return weir_out_of_range(tb[WEIR_EDGE_A_MAX_CONNECTIONS],
					 "max_connections must be at most 4194304", extack);
	if (edge.max_streams > WEIR_STREAMS_MAX)
		return weir_out_of_range(tb[WEIR_EDGE_A_MAX_STREAMS],
					 "max_streams must be at most 1048576", extack);
	return read_throttle(&edge, tb[WEIR_EDGE_A_THROTTLE], extack) ?:
	       weir_policy_add_edge(draft, &edge, extack);
}

bool weir_record_put_edge(struct sk_buff *skb, const struct weir_edge_rule *edge)
{
	return nla_put_string(skb, WEIR_EDGE_A_DEVICE, edge->device) ||
	       nla_put_u32(skb, WEIR_EDGE_A_FACES, edge->faces) ||
	       (edge->service && nla_put_u32(skb, WEIR_EDGE_A_SERVICE, edge->service)) ||
	       (edge->tenant && nla_put_u32(skb, WEIR_EDGE_A_TENANT, edge->tenant)) ||
	       nla_put_u32(skb, WEIR_EDGE_A_WVCC, edge->wvcc) ||
	       nla_put_u32(skb, WEIR_EDGE_A_UNTRACKED, edge->untracked) ||
	       nla_put_u32(skb, WEIR_EDGE_A_LAW, edge->law) ||
	       (edge->max_connections &&
		nla_put_u32(skb, WEIR_EDGE_A_MAX_CONNECTIONS, edge->max_connections)) ||
	       (edge->max_streams &&
		nla_put_u32(skb, WEIR_EDGE_A_MAX_STREAMS, edge->max_streams)) ||
	       (edge->throttle.preset &&
		weir_overrides_put(skb, WEIR_EDGE_A_THROTTLE, (const u64 *)&edge->throttle,
			       THROTTLE_PARAMS, edge->throttle_given));
}
