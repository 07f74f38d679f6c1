// SPDX-License-Identifier: GPL-2.0
/* The module parameter that turns the fast paths off, for debugging and for tests. */
#include <linux/moduleparam.h>

#include "fast_dissect.h"

static bool fast_path = true;

DEFINE_STATIC_KEY_FALSE(weir_fast_path_off);
EXPORT_SYMBOL_GPL(weir_fast_path_off);

static int fast_path_set(const char *text, const struct kernel_param *param)
{
	int err = param_set_bool(text, param);

	if (fast_path)
		static_branch_disable(&weir_fast_path_off);
	else
		static_branch_enable(&weir_fast_path_off);
	return err;
}

module_param_call(fast_path, fast_path_set, param_get_bool, &fast_path, 0644);
MODULE_PARM_DESC(fast_path, "Use the fast paths of the qdisc and the edge (default: 1)");
