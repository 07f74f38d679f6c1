/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every difference between the kernels that weir builds for. Distributions
 * backport, so each is found by asking the headers, never by version number.
 * The Kbuild file beside this one defines WEIR_HAVE_*.
 */
#ifndef WEIR_COMPAT_COMPAT_H
#define WEIR_COMPAT_COMPAT_H

#include <linux/module.h>
#include <net/pkt_sched.h>

#ifdef WEIR_HAVE_LINUX_UNALIGNED_H
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif

#ifdef WEIR_HAVE_NET_GSO_H
#include <net/gso.h>
#endif

/* Without this, a qdisc is loaded by its module's name. */
#ifndef MODULE_ALIAS_NET_SCH
#define MODULE_ALIAS_NET_SCH(kind) MODULE_ALIAS("net-sch-" kind)
#endif

#endif /* WEIR_COMPAT_COMPAT_H */
