/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The attributes of edges, in the generic netlink family of <linux/weir.h>. They are nested
 * in WEIR_A_EDGE, WEIR_A_EDGE_DEVICE, WEIR_A_CONNECTION and WEIR_A_ACCOUNT.
 */
#ifndef _UAPI_LINUX_WEIR_EDGE_H
#define _UAPI_LINUX_WEIR_EDGE_H

#include <linux/types.h>

#define WEIR_EDGES_MAX			4096
#define WEIR_PATTERNS_MAX		64	/* edges whose DEVICE has a wildcard */
#define WEIR_PATTERN_MAX		63
#define WEIR_CONNECTIONS_DEFAULT	131072
#define WEIR_CONNECTIONS_MAX		4194304

/* An edge controls a "guest": the VM or container behind its device, or on an uplink the host. */
enum weir_faces {
	WEIR_FACES_GUEST,	/* "guest" */
	WEIR_FACES_NETWORK,	/* "network" */
};

enum weir_wvcc_mode {
	WEIR_WVCC_OFF,
	WEIR_WVCC_FLOW,		/* "flow": each connection has the tenant's weight */
	WEIR_WVCC_TENANT,	/* "tenant": a tenant's busy connections divide its weight */
};

/* What to do with TCP that the edge cannot rewrite */
enum weir_untracked {
	WEIR_UNTRACKED_LIMIT,	/* "limit": police it to a rate */
	WEIR_UNTRACKED_PASS,	/* "pass" */
};

enum weir_law {
	WEIR_LAW_WVCC,		/* "wvcc" */
	WEIR_LAW_ACDC,		/* "acdc": AC/DC's priorities, for comparison */
};

/*
 * A record of the policy. DEVICE is a name, or a pattern with '*', '?', '[...]'
 * and '\' as in fnmatch(3), without named classes. It covers every device of the
 * namespace, now or later, whose name it matches, but never the loopback. Of
 * several that match, a plain name wins, then the longest pattern, then the
 * first staged. No two have the same DEVICE. A commit with edges is refused with
 * EOPNOTSUPP unless weir_edge is loaded. Enums are u32, and 0 if absent.
 */
enum weir_edge_attr {
	WEIR_EDGE_A_UNSPEC,
	WEIR_EDGE_A_DEVICE,		/* string, required */
	WEIR_EDGE_A_FACES,		/* enum weir_faces */
	WEIR_EDGE_A_SERVICE,		/* u32 id: the service of all that the guest sends */
	WEIR_EDGE_A_TENANT,		/* u32 id: the tenant of all that the guest sends */
	WEIR_EDGE_A_WVCC,		/* enum weir_wvcc_mode */
	WEIR_EDGE_A_UNTRACKED,		/* enum weir_untracked */
	WEIR_EDGE_A_LAW,		/* enum weir_law */
	WEIR_EDGE_A_MAX_CONNECTIONS,	/* u32, at least 16, per device; default if absent */
	WEIR_EDGE_A_THROTTLE,		/* nest of <linux/weir_stream.h>; off if absent */
	WEIR_EDGE_A_MAX_STREAMS,	/* u32, at least 16, per direction; default if absent */
	__WEIR_EDGE_A_MAX
};

#define WEIR_EDGE_A_MAX (__WEIR_EDGE_A_MAX - 1)

/* A device that an edge covers now */
enum weir_edge_device_attr {
	WEIR_EDGE_DEVICE_A_UNSPEC,
	WEIR_EDGE_DEVICE_A_PAD,
	WEIR_EDGE_DEVICE_A_IFINDEX,	/* u32 */
	WEIR_EDGE_DEVICE_A_EDGE,	/* string: that edge's DEVICE */
	WEIR_EDGE_DEVICE_A_STATS,	/* struct weir_edge_stats */
	__WEIR_EDGE_DEVICE_A_MAX
};

#define WEIR_EDGE_DEVICE_A_MAX (__WEIR_EDGE_DEVICE_A_MAX - 1)

