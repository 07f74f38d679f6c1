/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A circular list. A member that is on no list points to itself. */
#ifndef WEIR_ALGO_LIB_LIST_H
#define WEIR_ALGO_LIB_LIST_H

#include "base.h"

struct weir_ring {
	struct weir_ring *next, *prev;
};

static inline void weir_ring_init(struct weir_ring *ring)
{
	ring->next = ring;
	ring->prev = ring;
}

/* An empty list, or a member of none */
static inline bool weir_ring_alone(const struct weir_ring *ring)
{
	return ring->next == ring;
}

static inline void weir_ring_append(struct weir_ring *list, struct weir_ring *member)
{
	member->prev = list->prev;
	member->next = list;
	list->prev->next = member;
	list->prev = member;
}

static inline void weir_ring_leave(struct weir_ring *member)
{
	member->prev->next = member->next;
	member->next->prev = member->prev;
	weir_ring_init(member);
}

#endif /* WEIR_ALGO_LIB_LIST_H */
