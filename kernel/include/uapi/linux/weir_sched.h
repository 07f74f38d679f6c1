/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The rtnetlink interface of the qdisc "weir" and its classes.
 *
 * The conventions and bounds of <linux/weir.h> apply here too. In a change, an absent
 * attribute keeps its value, and an error changes nothing. The statistics structures grow
 * only at their ends, so a reader should zero its own structure and copy the shorter of the
 * two lengths into it.
 */
#ifndef _UAPI_LINUX_WEIR_SCHED_H
#define _UAPI_LINUX_WEIR_SCHED_H

#include <linux/types.h>
#include <linux/weir_qcn.h>

#define WEIR_QDISC_KIND		"weir"

#define WEIR_LIMIT_MIN		2048
#define WEIR_LIMIT_MAX		(1U << 30)
#define WEIR_ECN_TIME_MAX	10000000000ULL

/* The most classes of one qdisc that may have their own settings. */
#define WEIR_OWN_CLASSES_MAX	4096

/* These attributes go in a qdisc's TCA_OPTIONS. */
enum weir_qdisc_attr {
	TCA_WEIR_UNSPEC,
	TCA_WEIR_PAD,
	TCA_WEIR_BANDWIDTH,	/* u64 rate; 0: no shaper */
	TCA_WEIR_LIMIT,		/* u32 bytes; 0: the qdisc chooses */
	/* ECN marking has one threshold, so setting either of these clears the other. */
	TCA_WEIR_ECN_BYTES,	/* u32, up to WEIR_LIMIT_MAX; 0: off */
	TCA_WEIR_ECN_TIME,	/* u64 nanoseconds; 0: off */
	/* <linux/weir_qcn.h> defines these nests. A dump has the preset and the overrides. */
	TCA_WEIR_NOTIFY,
	TCA_WEIR_REACT,
	/* These are only in dumps, for an enabled role. They have every effective parameter. */
	TCA_WEIR_NOTIFY_NOW,
	TCA_WEIR_REACT_NOW,
	__TCA_WEIR_MAX
};

#define TCA_WEIR_MAX (__TCA_WEIR_MAX - 1)

/*
 * These attributes go in a class's TCA_OPTIONS.
 *
 * Every service of the namespace is a class of every weir qdisc. RTM_NEWTCLASS gives a class
 * its own settings, which override those of the service with that id, or create a service on
 * this qdisc alone. RTM_DELTCLASS removes those settings, and also removes the class unless
 * the namespace has that service. A dump has the effective values, and FLAGS says which are
 * the class's own.
 */
enum weir_class_attr {
	TCA_WEIR_CLASS_UNSPEC,
	TCA_WEIR_CLASS_PAD,
	TCA_WEIR_CLASS_FLAGS,	/* u32 of WEIR_CLASS_F_* */
	TCA_WEIR_CLASS_NAME,	/* string, unique; a namespace's service keeps its own */
	TCA_WEIR_CLASS_WEIGHT,	/* u32 */
	TCA_WEIR_CLASS_CEIL,	/* u64 rate; 0: none, even if the service has one */
	/*
	 * u8: this DSCP selects the class, before the namespace's matches are tried. No two
	 * classes of a qdisc may have the same one. WEIR_DSCP_NONE clears it.
	 */
	TCA_WEIR_CLASS_DSCP,
	__TCA_WEIR_CLASS_MAX
};

#define TCA_WEIR_CLASS_MAX (__TCA_WEIR_CLASS_MAX - 1)

#define WEIR_DSCP_NONE		0xff

/* These flags are for requests. */
#define WEIR_CLASS_F_REPLACE	(1U << 0) /* clear its own settings first */
#define WEIR_CLASS_F_EXCL	(1U << 1) /* EEXIST if it is already F_OWN */
/* These flags are for dumps. */
#define WEIR_CLASS_F_SHARED	(1U << 8) /* the namespace has this service */
#define WEIR_CLASS_F_OWN	(1U << 9) /* RTM_NEWTCLASS made or changed it */
#define WEIR_CLASS_F_OWN_WEIGHT	(1U << 10)
#define WEIR_CLASS_F_OWN_CEIL	(1U << 11)
#define WEIR_CLASS_F_OWN_DSCP	(1U << 12)

/*
 * A class's TCA_STATS_APP. Packet counts are in frames, so a GSO packet counts once for each
 * segment. "notify" and "react" mark the counters of the QCN congestion point and reaction
 * point.
 */
struct tc_weir_class_xstats {
	__u64 bytes;		/* sent */
	__u64 packets;		/* sent */
	__u64 backlog_bytes;
	__u64 backlog_packets;	/* in this field only, a GSO packet counts as one */
	__u64 ecn_marks;
	__u64 ceil_waits;	/* times that its ceil throttled it */
	__u64 drops_full;	/* the buffer was full, and no other queue was longer */
	__u64 drops_evicted;	/* evicted for a service or connection with a shorter queue */
	__u64 drops_oversize;	/* a frame larger than the whole buffer */
	__u64 drops_gso;	/* a GSO packet that could not be split */
	__u64 drops_unfair;	/* notify: policed, as the tenant ignores messages */
	__u64 drops_limiter;	/* react: the limiters' buffer was full */
	__u64 messages;		/* notify: congestion messages about its packets */
	__u64 limited_bytes;	/* react: the part of the backlog that is in limiters */
};

/* A qdisc's TCA_STATS_APP */
struct tc_weir_xstats {
	__u64 limit;		/* the effective buffer size in bytes */
	__u64 bytes;		/* sent */
	__u64 packets;		/* sent */
	__u64 drops;		/* for all causes, including those of deleted classes */
	__u64 drops_filter;	/* by a tc filter's verdict */
	__u64 control_packets;	/* ARP and the like, sent ahead of all classes */
	__u64 gso_splits;	/* GSO packets split into frames */
	__u64 turns_suspended;	/* times that no flow queue was free for a TCP connection */
	/* The congestion point */
	__u64 messages_sent;
	__u64 messages_suppressed;	/* not sent, because of max_messages */
	__u64 messages_failed;		/* no memory, route or suitable transport */
	__u64 untracked_packets;	/* passed without an entry, as a table was full */
	/*
	 * The reaction point. Under mq, a message that belongs to none of the device's
	 * qdiscs is counted by one of them.
	 */
	__u64 messages_received;	/* valid and accepted */
	__u64 messages_malformed;	/* truncated, inconsistent, or a bad checksum */
	__u64 messages_bad_version;
	__u64 messages_unrelated;	/* not about any recently sent packet */
	__u64 messages_untrusted;	/* wrong peer or key, or a replay */
	__u64 messages_overrun;		/* arrived faster than they were processed */
	__u64 limiters;			/* the current number */
	__u64 limiters_refused;		/* not created: max_limiters, or no memory */
};

#endif /* _UAPI_LINUX_WEIR_SCHED_H */