/* New members are added only at the end. A GSO packet counts as one packet. */
struct weir_edge_stats {
	__u64 connections;	/* in the table now */
	__u64 table_full;	/* packets that passed untracked, as the table was full */
	__u64 stamped;		/* packets whose DSCP was changed */
	__u64 windows_lowered;	/* packets to the guest whose receive window was lowered */
	__u64 marks_seen;	/* bytes to the guest that were marked */
	__u64 marks_returned;	/* bytes from the guest that the far edge reported as marked */
	__u64 malformed;	/* TCP fragments and invalid headers; treated as untracked */
	__u64 drops_spoofed;	/* packets that match another tenant */
	__u64 drops_forged;	/* congestion messages and reports that the guest sent */
	__u64 drops_window;	/* segments past the window that the guest was shown */
	__u64 drops_untracked;	/* TCP that cannot be rewritten, over its rate */
	/* The uplinks of a namespace share their streams, so each shows the same next two. */
	__u64 streams;		/* from the guest, now */
	__u64 meters;		/* of streams to the guest, now */
	__u64 streams_full;	/* packets and requests that found their table full */
	__u64 held;		/* packets that were queued to keep their stream's rate */
	__u64 drops_rate;	/* packets that found their stream's queue full */
	__u64 requests_sent;	/* requests for reports */
	__u64 reports_sent;
	__u64 reports_heard;	/* reports that were received and accepted */
	__u64 reports_unsent;	/* reports and requests: rate-limited, or failed to send */
	/* Reports and requests that were refused */
	__u64 reports_malformed;
	__u64 reports_untrusted; /* not from a peer, or not signed with the key */
	__u64 reports_unrelated; /* replayed, or about no stream that was sent */
	__u64 reclaimed;	/* idle connections that were evicted for new ones */
	__u64 drops_memory;	/* packets that needed a copy when there was no memory */
};

enum weir_connection_state {
	WEIR_CONNECTION_HANDSHAKE,
	WEIR_CONNECTION_PAIRED,		/* the far end's edge returns marks */
	WEIR_CONNECTION_UNPAIRED,	/* no marks come back, so loss and delay limit it */
	/* The edge never rewrites a connection in one of the remaining states. */
	WEIR_CONNECTION_MISSED,		/* its handshake was not seen */
	WEIR_CONNECTION_SIGNED,		/* TCP-MD5 or TCP-AO */
	WEIR_CONNECTION_MULTIPATH,
	WEIR_CONNECTION_ACCURATE_ECN,
};

/* SRC is the guest's end. The numbers describe the data that the guest sends. */
enum weir_connection_attr {
	WEIR_CONNECTION_A_UNSPEC,
	WEIR_CONNECTION_A_PAD,
	WEIR_CONNECTION_A_IFINDEX,	/* u32 */
	WEIR_CONNECTION_A_SRC,		/* 4 or 16 bytes */
	WEIR_CONNECTION_A_DST,		/* 4 or 16 bytes */
	WEIR_CONNECTION_A_SPORT,	/* u16 */
	WEIR_CONNECTION_A_DPORT,	/* u16 */
	WEIR_CONNECTION_A_VLAN,		/* u16, if it is tagged */
	WEIR_CONNECTION_A_STATE,	/* u32, enum weir_connection_state */
	WEIR_CONNECTION_A_TENANT,	/* u32 id, if it has one */
	WEIR_CONNECTION_A_WEIGHT,	/* u64 millionths: its share of the tenant's weight */
	WEIR_CONNECTION_A_WINDOW,	/* u32 bytes */
	WEIR_CONNECTION_A_ALPHA,	/* u32 millionths */
	WEIR_CONNECTION_A_RTT,		/* u64 nanoseconds, smoothed; 0 until known */
	WEIR_CONNECTION_A_RATE,		/* u64, only if it is policed by rate */
	WEIR_CONNECTION_A_DROPS,	/* u32 */
	__WEIR_CONNECTION_A_MAX
};

#define WEIR_CONNECTION_A_MAX (__WEIR_CONNECTION_A_MAX - 1)

/*
 * An account has the statistics of one tenant's TCP through one device, while the edge had
 * WVCC on. It is created by the tenant's first data, and removed with the tenant or the
 * device. The bytes are payload. They lag by a jiffy, or by up to 2 s for a connection that
 * has gone idle.
 */
enum weir_account_attr {
	WEIR_ACCOUNT_A_UNSPEC,
	WEIR_ACCOUNT_A_PAD,
	WEIR_ACCOUNT_A_IFINDEX,		/* u32 */
	WEIR_ACCOUNT_A_TENANT,		/* u32 id; absent for all that matches no tenant */
	WEIR_ACCOUNT_A_ACKED_BYTES,	/* u64 */
	WEIR_ACCOUNT_A_MARKED_BYTES,	/* u64, as the far edges reported */
	WEIR_ACCOUNT_A_DROPS,		/* u64 packets, past a window or over a rate */
	__WEIR_ACCOUNT_A_MAX
};

#define WEIR_ACCOUNT_A_MAX (__WEIR_ACCOUNT_A_MAX - 1)

#endif /* _UAPI_LINUX_WEIR_EDGE_H */
