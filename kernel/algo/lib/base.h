/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The types, arithmetic and memory allocation that the algorithms need. The same sources
 * build in the kernel, in BPF and in user space, and this header hides the differences.
 *
 * Times are nanoseconds, rates are bits per second, and sizes are bytes.
 */
#ifndef WEIR_ALGO_LIB_BASE_H
#define WEIR_ALGO_LIB_BASE_H

#ifdef __KERNEL__
#include <linux/bitops.h>
#include <linux/errno.h>
#include <linux/math64.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/sort.h>
#include <linux/string.h>
#include <linux/types.h>

#define weir_div(a, b)		div64_u64(a, b)
#define weir_div_signed(a, b)	div64_s64(a, b)
#define weir_lowest_bit(x)	((u32)__ffs64(x))
#define weir_highest_bit(x)	((u32)fls64(x) - 1)
#define weir_always_inline	__always_inline
#define weir_load(word)		READ_ONCE(word)
#define weir_store(word, value)	WRITE_ONCE(word, value)
/* These may sleep, and are for the control path only. */
#define weir_alloc(n, size)	kvcalloc(n, size, GFP_KERNEL_ACCOUNT | __GFP_NOWARN)
#define weir_free(p)		kvfree(p)
#define weir_sort(p, n, size, cmp) sort(p, n, size, cmp, NULL)
#define weir_yield()		cond_resched()
#else
#include <stdbool.h>
#include <stddef.h>
/* BPF has no C library, so it can build only the algorithms that need none. */
#ifndef __bpf__
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#endif

typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long long u64;
typedef int s32;
typedef long long s64;

#define weir_div(a, b)		((u64)(a) / (u64)(b))
#define weir_div_signed(a, b)	((s64)(a) / (s64)(b))
#define weir_lowest_bit(x)	((u32)__builtin_ctzll(x))
#define weir_highest_bit(x)	(63 - (u32)__builtin_clzll(x))
#define weir_always_inline	inline
#define weir_load(word)		(word)
#define weir_store(word, value)	((word) = (value))
#define weir_alloc(n, size)	calloc(n, size)
#define weir_free(p)		free(p)
#define weir_sort(p, n, size, cmp) qsort(p, n, size, cmp)
#define weir_yield()		((void)0)
#endif

#include "schema/units.h"

#define WEIR_NEVER	(~0ULL)

/* The length of a full Ethernet frame at an MTU of 1500 */
#define WEIR_FRAME	1514ULL

/* Lengths are capped at this, as a qdisc size table can inflate them without bound. */
#define WEIR_LEN_MAX	(1U << 20)

static inline u64 weir_min(u64 a, u64 b)
{
	return a < b ? a : b;
}

static inline u64 weir_max(u64 a, u64 b)
{
	return a > b ? a : b;
}

static inline u64 weir_clamp(u64 value, u64 low, u64 high)
{
	return weir_min(weir_max(value, low), high);
}

static inline s64 weir_clamp_signed(s64 value, s64 low, s64 high)
{
	return value < low ? low : value > high ? high : value;
}

/* Saturating subtraction: returns @a - @b, or 0 if @b is larger. */
static inline u64 weir_sub_sat(u64 a, u64 b)
{
	return a > b ? a - b : 0;
}

/* Returns whether @a precedes @b on a counter that wraps. */
static inline bool weir_before(u64 a, u64 b)
{
	return (s64)(a - b) < 0;
}

/* Returns a pseudo-random number below @bound. It is predictable, so it must not make secrets. */
static inline u32 weir_random(u64 *state, u32 bound)
{
	*state = *state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (*state >> 32) * bound >> 32;
}

/* Returns @value times a random 0.85 to 1.15, which desynchronizes QCN's samples and cycles. */
static inline u64 weir_jitter(u64 *state, u64 value)
{
	return value * (870 + weir_random(state, 309)) >> 10;
}

static inline int weir_compare(s64 a, s64 b)
{
	return (a > b) - (a < b);
}

#endif /* WEIR_ALGO_LIB_BASE_H */
