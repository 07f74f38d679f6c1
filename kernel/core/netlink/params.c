// SPDX-License-Identifier: GPL-2.0
#include "attr.h"
#include "compat/compat.h"
#include "params.h"

static_assert(WEIR_NOTIFY_A_MAX < WEIR_PARAMS_MAX && WEIR_REACT_A_MAX < WEIR_PARAMS_MAX &&
	      WEIR_THROTTLE_A_MAX < WEIR_PARAMS_MAX);

static u64 load(const void *from, u8 size)
{
	if (size == sizeof(u64))
		return get_unaligned((const u64 *)from);
	return size == sizeof(u32) ? *(const u32 *)from : *(const u8 *)from;
}

static u64 word_count(const char *words)
{
	u64 count = !!*words;

	while (*words)
		count += *words++ == '|';
	return count;
}

static int check(const struct weir_param *row, const struct nlattr *attr,
		 struct netlink_ext_ack *extack)
{
	u64 value = load(nla_data(attr), row->size);

	if ((value >= row->min && value <= row->max) || value < word_count(row->words) ||
	    (value == row->def && value > row->max))
		return 0;
	return weir_out_of_range(attr, row->error, extack);
}

/* Rows with one key are alternatives, so setting one clears its neighbour. */
static void clear_alternative(const struct weir_param *row, const struct weir_param *other,
			      void *values, struct nlattr **tb)
{
	if (other->attr && !tb[other->attr] && !strcmp(row->key, other->key))
		memset(values + other->offset, 0, other->size);
}

int weir_params_parse(const struct weir_param *rows, void *values, struct nlattr **tb,
		      struct netlink_ext_ack *extack)
{
	const struct weir_param *row;
	int err;

	for (row = rows; row->attr; row++) {
		if (!tb[row->attr])
			continue;
		err = check(row, tb[row->attr], extack);
		if (err)
			return err;
		memcpy(values + row->offset, nla_data(tb[row->attr]), row->size);
		clear_alternative(row, row + 1, values, tb);
		if (row != rows)
			clear_alternative(row, row - 1, values, tb);
	}
	return 0;
}
EXPORT_SYMBOL_GPL(weir_params_parse);

bool weir_params_put(struct sk_buff *skb, const struct weir_param *row, const void *values,
		     int pad, bool omit_unset)
{
	for (; row->attr; row++) {
		u64 value = load(values + row->offset, row->size);

		if (omit_unset && value == row->def && (value < row->min || value > row->max))
			continue;
		if (row->size == sizeof(u64) ? nla_put_u64_64bit(skb, row->attr, value, pad) :
		    nla_put(skb, row->attr, row->size, values + row->offset))
			return true;
	}
	return false;
}
EXPORT_SYMBOL_GPL(weir_params_put);

int weir_overrides_parse(const struct weir_param *rows, struct weir_overrides *overrides,
			 const struct nlattr *nest, struct netlink_ext_ack *extack)
{
	static const struct nla_policy policy[WEIR_PARAMS_MAX] = {
		[WEIR_PARAM_FIRST ... WEIR_PARAMS_MAX - 1] = { .type = NLA_U64 },
	};
	struct nlattr *tb[WEIR_PARAMS_MAX];
	const struct weir_param *row;
	int max = 0, err;

	if (!nest)
		return 0;
	for (row = rows; row->attr; row++)
		max = max_t(int, max, row->attr);
	err = nla_parse_nested(tb, max, nest, policy, extack);
	if (err)
		return err;

	memset(overrides, 0, sizeof(*overrides));
	overrides->value[WEIR_PARAM_FIRST] = WEIR_PRESET_DEFAULT;
	for (row = rows; row->attr && !err; row++) {
		if (!tb[row->attr])
			continue;
		if (!weir_overrides_enabled(overrides))
			return weir_refuse(extack, tb[row->attr], "What is off has no parameters");
		overrides->value[row->attr] = nla_get_u64(tb[row->attr]);
		overrides->mask |= BIT(row->attr);
		err = check(row, tb[row->attr], extack);
	}
	return err;
}
EXPORT_SYMBOL_GPL(weir_overrides_parse);

bool weir_overrides_put(struct sk_buff *skb, int type, const struct weir_overrides *overrides)
{
	struct nlattr *nest = nla_nest_start(skb, type);
	bool full = !nest;
	int attr;

	for (attr = WEIR_PARAM_FIRST; attr < WEIR_PARAMS_MAX && !full; attr++)
		if (attr == WEIR_PARAM_FIRST || weir_is_overridden(overrides, attr))
			full = nla_put_u64_64bit(skb, attr, overrides->value[attr],
						 WEIR_NOTIFY_A_PAD);
	return !nest || weir_nest_finish(skb, nest, full);
}
EXPORT_SYMBOL_GPL(weir_overrides_put);
