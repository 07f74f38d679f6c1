/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Every parameter of a port, a service, an edge, notify, react and throttle.
 *
 * The kernel's structures, netlink policies, range checks and dumps are made from
 * these rows. So are the policy file's keys, the words of `weir` and tc, their
 * help, export and JSON. Documentation/design/extending.md shows how to add one.
 *
 * A row is X(member, key, attribute, type, unit, min, max, default, words, range, help):
 *
 *   member     Its name in the C structure.
 *   key        Its name for users. Adjacent rows with one key are alternatives: the
 *              unit of the value picks one, and setting one clears the others. The
 *              JSON key is this with the unit's suffix, unless it already ends so.
 *              A PERCENT row comes after the row that it is an alternative to.
 *   attribute  Its netlink attribute.
 *   type       The type of both the member and the attribute: u8, u32 or u64.
 *   unit       An enum weir_param_unit, without the prefix.
 *   min, max   The bounds of a numeric value.
 *   default    Its value when it is not set. For notify, react and throttle, a preset
 *              may replace this; see params.c in algo/qcn and algo/throttle.
 *   words      The names of the values 0, 1, 2 and so on, separated by '|'. The kernel
 *              accepts a value that has a name even if it is under min.
 *   range      The accepted values in prose, for error messages.
 *   help       A short description.
 */
#ifndef WEIR_SCHEMA_PARAMS_H
#define WEIR_SCHEMA_PARAMS_H

#include <linux/weir.h>
#include <linux/weir_edge.h>
#include <linux/weir_sched.h>
#include <linux/weir_stream.h>

#include "units.h"

enum weir_param_unit {
	WEIR_PARAM_RATE,	/* bits per second; the JSON suffix is _bps */
	WEIR_PARAM_SIZE,	/* bytes; _bytes */
	WEIR_PARAM_TIME,	/* nanoseconds; _ns */
	WEIR_PARAM_COUNT,
	WEIR_PARAM_FRACTION,	/* millionths */
	WEIR_PARAM_SWITCH,	/* 0 or 1 */
	WEIR_PARAM_CHOICE,	/* one of the row's words */
	WEIR_PARAM_DSCP,	/* a code point, or WEIR_DSCP_NONE, which users write as "none" */
	WEIR_PARAM_PERCENT,	/* millionths, which users write as "20%"; _percent */
};

#define WEIR_PERCENT	(WEIR_FRACTION_ONE / 100)

#define WEIR_ANY_RATE	"a rate from 1 kbit/s to 10 Tbit/s"
#define WEIR_PRESETS	"off|default|qcn|af-qcn|thesis"

#define WEIR_PORT_PARAMS(X) \
	X(bandwidth, "bandwidth", TCA_WEIR_BANDWIDTH, u64, RATE, WEIR_RATE_MIN, WEIR_RATE_MAX, 0, \
	  "unlimited", WEIR_ANY_RATE, "The rate that the port is shaped to") \
	X(limit, "limit", TCA_WEIR_LIMIT, u32, SIZE, WEIR_LIMIT_MIN, WEIR_LIMIT_MAX, 0, \
	  "auto", "from 2 KB to 1 GB", "The size of the buffer that all services share") \
	X(ecn_bytes, "ecn", TCA_WEIR_ECN_BYTES, u32, SIZE, 1, WEIR_LIMIT_MAX, 0, \
	  "off", "an ECN threshold of at most 1 GB", "Mark ECN above this queue length") \
	X(ecn_time, "ecn", TCA_WEIR_ECN_TIME, u64, TIME, 1, WEIR_ECN_TIME_MAX, 0, \
	  "off", "an ECN threshold of at most 10 s", "Mark ECN above this queueing delay")

/*
 * These two tables serve several attribute spaces. @prefix is WEIR_OWNER_A_ for the
 * policy's records, TCA_WEIR_CLASS_ for tc's classes, or WEIR_CLASS_F_OWN_ for the flag
 * that says that a port overrides the parameter. A service has a tenant's rows and more.
 */
