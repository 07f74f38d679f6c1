/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A packet that has left its socket is charged to no cgroup, and anybody who
 * can make a user namespace can make queues. So all queues of such namespaces
 * share one ration of the host's memory.
 */
#ifndef WEIR_CORE_PACKET_MEMLIMIT_H
#define WEIR_CORE_PACKET_MEMLIMIT_H

#include <linux/user_namespace.h>
#include <net/net_namespace.h>

static inline bool weir_memlimit_applies(const struct net *net)
{
	return net->user_ns != &init_user_ns;
}

/* May a queue that @has so much memory take a packet more? */
bool weir_memlimit_allows(u64 has);

/* Negative @bytes give it back. */
void weir_memlimit_charge(s64 bytes);

#endif /* WEIR_CORE_PACKET_MEMLIMIT_H */
