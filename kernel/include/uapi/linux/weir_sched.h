/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The qdisc "weir" and its classes, over rtnetlink.
 *
 * The conventions and bounds of <linux/weir.h> hold here too. In a change, an
 * absent attribute keeps its value, and a refusal changes nothing. The
 * statistics structures only grow at their ends: copy the shorter of what you
 * know and what you got into zeroed memory.
 */
#ifndef _UAPI_LINUX_WEIR_SCHED_H
#define _UAPI_LINUX_WEIR_SCHED_H

#include <linux/types.h>
#include <linux/weir_qcn.h>

#define WEIR_QDISC_KIND		"weir"

#define WEIR_LIMIT_MIN		2048
#define WEIR_LIMIT_MAX		(1U << 30)
#define WEIR_ECN_TIME_MAX	10000000000ULL

/* Classes with settings of their own, per qdisc */
#define WEIR_OWN_CLASSES_MAX	4096

/* In a qdisc's TCA_OPTIONS. */
enum weir_qdisc_attr {
	TCA_WEIR_UNSPEC,
	TCA_WEIR_PAD,
	TCA_WEIR_BANDWIDTH,	/* u64 rate; 0: no shaper */
	TCA_WEIR_LIMIT,		/* u32 bytes; 0: the qdisc chooses */
	/* Marking has one threshold: either of these clears the other. */
	TCA_WEIR_ECN_BYTES,	/* u32, up to WEIR_LIMIT_MAX; 0: off */
	TCA_WEIR_ECN_TIME,	/* u64 nanoseconds; 0: off */
	/* Nests of <linux/weir_qcn.h>. A dump has what was given, and the preset. */
	TCA_WEIR_NOTIFY,
	TCA_WEIR_REACT,
	/* Dumps only, for a role that is on: every parameter, as it is in effect */
	TCA_WEIR_NOTIFY_NOW,
	TCA_WEIR_REACT_NOW,
	__TCA_WEIR_MAX
};

#define TCA_WEIR_MAX (__TCA_WEIR_MAX - 1)

/*
 * In a class's TCA_OPTIONS.
 *
 * Every service of the namespace is a class of every weir qdisc. RTM_NEWTCLASS
 * gives a class settings of its own: they override those of the service with
 * that id, or make a service of this qdisc alone. RTM_DELTCLASS takes them
 * away, and the class with them unless the namespace has that service. A dump
 * has the values in effect, and FLAGS says whose they are.
 */
enum weir_class_attr {
	TCA_WEIR_CLASS_UNSPEC,
	TCA_WEIR_CLASS_PAD,
	TCA_WEIR_CLASS_FLAGS,	/* u32 of WEIR_CLASS_F_* */
	TCA_WEIR_CLASS_NAME,	/* string, unique; a namespace's service keeps its own */
	TCA_WEIR_CLASS_WEIGHT,	/* u32 */
	TCA_WEIR_CLASS_CEIL,	/* u64 rate; 0: none, whatever the service has */
	/*
	 * u8: this DSCP picks the class, before the namespace's matches. No
	 * two classes of a qdisc own the same. WEIR_DSCP_NONE gives it up.
	 */
	TCA_WEIR_CLASS_DSCP,
	__TCA_WEIR_CLASS_MAX
};

#define TCA_WEIR_CLASS_MAX (__TCA_WEIR_CLASS_MAX - 1)

#define WEIR_DSCP_NONE		0xff

/* In requests */
#define WEIR_CLASS_F_REPLACE	(1U << 0) /* forget its own settings first */
#define WEIR_CLASS_F_EXCL	(1U << 1) /* EEXIST if it is already F_OWN */
/* In dumps */
#define WEIR_CLASS_F_SHARED	(1U << 8) /* the namespace has this service */
#define WEIR_CLASS_F_OWN	(1U << 9) /* RTM_NEWTCLASS made or changed it */
#define WEIR_CLASS_F_OWN_WEIGHT	(1U << 10)
#define WEIR_CLASS_F_OWN_CEIL	(1U << 11)
#define WEIR_CLASS_F_OWN_DSCP	(1U << 12)

/* A class's TCA_STATS_APP. Packets are frames: a GSO packet counts as many. */
struct tc_weir_class_xstats {
	__u64 bytes;		/* sent */
	__u64 packets;		/* sent */
	__u64 backlog_bytes;
	__u64 backlog_packets;	/* here alone, a GSO packet counts as one */
	__u64 ecn_marks;
	__u64 ceil_waits;	/* times that its ceil held it back */
	__u64 drops_full;	/* buffer full, and no queue longer than its own */
	__u64 drops_evicted;	/* gave way to a service or connection with a shorter queue */
	__u64 drops_oversize;	/* a frame larger than the whole buffer */
	__u64 drops_gso;	/* a GSO packet that could not be split */
	__u64 drops_unfair;	/* notify: over the share of a tenant that ignores it */
	__u64 drops_limiter;	/* react: no room behind a limiter */
	__u64 messages;		/* notify: congestion messages about it */
	__u64 limited_bytes;	/* react: the part of the backlog behind limiters */
};

/* A qdisc's TCA_STATS_APP */
struct tc_weir_xstats {
	__u64 limit;		/* bytes, in effect */
	__u64 bytes;		/* sent */
	__u64 packets;		/* sent */
	__u64 drops;		/* of every cause, in classes past and present */
	__u64 drops_filter;	/* by a tc filter's verdict */
	__u64 control_packets;	/* ARP and the like, sent ahead of all classes */
	__u64 gso_splits;	/* GSO packets split into frames */
	__u64 turns_suspended;	/* times that too many TCP connections waited to take turns */
	/* notify */
	__u64 messages_sent;
	__u64 messages_suppressed;	/* by max_messages */
	__u64 messages_failed;		/* no memory, route or fitting transport */
	__u64 untracked_packets;	/* a table was full; they passed */
	/* react. Under mq, one of the device's qdiscs counts what no qdisc takes. */
	__u64 messages_received;	/* and believed */
	__u64 messages_malformed;	/* cut short, inconsistent, or a bad checksum */
	__u64 messages_bad_version;
	__u64 messages_unrelated;	/* about nothing that was lately sent */
	__u64 messages_untrusted;	/* wrong peer or key, or a replay */
	__u64 messages_overrun;		/* came faster than they were read */
	__u64 limiters;			/* now */
	__u64 limiters_refused;		/* by max_limiters, or for memory */
};

#endif /* _UAPI_LINUX_WEIR_SCHED_H */
