/* SPDX-License-Identifier: GPL-2.0 */
/* As compat.h, for the interface of TCP's congestion controls. */
#ifndef WEIR_COMPAT_TCP_H
#define WEIR_COMPAT_TCP_H

#include <net/tcp.h>

#ifdef WEIR_HAVE_CONG_CONTROL_ACK
#define WEIR_CONG_CONTROL_PARAMETERS(sk) \
	struct sock *(sk), u32 ack, int flag, const struct rate_sample *sample
#else
#define WEIR_CONG_CONTROL_PARAMETERS(sk) struct sock *(sk), const struct rate_sample *sample
#endif

static inline void weir_tcp_send_ack(struct sock *sk, u32 rcv_nxt)
{
#ifdef WEIR_HAVE_SEND_ACK_FLAGS
	__tcp_send_ack(sk, rcv_nxt, 0);
#else
	__tcp_send_ack(sk, rcv_nxt);
#endif
}

#endif /* WEIR_COMPAT_TCP_H */