#define WEIR_TENANT_PARAMS(X, prefix) \
	X(weight, "weight", prefix##WEIGHT, u32, COUNT, 1, WEIR_WEIGHT_MAX, 1, \
	  "", "from 1 to 10000", "Its share, relative to the others' weights") \
	X(ceil, "ceil", prefix##CEIL, u64, RATE, WEIR_RATE_MIN, WEIR_RATE_MAX, 0, \
	  "none", WEIR_ANY_RATE, "Its rate limit")

#define WEIR_SERVICE_PARAMS(X, prefix) \
	WEIR_TENANT_PARAMS(X, prefix) \
	X(dscp, "dscp", prefix##DSCP, u8, DSCP, 0, WEIR_DSCP_MAX, WEIR_DSCP_NONE, \
	  "", "a DSCP from 0 to 63", "The DSCP that selects the service")

#define WEIR_EDGE_PARAMS(X) \
	X(faces, "faces", WEIR_EDGE_A_FACES, u32, CHOICE, 0, WEIR_FACES_NETWORK, 0, \
	  "guest|network", "guest or network", "What is on the other side of the device") \
	X(wvcc, "wvcc", WEIR_EDGE_A_WVCC, u32, CHOICE, 0, WEIR_WVCC_TENANT, 0, \
	  "off|flow|tenant", "off, flow or tenant", "What gets the tenant's weight") \
	X(untracked, "untracked", WEIR_EDGE_A_UNTRACKED, u32, CHOICE, 0, WEIR_UNTRACKED_PASS, 0, \
	  "limit|pass", "limit or pass", "What to do with TCP that cannot be rewritten") \
	X(law, "law", WEIR_EDGE_A_LAW, u32, CHOICE, 0, WEIR_LAW_ACDC, 0, \
	  "wvcc|acdc", "wvcc or acdc", "The control law") \
	X(max_connections, "max_connections", WEIR_EDGE_A_MAX_CONNECTIONS, u32, COUNT, \
	  16, WEIR_CONNECTIONS_MAX, WEIR_CONNECTIONS_DEFAULT, \
	  "", "from 16 to 4194304", "The size of the connection table") \
	X(max_streams, "max_streams", WEIR_EDGE_A_MAX_STREAMS, u32, COUNT, \
	  16, WEIR_STREAMS_MAX, WEIR_STREAMS_DEFAULT, \
	  "", "from 16 to 1048576", "The size of each stream table")

