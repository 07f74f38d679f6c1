/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The generic netlink family "weir". It sets and reads the policy of a network
 * namespace, and dumps the state that the policy creates. A service is a traffic
 * class with its own queue on every port. A tenant has a weight but no queue.
 *
 * Numbers are in host byte order and addresses in network byte order. Rates
 * are bits per second. Validation is strict: nests need NLA_F_NESTED, and an
 * unknown attribute is an error. Every error has an extack message. Later
 * releases only add to this file, so skip what you do not know in a reply.
 *
 * A policy is a list of records: WEIR_A_SERVICE, WEIR_A_TENANT, WEIR_A_MATCH,
 * WEIR_A_PEER and WEIR_A_EDGE, each of which may occur many times in a message,
 * and at most one WEIR_A_KEY. A transaction replaces the whole policy atomically:
 *
 *	LOCK, STAGE as often as the records need, COMMIT, UNLOCK
 *
 * These four need CAP_NET_ADMIN in the user namespace that owns the network
 * namespace. Reading the policy needs no privilege.
 */
#ifndef _UAPI_LINUX_WEIR_H
#define _UAPI_LINUX_WEIR_H

#define WEIR_GENL_NAME		"weir"
#define WEIR_GENL_VERSION	1

/* A name has letters, digits, '_', '-' and '.', and cannot start with '-' or '.'. */
#define WEIR_NAME_MAX		63
#define WEIR_WEIGHT_MAX		10000
#define WEIR_RATE_MIN		1000ULL
#define WEIR_RATE_MAX		10000000000000ULL
#define WEIR_DSCP_MAX		63
#define WEIR_VLAN_MAX		4094

/* These limits apply to each namespace. The default service is not counted. */
#define WEIR_SERVICES_MAX	4096
#define WEIR_TENANTS_MAX	65536
#define WEIR_MATCHES_MAX	262144
#define WEIR_PEERS_MAX		4096
#define WEIR_SECRET_MAX		1024
#define WEIR_KEY_FILE_MAX	1023

/*
 * A service's id is the minor number of its tc class, from 1 to WEIR_DEFAULT_ID. The default
 * service always exists. Its id and name are reserved for it, and it has a weight of 1
 * unless the policy has a record for it.
 */
#define WEIR_DEFAULT_ID		0xfffe
#define WEIR_DEFAULT_NAME	"default"

/**
 * enum weir_cmd - commands
 * @WEIR_CMD_UNSPEC: unused
 * @WEIR_CMD_GET: Dumps the policy; needs NLM_F_DUMP. Each message has
 *	WEIR_A_GENERATION and records. Services come first, by id, then tenants by
 *	id, then matches, peers and edges in the order they were staged, and then
 *	the key. NLM_F_DUMP_INTR is set if a commit happens during the dump.
 * @WEIR_CMD_LOCK: Makes this socket the namespace's only writer, with an empty
 *	draft. Fails with EBUSY while another socket holds the lock. The writer
 *	may send it again to empty its draft. Closing the socket releases the
 *	lock. The lock does not block changes made through tc.
 * @WEIR_CMD_STAGE: Adds records to the draft, in any order. An error empties
 *	the draft and makes STAGE and COMMIT fail until the next LOCK, so that
 *	a partial policy is never committed. Fails with ENOLCK without the lock.
 * @WEIR_CMD_COMMIT: Validates the whole draft, and makes it the policy of the
 *	namespace and all its ports. An error leaves the policy unchanged. In both
 *	cases the draft is then empty and the lock is still held. Committing an
 *	empty draft resets the policy. Fails with EBUSY if the commit would
 *	remove a class that tc filters are bound to.
 * @WEIR_CMD_UNLOCK: Discards the draft and releases the lock.
 * @WEIR_CMD_GET_SHARES: Dumps a WEIR_A_SHARE for each tenant that a congestion
 *	point tracks, in each service. Needs NLM_F_DUMP and CAP_NET_ADMIN. The
 *	table changes while it is read, so an entry may be missed or repeated.
 * @WEIR_CMD_GET_LIMITERS: Dumps a WEIR_A_LIMITER for each rate limiter of each
 *	reaction point, under the same conditions as GET_SHARES.
 * @WEIR_CMD_GET_CONNECTIONS: Dumps a WEIR_A_CONNECTION for each TCP connection
 *	that an edge tracks. Needs NLM_F_DUMP and CAP_NET_ADMIN.
 * @WEIR_CMD_GET_EDGE_DEVICES: Dumps a WEIR_A_EDGE_DEVICE for each device that
 *	has an edge. Needs NLM_F_DUMP, and no privilege.
 * @WEIR_CMD_GET_STREAMS: Dumps a WEIR_A_STREAM for each stream that guests
 *	send. Needs NLM_F_DUMP and CAP_NET_ADMIN.
 * @WEIR_CMD_SET_RATES: Limits streams to rates. Needs CAP_NET_ADMIN, but not the
 *	lock. The request has WEIR_A_LIFETIME and any number of WEIR_A_STREAM.
 *	For that lifetime the limits apply, and every edge of the namespace counts
 *	all its streams, even if it does not throttle. Streams that have ended
 *	are skipped. Fails with EOPNOTSUPP unless weir_edge is loaded.
 * @WEIR_CMD_GET_ACCOUNTS: Dumps a WEIR_A_ACCOUNT with the statistics of each
 *	tenant at the edges. Needs NLM_F_DUMP and CAP_NET_ADMIN.
 * @__WEIR_CMD_MAX: internal
 */
