/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Device name patterns: '*', '?', '[...]' with ranges and '!' or '^', and '\'. */
#ifndef WEIR_ALGO_LIB_GLOB_H
#define WEIR_ALGO_LIB_GLOB_H

#include "base.h"

/* The work is at most the product of the two lengths. */
bool weir_glob(const char *pattern, const char *name);

#endif /* WEIR_ALGO_LIB_GLOB_H */
