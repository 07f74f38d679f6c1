/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The kernel's struct list_head. User space gets a version of only the functions that
 * the algorithms call, which compiles as C and as C++.
 *
 * The algorithms reinitialize every entry that they remove, so list_empty() on an entry
 * tells whether it is on a list.
 */
#ifndef WEIR_ALGO_LIB_LIST_H
#define WEIR_ALGO_LIB_LIST_H

#include "base.h"

#ifdef __KERNEL__
#include <linux/list.h>
#else
struct list_head {
	struct list_head *next, *prev;
};
#endif

/*
 * These two are list_add_tail() and list_del_init() for code that runs for every packet.
 * Distributions enable CONFIG_DEBUG_LIST, which adds a call of some 20 instructions to
 * each of those, and one packet can take several. Other code uses the checked functions.
 */
static inline void weir_list_add_tail(struct list_head *entry, struct list_head *head)
{
	entry->prev = head->prev;
	entry->next = head;
	head->prev->next = entry;
	head->prev = entry;
}

static inline void weir_list_del_init(struct list_head *entry)
{
	entry->prev->next = entry->next;
	entry->next->prev = entry->prev;
	entry->next = entry;
	entry->prev = entry;
}

#ifndef __KERNEL__
#define container_of(pointer, type, member) ((type *)((char *)(pointer) - offsetof(type, member)))
#define list_first_entry(head, type, member) container_of((head)->next, type, member)
#define list_add_tail weir_list_add_tail
#define list_del_init weir_list_del_init

#define list_for_each_entry(at, head, member) \
	for (at = list_first_entry(head, __typeof__(*at), member); &at->member != (head); \
	     at = list_first_entry(&at->member, __typeof__(*at), member))

#define list_for_each_entry_safe(at, ahead, head, member) \
	for (at = list_first_entry(head, __typeof__(*at), member); \
	     &at->member != (head) && \
	     (ahead = list_first_entry(&at->member, __typeof__(*at), member)); at = ahead)

static inline void INIT_LIST_HEAD(struct list_head *head)
{
	head->next = head;
	head->prev = head;
}

static inline bool list_empty(const struct list_head *head)
{
	return head->next == head;
}

static inline void list_move(struct list_head *entry, struct list_head *head)
{
	list_del_init(entry);
	list_add_tail(entry, head->next);
}
#endif

#endif /* WEIR_ALGO_LIB_LIST_H */
