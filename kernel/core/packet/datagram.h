/* SPDX-License-Identifier: GPL-2.0 */
/* Builds and reads the UDP datagrams that carry feedback. Their two ports are equal. */
#ifndef WEIR_CORE_PACKET_DATAGRAM_H
#define WEIR_CORE_PACKET_DATAGRAM_H

#include <linux/if_vlan.h>
#include <linux/udp.h>

#include "packet.h"

#define WEIR_TAGS_MAX	(8 * VLAN_HLEN)

/* Allocates an skb for @len bytes, with headroom for all headers. Returns NULL on failure. */
struct sk_buff *weir_feedback_alloc(u32 len);

/* Pushes a UDP and an IP header. */
void weir_datagram_wrap(struct sk_buff *skb, u8 family, const void *from, const void *to, u16 port);

/* Pushes an Ethernet header with the VLAN tags of @model, which was parsed into @packet. */
bool weir_frame_wrap(struct sk_buff *skb, const u8 *from, const u8 *to,
		     const struct sk_buff *model, const struct weir_packet *packet);

/* Copies up to @size bytes of payload. Returns its length, or 0 for a bad length or checksum. */
u32 weir_datagram_read(const struct sk_buff *skb, const struct weir_packet *packet, u8 *bytes,
		       u32 size);

/*
 * Makes a stable source MAC for frames that are injected into the bridge of @dev.
 * The bridge would take the device's own address for a loop.
 */
void weir_synthetic_mac(const struct net_device *dev, u8 *address);

/* This is a function because net_xmit_eval() evaluates its argument twice. */
static inline bool weir_xmit_succeeded(int status)
{
	return !net_xmit_eval(status);
}

#endif /* WEIR_CORE_PACKET_DATAGRAM_H */
