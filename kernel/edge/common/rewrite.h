/* SPDX-License-Identifier: GPL-2.0 */
/* Changes a packet's headers in place. */
#ifndef WEIR_EDGE_COMMON_REWRITE_H
#define WEIR_EDGE_COMMON_REWRITE_H

#include <net/dsfield.h>

#include "context.h"

/* Set the bits of @mask in the DSCP and ECN byte of an IP @header that is writable. */
static __always_inline void weir_dsfield_write(struct sk_buff *skb, u8 family, void *header,
					       u8 mask, u8 bits)
{
	if (family == WEIR_IPV4) {
		ipv4_change_dsfield(header, ~mask, bits);
	} else {
		/* IPv6 has no header checksum that would cancel the change in skb->csum. */
		skb_postpull_rcsum(skb, header, sizeof(__be32));
		ipv6_change_dsfield(header, ~mask, bits);
		skb_postpush_rcsum(skb, header, sizeof(__be32));
	}
}

/*
 * These two are for the slow path. Without memory they call weir_edge_drop() and return
 * false. The first makes the bytes before offset @end writable.
 */
bool weir_edge_make_writable(struct weir_edge_ctx *ctx, u32 end);
bool weir_edge_set_dsfield(struct weir_edge_ctx *ctx, u8 mask, u8 bits);

#endif /* WEIR_EDGE_COMMON_REWRITE_H */
