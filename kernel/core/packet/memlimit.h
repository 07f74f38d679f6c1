/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A memory limit for the queues of user namespaces. A packet that has left its socket
 * is charged to no cgroup, and any user who can create a user namespace can create
 * queues. All such queues together may therefore hold only a part of the host's memory.
 */
#ifndef WEIR_CORE_PACKET_MEMLIMIT_H
#define WEIR_CORE_PACKET_MEMLIMIT_H

#include <linux/user_namespace.h>
#include <net/net_namespace.h>

static inline bool weir_memlimit_applies(const struct net *net)
{
	return net->user_ns != &init_user_ns;
}

/* Returns true if a queue that holds @held bytes of memory may take another packet. */
bool weir_memlimit_allows(u64 held);

/* Negative @bytes uncharge. */
void weir_memlimit_charge(s64 bytes);

#endif /* WEIR_CORE_PACKET_MEMLIMIT_H */
