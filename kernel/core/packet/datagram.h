/* SPDX-License-Identifier: GPL-2.0 */
/* The UDP datagrams that carry weir's feedback, from and to one port. */
#ifndef WEIR_CORE_PACKET_DATAGRAM_H
#define WEIR_CORE_PACKET_DATAGRAM_H

#include <linux/if_vlan.h>
#include <linux/udp.h>

#include "packet.h"

#define WEIR_TAGS_MAX	(8 * VLAN_HLEN)

/* With room for all headers before @len bytes. NULL if out of memory. */
struct sk_buff *weir_feedback_alloc(u32 len);

/* Put IP and UDP headers before what @skb has. */
void weir_datagram_wrap(struct sk_buff *skb, u8 family, const void *from, const void *to, u16 port);

/* Put an Ethernet header before it, with the tags of @model, whose headers are @packet. */
bool weir_frame_wrap(struct sk_buff *skb, const u8 *from, const u8 *to,
		     const struct sk_buff *model, const struct weir_packet *packet);

/* Copy up to @room bytes of an untrusted payload. Returns its whole length, or 0 if that lies. */
u32 weir_datagram_read(const struct sk_buff *skb, const struct weir_packet *packet, u8 *bytes,
		       u32 room);

/* A source for frames that are handed to the bridge of @dev, which takes its own for a loop */
void weir_synthetic_mac(const struct net_device *dev, u8 *address);

/* net_xmit_eval() reads its argument twice. */
static inline bool weir_xmit_succeeded(int status)
{
	return !net_xmit_eval(status);
}

#endif /* WEIR_CORE_PACKET_DATAGRAM_H */
