/* SPDX-License-Identifier: GPL-2.0 */
/* Prints the counters that `tc -s` adds for weir's qdiscs and classes. */
#ifndef WEIR_TC_COUNTERS_H
#define WEIR_TC_COUNTERS_H

#include "tc.h"

void weir_counters_print(FILE *f, const struct rtattr *xstats, bool of_class);

#endif /* WEIR_TC_COUNTERS_H */
