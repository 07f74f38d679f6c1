/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every difference between the kernels that weir builds for. Distributions
 * backport, so each is found by asking the headers, never by version number.
 * The Kbuild file beside this one defines WEIR_HAVE_*.
 */
#ifndef WEIR_COMPAT_COMPAT_H
#define WEIR_COMPAT_COMPAT_H

#include <linux/module.h>
#include <linux/netfilter_netdev.h>
#include <net/pkt_sched.h>

#ifdef WEIR_HAVE_LINUX_UNALIGNED_H
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif

#ifdef WEIR_HAVE_NET_GSO_H
#include <net/gso.h>
#endif

/* Older kernels load a qdisc by its module's name and have no such alias. */
#ifndef MODULE_ALIAS_NET_SCH
#define MODULE_ALIAS_NET_SCH(kind) MODULE_ALIAS("net-sch-" kind)
#endif

/* Marks a large local that is written before it is read, so that the compiler does not zero it. */
#if __has_attribute(__uninitialized__)
#define WEIR_UNINITIALIZED __attribute__((__uninitialized__))
#else
#define WEIR_UNINITIALIZED
#endif

/* The edge reinjects packets just after its own hook, with skb flags that need this option. */
#define WEIR_CAN_RESEND IS_ENABLED(CONFIG_NET_CLS_ACT)

static inline void weir_skip_ingress_hooks(struct sk_buff *skb)
{
#ifdef CONFIG_NET_CLS_ACT
	skb->tc_skip_classify = 1;
#endif
}

/* Needs RCU, and may return NULL. */
static inline const struct nf_hook_entries *weir_egress_hooks(const struct net_device *dev)
{
#ifdef CONFIG_NETFILTER_EGRESS
	return rcu_dereference(dev->nf_hooks_egress);
#else
	return NULL;
#endif
}

static inline void weir_hrtimer_setup(struct hrtimer *timer,
				      enum hrtimer_restart (*function)(struct hrtimer *),
				      enum hrtimer_mode mode)
{
#ifdef WEIR_HAVE_HRTIMER_SETUP
	hrtimer_setup(timer, function, CLOCK_MONOTONIC, mode);
#else
	hrtimer_init(timer, CLOCK_MONOTONIC, mode);
	timer->function = function;
#endif
}

/* Older kernels have no workqueue that runs in softirq context. */
#ifdef WEIR_HAVE_BH_WORKQUEUE
#define weir_bh_wq system_bh_wq
#else
#define weir_bh_wq system_highpri_wq
#endif

/* Older kernels free all that a qdisc drops with SKB_DROP_REASON_QDISC_DROP. */
static inline void weir_set_drop_reason(struct sk_buff *skb, enum skb_drop_reason reason)
{
#ifdef WEIR_HAVE_TC_DROP_REASON
	tcf_set_drop_reason(skb, reason);
#endif
}

#endif /* WEIR_COMPAT_COMPAT_H */
