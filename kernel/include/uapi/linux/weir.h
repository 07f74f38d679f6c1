/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The generic netlink family "weir": one namespace's services and tenants.
 *
 * Numbers are in host byte order and addresses in network byte order. Rates
 * are bits per second. Validation is strict: nests need NLA_F_NESTED, and an
 * unknown attribute is an error. Every refusal has an extack message. Later
 * releases only add to this file, so skip what you do not know in a reply.
 *
 * A policy is a list of records: WEIR_A_SERVICE, WEIR_A_TENANT, WEIR_A_MATCH,
 * WEIR_A_PEER and WEIR_A_EDGE, each of which may occur many times in a message,
 * and at most one WEIR_A_KEY. It is always replaced whole:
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

/* A name is letters, digits, '_', '-' and '.', and starts with none of "-." */
#define WEIR_NAME_MAX		63
#define WEIR_WEIGHT_MAX		10000
#define WEIR_RATE_MIN		1000ULL
#define WEIR_RATE_MAX		10000000000000ULL
#define WEIR_DSCP_MAX		63
#define WEIR_VLAN_MAX		4094

/* Per namespace. The default service is not counted. */
#define WEIR_SERVICES_MAX	4096
#define WEIR_TENANTS_MAX	65536
#define WEIR_MATCHES_MAX	262144
#define WEIR_PEERS_MAX		4096
#define WEIR_SECRET_MAX		1024
#define WEIR_KEY_FILE_MAX	1023

/*
 * A service's id is its tc class's minor number, from 1 up to this one. The
 * default service always exists, with this id and name, and nothing else may
 * have either. If it is not staged, it has weight 1.
 */
#define WEIR_DEFAULT_ID		0xfffe
#define WEIR_DEFAULT_NAME	"default"

/**
 * enum weir_cmd - commands
 * @WEIR_CMD_UNSPEC: unused
 * @WEIR_CMD_GET: dump only. Each message has WEIR_A_GENERATION and records:
 *	services by id, tenants by id, matches, peers and edges in the order they
 *	were staged, and the key. If a commit falls within the dump,
 *	NLM_F_DUMP_INTR is set.
 * @WEIR_CMD_LOCK: become the namespace's one writer, with an empty draft.
 *	EBUSY while another socket is. The writer may send it again to empty
 *	its draft. Closing the socket unlocks. The lock does not hold back tc.
 * @WEIR_CMD_STAGE: add records to the draft, in any order. A refusal empties
 *	the draft and makes STAGE and COMMIT fail until the next LOCK, so that
 *	part of a policy is never committed. ENOLCK without the lock.
 * @WEIR_CMD_COMMIT: check the draft whole, and make it the policy of the
 *	namespace and all its ports. A refusal changes nothing. Either way the
 *	draft is then empty and the lock still held. An empty draft resets.
 *	EBUSY if a class would go that tc filters are bound to.
 * @WEIR_CMD_UNLOCK: drop the draft and the lock
 * @WEIR_CMD_GET_SHARES: dump only, with CAP_NET_ADMIN. Messages of WEIR_A_SHARE:
 *	one for each tenant that each congestion point knows, in each service.
 * @WEIR_CMD_GET_LIMITERS: the same, of WEIR_A_LIMITER: one for each limiter of
 *	each reaction point. These two tables change while they are read, so an
 *	entry may be missed or come twice.
 * @WEIR_CMD_GET_CONNECTIONS: the same, of WEIR_A_CONNECTION: what edges track
 * @WEIR_CMD_GET_EDGE_DEVICES: dump only, with no privilege, of WEIR_A_EDGE_DEVICE
 * @WEIR_CMD_GET_STREAMS: as GET_CONNECTIONS, of WEIR_A_STREAM: what guests send
 * @WEIR_CMD_SET_RATES: with CAP_NET_ADMIN, and no lock. It has WEIR_A_LIFETIME
 *	and any number of WEIR_A_STREAM. For that long those streams are held to
 *	their rates, and every edge of the namespace meters all its streams,
 *	whether it throttles or not. Streams that have ended are skipped.
 *	EOPNOTSUPP unless weir_edge is loaded.
 * @WEIR_CMD_GET_ACCOUNTS: as GET_CONNECTIONS, of WEIR_A_ACCOUNT: tenants at edges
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
	 * A nest with only WEIR_MATCH_A_SRC and its length. If there are any,
	 * feedback that comes over IP is believed from these sources alone.
	 */
	WEIR_A_PEER,
	WEIR_A_KEY,		/* nest of weir_key_attr */
	WEIR_A_SHARE,		/* nest of weir_flow_attr, replies only */
	WEIR_A_LIMITER,		/* nest of weir_flow_attr, replies only */
	/* Nests of <linux/weir_edge.h>; the last two in replies only */
	WEIR_A_EDGE,
	WEIR_A_EDGE_DEVICE,
	WEIR_A_CONNECTION,
	/* Of <linux/weir_stream.h>, and never in a policy */
	WEIR_A_STREAM,		/* nest of weir_stream_attr */
	WEIR_A_LIFETIME,	/* u64 nanoseconds, WEIR_LIFETIME_MIN to _MAX */
	WEIR_A_ACCOUNT,		/* nest of <linux/weir_edge.h>, replies only */
	__WEIR_A_MAX
};

