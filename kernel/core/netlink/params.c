// SPDX-License-Identifier: GPL-2.0
#include "attr.h"
#include "params.h"

static const struct nla_policy given_policy[WEIR_PARAMS_MAX] = {
	[WEIR_PARAM_FIRST ... WEIR_PARAMS_MAX - 1] = { .type = NLA_U64 },
};

int weir_overrides_parse(struct weir_overrides *given, const struct nlattr *nest,
		     const struct weir_bounds *bounds, int max, struct netlink_ext_ack *extack)
{
	struct nlattr *tb[WEIR_PARAMS_MAX];
	int i, err;

	if (!nest)
		return 0;
	err = nla_parse_nested(tb, max, nest, given_policy, extack);
	if (err)
		return err;

	memset(given, 0, sizeof(*given));
	given->value[WEIR_PARAM_FIRST] = WEIR_PRESET_DEFAULT;
	for (i = WEIR_PARAM_FIRST; i <= max; i++) {
		if (!tb[i])
			continue;
		if (!weir_overrides_enabled(given))
			return weir_refuse(extack, tb[i], "What is off has no parameters");
		given->value[i] = nla_get_u64(tb[i]);
		given->mask |= BIT(i);
		if (given->value[i] < bounds[i].low || given->value[i] > bounds[i].high)
			return weir_out_of_range(tb[i], bounds[i].complaint, extack);
	}
	return 0;
}
EXPORT_SYMBOL_GPL(weir_overrides_parse);

bool weir_overrides_put(struct sk_buff *skb, int type, const u64 *values, u32 count, u32 mask)
{
	struct nlattr *nest = nla_nest_start(skb, type);
	u32 i;

	if (!nest)
		return true;
	for (i = 0; i < count; i++)
		if ((!i || mask & BIT(WEIR_PARAM_FIRST + i)) &&
		    nla_put_u64_64bit(skb, WEIR_PARAM_FIRST + i, values[i], WEIR_NOTIFY_A_PAD))
			return true;
	nla_nest_end(skb, nest);
	return false;
}
EXPORT_SYMBOL_GPL(weir_overrides_put);
