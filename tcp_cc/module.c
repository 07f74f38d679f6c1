// SPDX-License-Identifier: GPL-2.0
/* The congestion control "wvcc": a socket has the weight of the tenant that it matches. */
#include <linux/inet_diag.h>
#include <linux/module.h>
#include <net/tcp.h>

#include "compat/compat.h"
#include "compat/tcp.h"
#include "core/policy/netns.h"
#include "socket.h"
#include "version.h"

/* The classifier key of the socket's packets, without their VLAN and Ethernet address */
static void wvcc_key(const struct sock *sk, struct weir_key *key)
{
	const struct inet_sock *inet = inet_sk(sk);

	*key = (struct weir_key) { .proto = IPPROTO_TCP };
	weir_key_set_port(key->sport, ntohs(inet->inet_sport));
	weir_key_set_port(key->dport, ntohs(inet->inet_dport));
	put_unaligned_be32(READ_ONCE(sk->sk_mark), key->mark);
#if IS_ENABLED(CONFIG_IPV6)
	if (sk->sk_family == AF_INET6 && !ipv6_addr_v4mapped(&sk->sk_v6_daddr)) {
		key->family = WEIR_IPV6;
		key->dscp = WEIR_KEY_PRESENT | inet6_sk(sk)->tclass >> 2;
		memcpy(key->src, &inet6_sk(sk)->saddr, sizeof(key->src));
		memcpy(key->dst, &sk->sk_v6_daddr, sizeof(key->dst));
		return;
	}
#endif
	key->family = WEIR_IPV4;
	key->dscp = WEIR_KEY_PRESENT | READ_ONCE(inet->tos) >> 2;
	memcpy(key->src, &inet->inet_saddr, sizeof(inet->inet_saddr));
	memcpy(key->dst, &inet->inet_daddr, sizeof(inet->inet_daddr));
}

static u32 wvcc_weight(struct sock *sk)
{
	u32 weight = 1, max_weight = 1;
	struct weir_key key;

	wvcc_key(sk, &key);
	rcu_read_lock();
	/*
	 * A kernel socket may hold no reference to its namespace. The namespace's policy is
	 * freed only a grace period after its last reference is gone, so this check is enough.
	 */
	if (check_net(sock_net(sk))) {
		const struct weir_class_table *tenants = &weir_policy_get(sock_net(sk))->tenants;
		u32 id = weir_classifier_find(&tenants->classifier, &key);
		const struct weir_class_def *tenant = weir_class_table_find(tenants, id);

		weight = tenant ? tenant->weight : 1;
		max_weight = tenants->max_weight;
	}
	rcu_read_unlock();
	return weir_wvcc_weight(weight, max_weight, 1);
}

static struct tcp_congestion_ops wvcc_ops, wvcc_ops_without_ecn;

static void wvcc_init(struct sock *sk)
{
	wvcc_start(sk);
	/* If the peer will not echo marks, data must not be ECN-capable. The ops decide that. */
	WRITE_ONCE(inet_csk(sk)->icsk_ca_ops, wvcc_has_ecn(sk) ? &wvcc_ops : &wvcc_ops_without_ecn);
	if (!wvcc_has_ecn(sk))
		INET_ECN_dontxmit(sk);
}

static void wvcc_control(WEIR_CONG_CONTROL_PARAMETERS(sk))
{
	wvcc_on_ack_end(sk);
}

/* This fills DCTCP's structure, which ss knows how to print. */
static size_t wvcc_get_info(struct sock *sk, u32 wanted, int *attribute, union tcp_cc_info *info)
{
	const struct wvcc_socket *wvcc = inet_csk_ca(sk);

	/* A request has only eight flag bits, so Vegas's bit asks for any congestion control. */
	if (!(wanted & (BIT(INET_DIAG_DCTCPINFO - 1) | BIT(INET_DIAG_VEGASINFO - 1))))
		return 0;
	info->dctcp = (struct tcp_dctcp_info) {
		.dctcp_enabled = wvcc_has_ecn(sk),
		.dctcp_ce_state = wvcc->received_ce,
		.dctcp_alpha = wvcc->law.alpha >> (WEIR_WVCC_SHIFT - 10),
		.dctcp_ab_ecn = weir_div((u64)wvcc->law.bytes * wvcc->law.marked_time,
					 wvcc->law.time ?: 1),
		.dctcp_ab_tot = wvcc->law.bytes,
	};
	*attribute = INET_DIAG_DCTCPINFO;
	return sizeof(info->dctcp);
}

static struct tcp_congestion_ops wvcc_ops = {
	.name		= "wvcc",
	.owner		= THIS_MODULE,
	.flags		= TCP_CONG_NEEDS_ECN,
	.init		= wvcc_init,
	.in_ack_event	= wvcc_on_ack_start,
	.cong_control	= wvcc_control,
	.ssthresh	= wvcc_get_ssthresh,
	.set_state	= wvcc_on_state_change,
	.undo_cwnd	= wvcc_on_undo,
	.cwnd_event	= wvcc_on_event,
	.get_info	= wvcc_get_info,
};

static int __init wvcc_module_init(void)
{
	BUILD_BUG_ON(sizeof(struct wvcc_socket) > ICSK_CA_PRIV_SIZE);
	wvcc_ops_without_ecn = wvcc_ops;
	wvcc_ops_without_ecn.flags = 0;
	return tcp_register_congestion_control(&wvcc_ops);
}

static void __exit wvcc_module_exit(void)
{
	tcp_unregister_congestion_control(&wvcc_ops);
}

module_init(wvcc_module_init);
module_exit(wvcc_module_exit);
MODULE_DESCRIPTION("Weighted DCTCP, with the weights of weir's tenants");
MODULE_LICENSE("GPL");
MODULE_VERSION(WEIR_VERSION);
