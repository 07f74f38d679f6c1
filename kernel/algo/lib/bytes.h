/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Reads and writes big-endian numbers at any alignment, for the wire formats. */
#ifndef WEIR_ALGO_LIB_BYTES_H
#define WEIR_ALGO_LIB_BYTES_H

#include "base.h"

/* Writes the low @size bytes of @value, and returns the position after them. */
static inline u8 *weir_put_be(u8 *out, u64 value, u32 size)
{
	while (size--)
		*out++ = value >> 8 * size & 0xff;
	return out;
}

static inline u64 weir_get_be(const u8 *in, u32 size)
{
	u64 value = 0;

	while (size--)
		value = value << 8 | *in++;
	return value;
}

/* These two are for the fast path: the compiler turns each into a single load. */
static weir_always_inline u16 weir_get16(const u8 *in)
{
	return in[0] << 8 | in[1];
}

static weir_always_inline u32 weir_get32(const u8 *in)
{
	return (u32)in[0] << 24 | in[1] << 16 | in[2] << 8 | in[3];
}

#endif /* WEIR_ALGO_LIB_BYTES_H */
