/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Big-endian numbers of @size bytes, at any alignment. */
#ifndef WEIR_ALGO_BYTES_H
#define WEIR_ALGO_BYTES_H

#include "base.h"

/* Returns where the next goes. */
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

#endif /* WEIR_ALGO_BYTES_H */
