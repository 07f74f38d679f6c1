/* SPDX-License-Identifier: GPL-2.0 */
/* Counts each tenant's busy connections in a namespace, so that they can divide its weight. */
#ifndef WEIR_EDGE_TCP_CONNECTION_COUNT_H
#define WEIR_EDGE_TCP_CONNECTION_COUNT_H

#include <linux/types.h>

/* One connection's copy of its tenant's count. The connection's lock protects it. */
struct weir_connection_count {
	u16 epoch;	/* in which the connection last counted itself */
	u16 count;	/* 0 if it is not known */
};

/* Returns NULL if out of memory. kvfree() frees it. */
struct weir_connection_counts *weir_connection_counts_create(void);

/* Count a connection of @tenant from the address @src as busy, and update its copy @own. */
void weir_connection_count_busy(struct weir_connection_counts *counts,
				struct weir_connection_count *own, u32 tenant, const u8 *src,
				u64 now);

#endif /* WEIR_EDGE_TCP_CONNECTION_COUNT_H */
