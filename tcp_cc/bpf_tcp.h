/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What socket.h needs of <net/tcp.h>, for BPF. The structures list only the
 * fields in use: libbpf finds each by name in the running kernel.
 */
#ifndef WEIR_TCP_CC_BPF_TCP_H
#define WEIR_TCP_CC_BPF_TCP_H

#include <linux/bpf.h>
#include <linux/in.h>
#include <linux/tcp.h>
#include <bpf/bpf_core_read.h>
#include <bpf/bpf_helpers.h>

#include "algo/lib/base.h"

#define READ_ONCE(field)		(field)
#define WRITE_ONCE(field, value)	((field) = (value))
#define tcp_jiffies32			((u32)bpf_jiffies64())
#define weir_tcp_send_ack		bpf_tcp_send_ack

/* These are not part of the kernel's ABI, but are the same in every supported kernel. */
#define TCP_ECN_OK		1
#define TCP_ECN_DEMAND_CWR	4
#define TCP_CONG_NEEDS_ECN	2
#define CA_ACK_ECE		4
#define ICSK_ACK_TIMER		2
#define ICSK_ACK_NOW		16
#define ICSK_CA_PRIV_SIZE	104

enum tcp_ca_event {
	CA_EVENT_TX_START = 0,
	CA_EVENT_ECN_NO_CE = 4,
	CA_EVENT_ECN_IS_CE = 5,
};

#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)

struct netns_ipv4 {
	u8 sysctl_tcp_slow_start_after_idle;
};

struct net {
	struct netns_ipv4 ipv4;
	u64 net_cookie;
};

struct in6_addr {
	union {
		u32 u6_addr32[4];
	} in6_u;
};

struct sock_common {
	u32 skc_rcv_saddr;
	unsigned short skc_family;
	struct {
		struct net *net;
	} skc_net;
	struct in6_addr skc_v6_rcv_saddr;
};

struct sock {
	struct sock_common __sk_common;
	unsigned long sk_pacing_rate, sk_max_pacing_rate;
};

struct inet_connection_sock {
	u32 icsk_rto;
	struct {
		u8 pending;
	} icsk_ack;
	u64 icsk_ca_priv[ICSK_CA_PRIV_SIZE / sizeof(u64)];
};

struct tcp_sock {
	u64 tcp_clock_cache;
	u32 rcv_nxt, snd_nxt, snd_una, mss_cache, srtt_us, lsndtime;
	u32 snd_cwnd, snd_cwnd_clamp, snd_ssthresh;
	u32 packets_out, sacked_out, lost_out, retrans_out, max_packets_out;
	u32 delivered, delivered_ce;
	u8 ecn_flags;
	u8 is_cwnd_limited:1;
};

#pragma clang attribute pop

/* libbpf matches these members by name too, when it registers the congestion control. */
struct tcp_congestion_ops {
	char name[16];
	u32 flags;
	void (*init)(struct sock *sk);
	void (*in_ack_event)(struct sock *sk, u32 flags);
	void (*cong_control)(struct sock *sk);
	u32 (*ssthresh)(struct sock *sk);
	void (*set_state)(struct sock *sk, u8 state);
	u32 (*undo_cwnd)(struct sock *sk);
	void (*cwnd_event)(struct sock *sk, enum tcp_ca_event event);
};

#define tcp_sk(sk)	((struct tcp_sock *)(sk))
#define inet_csk(sk)	((struct inet_connection_sock *)(sk))
#define inet_csk_ca(sk)	((void *)inet_csk(sk)->icsk_ca_priv)
#define sock_net(sk)	((sk)->__sk_common.skc_net.net)

static inline u32 tcp_packets_in_flight(const struct tcp_sock *tp)
{
	return tp->packets_out + tp->retrans_out - tp->sacked_out - tp->lost_out;
}

static inline bool tcp_is_cwnd_limited(const struct sock *sk)
{
	return BPF_CORE_READ_BITFIELD(tcp_sk(sk), is_cwnd_limited);
}

#endif /* WEIR_TCP_CC_BPF_TCP_H */
