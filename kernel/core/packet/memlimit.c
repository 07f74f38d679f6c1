// SPDX-License-Identifier: GPL-2.0
#include <linux/mm.h>
#include <linux/sizes.h>

#include "memlimit.h"

#define PART_OF_MEMORY	8
/* Half the ration is kept for queues under this size, so that long ones do not shut them out. */
#define SHORT_QUEUE	SZ_1M

static atomic64_t taken;

bool weir_memlimit_allows(u64 has)
{
	s64 ration = ((u64)totalram_pages() << PAGE_SHIFT) / PART_OF_MEMORY;

	return atomic64_read(&taken) < (has < SHORT_QUEUE ? ration : ration / 2);
}
EXPORT_SYMBOL_GPL(weir_memlimit_allows);

void weir_memlimit_charge(s64 bytes)
{
	atomic64_add(bytes, &taken);
}
EXPORT_SYMBOL_GPL(weir_memlimit_charge);