enum weir_cmd {
	WEIR_CMD_UNSPEC,
	WEIR_CMD_GET,
	WEIR_CMD_LOCK,
	WEIR_CMD_STAGE,
	WEIR_CMD_COMMIT,
	WEIR_CMD_UNLOCK,
	WEIR_CMD_GET_SHARES,
	WEIR_CMD_GET_LIMITERS,
	WEIR_CMD_GET_CONNECTIONS,
	WEIR_CMD_GET_EDGE_DEVICES,
	WEIR_CMD_GET_STREAMS,
	WEIR_CMD_SET_RATES,
	WEIR_CMD_GET_ACCOUNTS,
	__WEIR_CMD_MAX
};

#define WEIR_CMD_MAX (__WEIR_CMD_MAX - 1)

enum weir_attr {
	WEIR_A_UNSPEC,
	WEIR_A_GENERATION,	/* u32, replies only: grows with each commit */
	WEIR_A_SERVICE,		/* nest of weir_owner_attr */
	WEIR_A_TENANT,		/* nest of weir_owner_attr, without DSCP */
	WEIR_A_MATCH,		/* nest of weir_match_attr */
	/*
	 * A peer is a nest with only WEIR_MATCH_A_SRC and its length. If the policy has any
	 * peers, feedback that arrives over IP is accepted only from them.
	 */
	WEIR_A_PEER,
	WEIR_A_KEY,		/* nest of weir_key_attr */
	WEIR_A_SHARE,		/* nest of weir_flow_attr, replies only */
	WEIR_A_LIMITER,		/* nest of weir_flow_attr, replies only */
	/* <linux/weir_edge.h> defines these three nests. The last two are only in replies. */
	WEIR_A_EDGE,
	WEIR_A_EDGE_DEVICE,
	WEIR_A_CONNECTION,
	/* <linux/weir_stream.h> defines these two. They are never part of a policy. */
	WEIR_A_STREAM,		/* nest of weir_stream_attr */
	WEIR_A_LIFETIME,	/* u64 nanoseconds, WEIR_LIFETIME_MIN to _MAX */
	WEIR_A_ACCOUNT,		/* nest of <linux/weir_edge.h>, replies only */
	__WEIR_A_MAX
};

#define WEIR_A_MAX (__WEIR_A_MAX - 1)

/*
 * These attributes define a service or a tenant, which is the owner of its matches. Ids and
 * names are unique within each kind. The writer chooses the ids, and counters stay with an
 * id across commits.
 */
enum weir_owner_attr {
	WEIR_OWNER_A_UNSPEC,
	WEIR_OWNER_A_PAD,
	WEIR_OWNER_A_ID,	/* u32, required, not 0 */
	WEIR_OWNER_A_NAME,	/* string, required */
	WEIR_OWNER_A_WEIGHT,	/* u32, 1 to WEIR_WEIGHT_MAX; 1 if absent */
	WEIR_OWNER_A_CEIL,	/* u64 rate; none if absent or 0 */
	WEIR_OWNER_A_DSCP,	/* u8: the same as a match on this DSCP alone */
	__WEIR_OWNER_A_MAX
};

#define WEIR_OWNER_A_MAX (__WEIR_OWNER_A_MAX - 1)

/*
 * A match is a classification rule. It has one owner and at least one key, and a packet must
 * satisfy all its keys. SRC and DST must be of one family, with no bit set past the prefix.
 * Ports are allowed only with TCP, UDP, UDP-Lite, SCTP, DCCP or no protocol. Two owners of
 * one kind may not have matches with the same keys, values and priority.
 */
