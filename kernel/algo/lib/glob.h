/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Matches device names against shell patterns. A pattern may have '*', '?', a set '[...]'
 * with ranges and negation by '!' or '^', and '\' to escape a character.
 */
#ifndef WEIR_ALGO_LIB_GLOB_H
#define WEIR_ALGO_LIB_GLOB_H

#include "base.h"

/* The running time is at most proportional to the product of the two lengths. */
bool weir_glob(const char *pattern, const char *name);

#endif /* WEIR_ALGO_LIB_GLOB_H */
