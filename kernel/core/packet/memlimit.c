// SPDX-License-Identifier: GPL-2.0
#include <linux/mm.h>
#include <linux/sizes.h>

#include "memlimit.h"

#define PART_OF_MEMORY	8
/* Half the limit is kept for queues under this size, so that long ones do not shut them out. */
#define SHORT_QUEUE	SZ_1M

static atomic64_t charged;

bool weir_memlimit_allows(u64 held)
{
	s64 limit = ((u64)totalram_pages() << PAGE_SHIFT) / PART_OF_MEMORY;

	return atomic64_read(&charged) < (held < SHORT_QUEUE ? limit : limit / 2);
}
EXPORT_SYMBOL_GPL(weir_memlimit_allows);

void weir_memlimit_charge(s64 bytes)
{
	atomic64_add(bytes, &charged);
}
EXPORT_SYMBOL_GPL(weir_memlimit_charge);
