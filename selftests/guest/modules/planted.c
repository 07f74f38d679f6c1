// SPDX-License-Identifier: GPL-2.0
/* Commits the fault that it is loaded with, to show that the checked kernel finds it. */
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/spinlock.h>

static char *fault = "none";
module_param(fault, charp, 0);

static DEFINE_SPINLOCK(first);
static DEFINE_SPINLOCK(second);
/* Read through READ_ONCE(), so that the compiler sees no fault. */
static u32 width = 32;
static u8 *block;

static void nest(spinlock_t *outer, spinlock_t *inner)
{
	spin_lock(outer);
	spin_lock(inner);
	spin_unlock(inner);
	spin_unlock(outer);
}

static int __init planted_init(void)
{
	bool leak = !strcmp(fault, "leak");
	int i;

	/* Several, since a stale pointer on a stack can hide one. */
	for (i = 0; i < 8; i++) {
		WRITE_ONCE(block, kzalloc(64, GFP_KERNEL));
		if (!block)
			return -ENOMEM;
		if (!leak)
			kfree(block);
	}
	if (!strcmp(fault, "freed"))
		WRITE_ONCE(width, *READ_ONCE(block));
	if (!strcmp(fault, "shift"))
		WRITE_ONCE(width, 1U << READ_ONCE(width));
	nest(&first, &second);
	if (!strcmp(fault, "locks"))
		nest(&second, &first);
	return 0;
}

module_init(planted_init);
MODULE_LICENSE("GPL");
MODULE_DESCRIPTION("weir: faults for the tests of the checked kernel");