/* The defaults are those of IEEE 802.1Qau and AF-QCN. A default of 0 here may be computed. */
#define WEIR_NOTIFY_PARAMS(X) \
	X(preset, "preset", WEIR_NOTIFY_A_PRESET, u64, CHOICE, 1, WEIR_PRESET_THESIS, 1, \
	  WEIR_PRESETS, "a known preset", "The source of the parameters that are not set") \
	X(set_point, "set_point", WEIR_NOTIFY_A_SET_POINT, u64, SIZE, 64, 1 << 28, 26000, \
	  "", "from 64 B to 256 MB", "Qeq, the queue length to hold") \
	X(w, "w", WEIR_NOTIFY_A_W, u64, FRACTION, 0, 6400 * WEIR_PERCENT, 200 * WEIR_PERCENT, \
	  "", "from 0 to 64", "The weight of the queue's growth in the feedback") \
	X(sampling, "sampling", WEIR_NOTIFY_A_SAMPLING, u64, CHOICE, 0, WEIR_SAMPLING_DETAILED, 0, \
	  "standard|every|memory|detailed", "a known method", "Which packets are sampled") \
	X(sample_bytes, "sample_bytes", WEIR_NOTIFY_A_SAMPLE_BYTES, u64, SIZE, 64, 1 << 28, \
	  150000, "", "from 64 B to 256 MB", "The distance between samples without congestion") \
	X(alpha, "alpha", WEIR_NOTIFY_A_ALPHA, u64, FRACTION, 0, WEIR_FRACTION_ONE, 0, \
	  "", "from 0 to 1", "The weight of fairness in the feedback") \
	X(beta, "beta", WEIR_NOTIFY_A_BETA, u64, FRACTION, 1000, WEIR_FRACTION_ONE, 125000, \
	  "", "from 0.001 to 1", "The gain of the rate estimates") \
	X(epoch, "epoch", WEIR_NOTIFY_A_EPOCH, u64, TIME, 100 * WEIR_US, WEIR_SECOND, WEIR_MS, \
	  "", "from 100 us to 1 s", "Ts, the interval between rate estimates") \
	X(active_bytes, "active_bytes", WEIR_NOTIFY_A_ACTIVE_BYTES, u64, SIZE, 0, 1 << 30, 20000, \
	  "", "at most 1 GB", "What a tenant must send in an epoch to count as active") \
	X(fair_rate, "fair_rate", WEIR_NOTIFY_A_FAIR_RATE, u64, SWITCH, 0, 1, 0, \
	  "", "0 or 1", "Put each flow's fair rate in its messages") \
	X(response, "response", WEIR_NOTIFY_A_RESPONSE, u64, TIME, 200 * WEIR_US, 250 * WEIR_MS, \
	  2 * WEIR_MS, "", "from 200 us to 250 ms", "The time in which to correct the queue") \
	X(police, "police", WEIR_NOTIFY_A_POLICE, u64, SWITCH, 0, 1, 0, \
	  "", "0 or 1", "Drop the excess of tenants that ignore messages") \
	X(transport, "transport", WEIR_NOTIFY_A_TRANSPORT, u64, CHOICE, 0, WEIR_TRANSPORT_UDP, 0, \
	  "auto|ethernet|udp", "a known transport", "How messages travel") \
	X(max_messages, "max_messages", WEIR_NOTIFY_A_MAX_MESSAGES, u64, COUNT, 1, 100000000, 0, \
	  "", "from 1 to 10^8", "The most messages in a second") \
	X(max_flows, "max_flows", WEIR_NOTIFY_A_MAX_FLOWS, u64, COUNT, 16, 65536, 4096, \
	  "", "from 16 to 65536", "The size of the flow table and of the tenant table")

#define WEIR_REACT_PARAMS(X) \
	X(preset, "preset", WEIR_REACT_A_PRESET, u64, CHOICE, 1, WEIR_PRESET_THESIS, 1, \
	  WEIR_PRESETS, "a known preset", "The source of the parameters that are not set") \
	X(max_rate, "max_rate", WEIR_REACT_A_MAX_RATE, u64, RATE, WEIR_RATE_MIN, WEIR_RATE_MAX, 0, \
	  "", WEIR_ANY_RATE, "The rate at which a limiter starts and ends") \
	X(min_rate, "min_rate", WEIR_REACT_A_MIN_RATE, u64, RATE, WEIR_RATE_MIN, WEIR_RATE_MAX, \
	  5 * WEIR_MBIT, "", WEIR_ANY_RATE, "The lowest rate of a limiter") \
	X(gd, "gd", WEIR_REACT_A_GD, u64, FRACTION, 100, WEIR_FRACTION_ONE, 7813, \
	  "", "from 0.0001 to 1", "The decrease for each unit of feedback") \
	X(min_factor, "min_factor", WEIR_REACT_A_MIN_FACTOR, u64, FRACTION, \
	  WEIR_PERCENT, WEIR_FRACTION_ONE, 50 * WEIR_PERCENT, \
	  "", "from 0.01 to 1", "The least part of the rate that one decrease leaves") \
	X(byte_cycle, "byte_cycle", WEIR_REACT_A_BYTE_CYCLE, u64, SIZE, 1024, 1 << 30, 150000, \
	  "", "from 1 KB to 1 GB", "The length of a byte counter cycle") \
	X(timer, "timer", WEIR_REACT_A_TIMER, u64, TIME, 100 * WEIR_US, 10 * WEIR_SECOND, \
	  15 * WEIR_MS, "", "from 100 us to 10 s", "The length of a timer cycle") \
	X(threshold, "threshold", WEIR_REACT_A_THRESHOLD, u64, COUNT, 1, 1000, 5, \
	  "", "from 1 to 1000", "The number of cycles of fast recovery") \
	X(ai, "ai", WEIR_REACT_A_AI, u64, RATE, WEIR_RATE_MIN, WEIR_RATE_MAX, 5 * WEIR_MBIT, \
	  "", WEIR_ANY_RATE, "The step of active increase") \
	X(hai, "hai", WEIR_REACT_A_HAI, u64, RATE, WEIR_RATE_MIN, WEIR_RATE_MAX, 50 * WEIR_MBIT, \
	  "", WEIR_ANY_RATE, "The step of hyper-active increase") \
	X(adaptive, "adaptive", WEIR_REACT_A_ADAPTIVE, u64, SWITCH, 0, 1, 0, \
	  "", "0 or 1", "Increase more slowly after much feedback") \
	X(fair_rate, "fair_rate", WEIR_REACT_A_FAIR_RATE, u64, SWITCH, 0, 1, 0, \
	  "", "0 or 1", "Follow the rate that a message carries") \
	X(lapse, "lapse", WEIR_REACT_A_LAPSE, u64, TIME, 10 * WEIR_MS, 60 * WEIR_SECOND, \
	  WEIR_SECOND, "", "from 10 ms to 60 s", "A limiter expires this long after a message") \
	X(buffer, "buffer", WEIR_REACT_A_BUFFER, u64, SIZE, 2048, 1 << 30, 32 << 20, \
	  "", "from 2 KB to 1 GB", "The size of the buffer that all limiters share") \
	X(max_limiters, "max_limiters", WEIR_REACT_A_MAX_LIMITERS, u64, COUNT, 1, 65536, 16384, \
	  "", "from 1 to 65536", "The most limiters")