#define WEIR_A_MAX (__WEIR_A_MAX - 1)

/*
 * An owner of traffic: a service or a tenant. Ids and names are unique within
 * each kind. The writer chooses the ids; counters follow the id across commits.
 */
enum weir_owner_attr {
	WEIR_OWNER_A_UNSPEC,
	WEIR_OWNER_A_PAD,
	WEIR_OWNER_A_ID,	/* u32, required, not 0 */
	WEIR_OWNER_A_NAME,	/* string, required */
	WEIR_OWNER_A_WEIGHT,	/* u32, 1 to WEIR_WEIGHT_MAX; 1 if absent */
	WEIR_OWNER_A_CEIL,	/* u64 rate; none if absent or 0 */
	WEIR_OWNER_A_DSCP,	/* u8: acts as a match with this one key */
	__WEIR_OWNER_A_MAX
};

#define WEIR_OWNER_A_MAX (__WEIR_OWNER_A_MAX - 1)

/*
 * A match has one owner and at least one key; all its keys must hold. SRC and
 * DST are of one family, with no bit set past the prefix. Ports go only with
 * TCP, UDP, UDP-Lite, SCTP, DCCP or no protocol. Two owners of one kind may
 * not have matches with the same keys, values and priority.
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
	WEIR_MATCH_A_PROTO,	/* u8: what follows IPv6's extension headers */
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

/* With a key, all feedback is signed, and none is believed unless it is. */
enum weir_key_attr {
	WEIR_KEY_A_UNSPEC,
	/* 1 to WEIR_SECRET_MAX bytes, required. Dumped only with CAP_NET_ADMIN. */
	WEIR_KEY_A_SECRET,
	WEIR_KEY_A_FILE,	/* the absolute path that it came from; only kept and dumped */
	__WEIR_KEY_A_MAX
};

#define WEIR_KEY_A_MAX (__WEIR_KEY_A_MAX - 1)

enum weir_stage {
	WEIR_STAGE_FAIR_RATE,	/* at the rate that a message gave */
	WEIR_STAGE_FAST_RECOVERY,
	WEIR_STAGE_ACTIVE_INCREASE,
	WEIR_STAGE_HYPER_ACTIVE_INCREASE,
};

/* An address has 4 bytes or 16, or 6 for traffic that is not IP. */
enum weir_flow_attr {
	WEIR_FLOW_A_UNSPEC,
	WEIR_FLOW_A_PAD,
	/* Shares and limiters */
	WEIR_FLOW_A_IFINDEX,	/* u32 */
	WEIR_FLOW_A_QDISC,	/* u32 handle */
	WEIR_FLOW_A_SERVICE,	/* u32 id */
	WEIR_FLOW_A_SRC,	/* address; for a share, only if it has no TENANT */
	WEIR_FLOW_A_RATE,	/* u64: what a tenant offers; what a limiter allows */
	WEIR_FLOW_A_MESSAGES,	/* u64: sent about a tenant; received by a limiter */
	WEIR_FLOW_A_DROPS,	/* u64 */
	/* Shares */
	WEIR_FLOW_A_TENANT,	/* u32 id */
	WEIR_FLOW_A_WEIGHT,	/* u32 */
	WEIR_FLOW_A_FAIR_RATE,	/* u64: what it may have; 0 while it is not active */
	WEIR_FLOW_A_BYTES,	/* u64 offered */
	WEIR_FLOW_A_POLICED,	/* flag: it ignores messages */
	/* Limiters */
	WEIR_FLOW_A_DST,	/* address */
	WEIR_FLOW_A_TARGET_RATE, /* u64 */
	WEIR_FLOW_A_STAGE,	/* u32, enum weir_stage */
	WEIR_FLOW_A_BYTE_CYCLES, /* u32, since the last message */
	WEIR_FLOW_A_TIMER_CYCLES, /* u32, since the last message */
	WEIR_FLOW_A_BACKLOG,	/* u32 bytes */
	WEIR_FLOW_A_POINT,	/* 8 bytes, as in <linux/weir_wire.h>: who caused it */
	WEIR_FLOW_A_FROM,	/* address: that message's source, if it came in UDP */
	WEIR_FLOW_A_AGE,	/* u64 nanoseconds since that message */
	__WEIR_FLOW_A_MAX
};

#define WEIR_FLOW_A_MAX (__WEIR_FLOW_A_MAX - 1)

#endif /* _UAPI_LINUX_WEIR_H */