enum weir_match_attr {
	WEIR_MATCH_A_UNSPEC,
	WEIR_MATCH_A_SERVICE,	/* u32 id */
	WEIR_MATCH_A_TENANT,	/* u32 id */
	WEIR_MATCH_A_PRIORITY,	/* s32, the higher wins; 0 if absent */
	WEIR_MATCH_A_SRC,	/* 4 or 16 bytes */
	WEIR_MATCH_A_SRC_LEN,	/* u8; the whole address if absent */
	WEIR_MATCH_A_DST,	/* 4 or 16 bytes */
	WEIR_MATCH_A_DST_LEN,	/* u8; the whole address if absent */
	WEIR_MATCH_A_SRC_MAC,	/* 6 bytes */
	WEIR_MATCH_A_PROTO,	/* u8: the protocol after any IPv6 extension headers */
	WEIR_MATCH_A_SPORT,	/* u16 */
	WEIR_MATCH_A_SPORT_LAST, /* u16, ends a range; SPORT if absent */
	WEIR_MATCH_A_DPORT,	/* u16 */
	WEIR_MATCH_A_DPORT_LAST, /* u16, ends a range; DPORT if absent */
	WEIR_MATCH_A_DSCP,	/* u8 */
	WEIR_MATCH_A_VLAN,	/* u16: the outermost tag's id */
	WEIR_MATCH_A_MARK,	/* u32 */
	__WEIR_MATCH_A_MAX
};

#define WEIR_MATCH_A_MAX (__WEIR_MATCH_A_MAX - 1)

/* If the policy has a key, weir signs all feedback and rejects unsigned feedback. */
enum weir_key_attr {
	WEIR_KEY_A_UNSPEC,
	/* 1 to WEIR_SECRET_MAX bytes, required. Dumped only with CAP_NET_ADMIN. */
	WEIR_KEY_A_SECRET,
	WEIR_KEY_A_FILE,	/* the secret's absolute path; only stored and dumped */
	__WEIR_KEY_A_MAX
};

#define WEIR_KEY_A_MAX (__WEIR_KEY_A_MAX - 1)

/* The stages of a limiter's recovery. All but the first are those of IEEE 802.1Qau. */
enum weir_stage {
	WEIR_STAGE_FAIR_RATE,	/* at the fair rate from the last message */
	WEIR_STAGE_FAST_RECOVERY,
	WEIR_STAGE_ACTIVE_INCREASE,
	WEIR_STAGE_HYPER_ACTIVE_INCREASE,
};

/*
 * These attributes describe a share, which is a tenant at a congestion point, or a limiter.
 * An address has 4 or 16 bytes, or 6 for traffic that is not IP.
 */
enum weir_flow_attr {
	WEIR_FLOW_A_UNSPEC,
	WEIR_FLOW_A_PAD,
	/* Both shares and limiters have these. */
	WEIR_FLOW_A_IFINDEX,	/* u32 */
	WEIR_FLOW_A_QDISC,	/* u32 handle */
	WEIR_FLOW_A_SERVICE,	/* u32 id */
	WEIR_FLOW_A_SRC,	/* address; for a share, only if it has no TENANT */
	WEIR_FLOW_A_RATE,	/* u64: a tenant's arrival rate, or a limiter's rate */
	WEIR_FLOW_A_MESSAGES,	/* u64: sent about a tenant, or received by a limiter */
	WEIR_FLOW_A_DROPS,	/* u64 */
	/* Only shares have these. */
	WEIR_FLOW_A_TENANT,	/* u32 id */
	WEIR_FLOW_A_WEIGHT,	/* u32 */
	WEIR_FLOW_A_FAIR_RATE,	/* u64: its fair rate; 0 while it is not active */
	WEIR_FLOW_A_BYTES,	/* u64: the bytes that arrived */
	WEIR_FLOW_A_POLICED,	/* flag: it is policed for ignoring messages */
	/* Only limiters have these. */
	WEIR_FLOW_A_DST,	/* address */
	WEIR_FLOW_A_TARGET_RATE, /* u64 */
	WEIR_FLOW_A_STAGE,	/* u32, enum weir_stage */
	WEIR_FLOW_A_BYTE_CYCLES, /* u32, since the last message */
	WEIR_FLOW_A_TIMER_CYCLES, /* u32, since the last message */
	WEIR_FLOW_A_BACKLOG,	/* u32 bytes */
	WEIR_FLOW_A_POINT,	/* 8 bytes: the last message's congestion point id */
	WEIR_FLOW_A_FROM,	/* address: that message's source, if it came in UDP */
	WEIR_FLOW_A_AGE,	/* u64 nanoseconds since that message */
	__WEIR_FLOW_A_MAX
};

#define WEIR_FLOW_A_MAX (__WEIR_FLOW_A_MAX - 1)

#endif /* _UAPI_LINUX_WEIR_H */
