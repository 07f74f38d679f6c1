// SPDX-License-Identifier: GPL-2.0
#include "attr.h"
#include "compat/compat.h"
#include "params.h"
#include "record_edge.h"

#define EDGE_ROW(...) WEIR_PARAM_ROW(struct weir_edge_rule, __VA_ARGS__)
#define THROTTLE_ROW(...) WEIR_PARAM_ROW(struct weir_throttle_params, __VA_ARGS__)

static const struct weir_param edge_params[] = { WEIR_EDGE_PARAMS(EDGE_ROW) {} };
static const struct weir_param throttle_params[] = { WEIR_THROTTLE_PARAMS(THROTTLE_ROW) {} };

const struct nla_policy weir_edge_policy[WEIR_EDGE_A_MAX + 1] = {
	[WEIR_EDGE_A_DEVICE]	= { .type = NLA_NUL_STRING, .len = WEIR_PATTERN_MAX },
	[WEIR_EDGE_A_SERVICE]	= NLA_POLICY_MIN(NLA_U32, 1),
	[WEIR_EDGE_A_TENANT]	= NLA_POLICY_MIN(NLA_U32, 1),
	[WEIR_EDGE_A_THROTTLE]	= { .type = NLA_NESTED },
	WEIR_EDGE_PARAMS(WEIR_PARAM_POLICY)
};

int weir_record_stage_edge(struct weir_policy *draft, const struct nlattr *attr,
			   struct netlink_ext_ack *extack)
{
	struct weir_edge_rule edge = { WEIR_EDGE_PARAMS(WEIR_PARAM_DEFAULT) };
	struct nlattr *tb[WEIR_EDGE_A_MAX + 1];
	int err;

	err = nla_parse_nested(tb, WEIR_EDGE_A_MAX, attr, weir_edge_policy, extack) ?:
	      weir_params_parse(edge_params, &edge, tb, extack) ?:
	      weir_overrides_parse(throttle_params, &edge.throttle_overrides,
				   tb[WEIR_EDGE_A_THROTTLE], extack);
	if (err)
		return err;
	if (tb[WEIR_EDGE_A_SERVICE])
		edge.service = nla_get_u32(tb[WEIR_EDGE_A_SERVICE]);
	if (tb[WEIR_EDGE_A_TENANT])
		edge.tenant = nla_get_u32(tb[WEIR_EDGE_A_TENANT]);
	if (tb[WEIR_EDGE_A_DEVICE])
		nla_strscpy(edge.device, tb[WEIR_EDGE_A_DEVICE], sizeof(edge.device));
	if (!edge.device[0])
		return weir_refuse(extack, attr, "An edge needs a device or a pattern");

	weir_throttle_resolve(&edge.throttle, &edge.throttle_overrides);
	if (edge.throttle.preset && !WEIR_CAN_RESEND)
		return weir_fail(extack, -EOPNOTSUPP,
				 "throttle needs a kernel with CONFIG_NET_CLS_ACT");
	return weir_policy_add_edge(draft, &edge, extack);
}

bool weir_record_put_edge(struct sk_buff *skb, const struct weir_edge_rule *edge)
{
	return nla_put_string(skb, WEIR_EDGE_A_DEVICE, edge->device) ||
	       (edge->service && nla_put_u32(skb, WEIR_EDGE_A_SERVICE, edge->service)) ||
	       (edge->tenant && nla_put_u32(skb, WEIR_EDGE_A_TENANT, edge->tenant)) ||
	       weir_params_put(skb, edge_params, edge, WEIR_EDGE_A_UNSPEC, true) ||
	       (edge->throttle.preset &&
		weir_overrides_put(skb, WEIR_EDGE_A_THROTTLE, &edge->throttle_overrides));
}
