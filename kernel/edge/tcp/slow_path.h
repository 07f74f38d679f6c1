/* SPDX-License-Identifier: GPL-2.0 */
/* The slow path for TCP, which takes any segment. */
#ifndef WEIR_EDGE_TCP_SLOW_PATH_H
#define WEIR_EDGE_TCP_SLOW_PATH_H

#include "connection.h"

/* Returns NF_ACCEPT or NF_DROP. */
unsigned int weir_tcp_slow_path(struct weir_connection_table *tcp, struct weir_edge_ctx *ctx);

#endif /* WEIR_EDGE_TCP_SLOW_PATH_H */