#define WEIR_THROTTLE_PARAMS(X) \
	X(preset, "preset", WEIR_THROTTLE_A_PRESET, u64, CHOICE, 1, WEIR_THROTTLE_NETSHARE, 1, \
	  "off|default|netshare", "a known preset", \
	  "The source of the parameters that are not set") \
	X(period, "period", WEIR_THROTTLE_A_PERIOD, u64, TIME, WEIR_MS, WEIR_SECOND, 50 * WEIR_MS, \
	  "", "from 1 ms to 1 s", "The interval between reports") \
	X(headroom, "headroom", WEIR_THROTTLE_A_HEADROOM, u64, FRACTION, 1000, WEIR_FRACTION_ONE, \
	  5 * WEIR_PERCENT, "", "from 0.001 to 1", "What is allowed beyond the delivered rate") \
	X(growth, "growth", WEIR_THROTTLE_A_GROWTH, u64, FRACTION, 1000, WEIR_FRACTION_ONE, \
	  25 * WEIR_PERCENT, "", "from 0.001 to 1", "The headroom while nothing is lost") \
	X(tolerance, "tolerance", WEIR_THROTTLE_A_TOLERANCE, u64, FRACTION, 0, 50 * WEIR_PERCENT, \
	  2 * WEIR_PERCENT, "", "from 0 to 0.5", "The loss that is ignored") \
	X(step, "step", WEIR_THROTTLE_A_STEP, u64, RATE, 0, WEIR_RATE_MAX, WEIR_MBIT, \
	  "", "at most 10 Tbit/s", "The additive increase") \
	X(min_rate, "min_rate", WEIR_THROTTLE_A_MIN_RATE, u64, RATE, WEIR_RATE_MIN, WEIR_RATE_MAX, \
	  WEIR_MBIT, "", WEIR_ANY_RATE, "The lowest rate of a stream") \
	X(lapse, "lapse_periods", WEIR_THROTTLE_A_LAPSE, u64, COUNT, 3, 1000, 10, \
	  "", "from 3 to 1000", "A rate expires after this many periods without a report")

/* Pass these as X, to declare a table's structure and to initialize it with the defaults. */
#define WEIR_PARAM_MEMBER(member, key, attribute, type, ...) __##type member;
#define WEIR_PARAM_DEFAULT(member, key, attribute, type, unit, min, max, value, ...) \
	.member = value,

#endif /* WEIR_SCHEMA_PARAMS_H */
