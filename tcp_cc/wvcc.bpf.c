// SPDX-License-Identifier: GPL-2.0
/* The congestion control "bpf_wvcc": a socket has the weight that a map gives its address. */
#include "bpf_tcp.h"

#include <linux/weir_bpf.h>
#include <bpf/bpf_endian.h>
#include <bpf/bpf_tracing.h>

#include "socket.h"

#define AF_INET6 10

_Static_assert(sizeof(struct wvcc_socket) <= ICSK_CA_PRIV_SIZE, "it must fit in a socket");

struct {
	__uint(type, BPF_MAP_TYPE_LPM_TRIE);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, WEIR_BPF_MAP_ENTRIES);
	__type(key, struct weir_bpf_key);
	__type(value, struct weir_bpf_value);
} wvcc_weights SEC(".maps");

static u32 wvcc_weight(struct sock *sk)
{
	const struct sock_common *common = &sk->__sk_common;
	const struct weir_bpf_value *value;
	u64 cookie = sock_net(sk)->net_cookie;
	struct weir_bpf_key key = {};
	u32 address[4] = {};

	key.size = sizeof(address);
	if (common->skc_family == AF_INET6)
		bpf_core_read(address, sizeof(address), &common->skc_v6_rcv_saddr);
	if (common->skc_family != AF_INET6 ||
	    (!address[0] && !address[1] && address[2] == bpf_htonl(0xffff))) {
		key.size = sizeof(address[0]);
		address[0] = common->skc_rcv_saddr;
	}
	key.bits = WEIR_BPF_FAMILY_BITS + 8 * key.size;
	__builtin_memcpy(key.cookie, &cookie, sizeof(cookie));
	__builtin_memcpy(key.address, address, sizeof(address));

	value = bpf_map_lookup_elem(&wvcc_weights, &key);
	return weir_wvcc_weight(value ? value->weight : 1, value ? value->heaviest : 1, 1);
}

SEC("struct_ops/wvcc_init")
void BPF_PROG(wvcc_init, struct sock *sk)
{
	char reno[] = "reno";

	wvcc_start(sk);
	/* BPF can stop a socket from sending ECN-capable packets only by switching to Reno. */
	if (!wvcc_has_ecn(sk))
		bpf_setsockopt(sk, IPPROTO_TCP, TCP_CONGESTION, reno, sizeof(reno));
}

SEC("struct_ops/wvcc_in_ack")
void BPF_PROG(wvcc_in_ack, struct sock *sk, u32 flags)
{
	wvcc_on_ack_start(sk, flags);
}

/* The other parameters of cong_control differ between kernels, and are not needed. */
SEC("struct_ops/wvcc_control")
void BPF_PROG(wvcc_control, struct sock *sk)
{
	wvcc_on_ack_end(sk);
}

SEC("struct_ops/wvcc_ssthresh")
u32 BPF_PROG(wvcc_ssthresh, struct sock *sk)
{
	return wvcc_get_ssthresh(sk);
}

SEC("struct_ops/wvcc_set_state")
void BPF_PROG(wvcc_set_state, struct sock *sk, u8 state)
{
	wvcc_on_state_change(sk, state);
}

SEC("struct_ops/wvcc_undo_cwnd")
u32 BPF_PROG(wvcc_undo_cwnd, struct sock *sk)
{
	return wvcc_on_undo(sk);
}

SEC("struct_ops/wvcc_cwnd_event")
void BPF_PROG(wvcc_cwnd_event, struct sock *sk, enum tcp_ca_event event)
{
	wvcc_on_event(sk, event);
}

SEC(".struct_ops")
struct tcp_congestion_ops bpf_wvcc = {
	.name		= "bpf_wvcc",
	.flags		= TCP_CONG_NEEDS_ECN,
	.init		= (void *)wvcc_init,
	.in_ack_event	= (void *)wvcc_in_ack,
	.cong_control	= (void *)wvcc_control,
	.ssthresh	= (void *)wvcc_ssthresh,
	.set_state	= (void *)wvcc_set_state,
	.undo_cwnd	= (void *)wvcc_undo_cwnd,
	.cwnd_event	= (void *)wvcc_cwnd_event,
};

char wvcc_license[] SEC("license") = "GPL";
