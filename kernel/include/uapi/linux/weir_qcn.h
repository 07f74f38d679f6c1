/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The parameters of the qdisc's two QCN (IEEE 802.1Qau) roles. TCA_WEIR_NOTIFY configures
 * the congestion point, which sends congestion messages. TCA_WEIR_REACT configures the
 * reaction point, which creates a rate limiter for each flow that gets such messages.
 *
 * Every attribute is a u64. A nest replaces all parameters of its role. Those that it omits
 * come from its preset, and the default preset scales them to the port's rate and buffer.
 * Times are nanoseconds, sizes are bytes, a fraction is in millionths, and a switch is 0 or
 * 1.
 */
#ifndef _UAPI_LINUX_WEIR_QCN_H
#define _UAPI_LINUX_WEIR_QCN_H

#define WEIR_FRACTION_ONE 1000000

enum weir_preset {
	WEIR_PRESET_OFF,	/* the role is off; no other attribute is allowed */
	WEIR_PRESET_DEFAULT,	/* also applies if the nest has no preset */
	WEIR_PRESET_QCN,	/* "qcn": IEEE 802.1Qau's defaults */
	WEIR_PRESET_AF_QCN,	/* "af-qcn": Kabbani et al. */
	WEIR_PRESET_THESIS,	/* "thesis": Devkota's detailed sampling and adaptive R_AI */
};

enum weir_sampling {
	WEIR_SAMPLING_STANDARD,	/* "standard": the intervals of 802.1Qau */
	WEIR_SAMPLING_EVERY,	/* "every": every packet */
	WEIR_SAMPLING_MEMORY,	/* "memory": more often after the buffer was nearly full */
	WEIR_SAMPLING_DETAILED,	/* "detailed": more often when Fb is 56 or more */
};

enum weir_transport {
	WEIR_TRANSPORT_AUTO,	 /* "auto" */
	WEIR_TRANSPORT_ETHERNET, /* "ethernet" */
	WEIR_TRANSPORT_UDP,	 /* "udp" */
};

/* These attributes configure the congestion point. */
enum weir_notify_attr {
	WEIR_NOTIFY_A_UNSPEC,
	WEIR_NOTIFY_A_PAD,
	WEIR_NOTIFY_A_PRESET,		/* enum weir_preset */
	WEIR_NOTIFY_A_SET_POINT,	/* size, 64 to 2^28: Qeq, the target queue length */
	WEIR_NOTIFY_A_W,		/* fraction, 0 to 64: weight of the queue's growth */
	WEIR_NOTIFY_A_SAMPLING,		/* enum weir_sampling */
	WEIR_NOTIFY_A_SAMPLE_BYTES,	/* size, 64 to 2^28: the base sampling interval */
	WEIR_NOTIFY_A_ALPHA,		/* fraction, 0 to 1: weight of fairness */
	WEIR_NOTIFY_A_BETA,		/* fraction, 0.001 to 1: gain of rate estimates */
	WEIR_NOTIFY_A_EPOCH,		/* time, 100 us to 1 s: Ts, the estimation period */
	WEIR_NOTIFY_A_ACTIVE_BYTES,	/* size, 0 to 2^30: per epoch, to count as active */
	WEIR_NOTIFY_A_FAIR_RATE,	/* switch: messages carry a rate */
	WEIR_NOTIFY_A_RESPONSE,		/* time, 200 us to 250 ms: to reach the set point */
	WEIR_NOTIFY_A_POLICE,		/* switch: drop for tenants that ignore messages */
	WEIR_NOTIFY_A_TRANSPORT,	/* enum weir_transport */
	WEIR_NOTIFY_A_MAX_MESSAGES,	/* 1 to 10^8: the most messages per second */
	WEIR_NOTIFY_A_MAX_FLOWS,	/* 16 to 65536: size of the flow and tenant tables */
	__WEIR_NOTIFY_A_MAX
};

#define WEIR_NOTIFY_A_MAX (__WEIR_NOTIFY_A_MAX - 1)

/* These attributes configure the reaction point. */
enum weir_react_attr {
	WEIR_REACT_A_UNSPEC,
	WEIR_REACT_A_PAD,
	WEIR_REACT_A_PRESET,		/* enum weir_preset */
	WEIR_REACT_A_MAX_RATE,		/* rate: a limiter starts and is released here */
	WEIR_REACT_A_MIN_RATE,		/* rate */
	WEIR_REACT_A_GD,		/* fraction, 0.0001 to 1: the cut for each unit of Fb */
	WEIR_REACT_A_MIN_FACTOR,	/* fraction, 0.01 to 1: the least that a cut leaves */
	WEIR_REACT_A_BYTE_CYCLE,	/* size, 1024 to 2^30 */
	WEIR_REACT_A_TIMER,		/* time, 100 us to 10 s */
	WEIR_REACT_A_THRESHOLD,		/* cycles of fast recovery, 1 to 1000 */
	WEIR_REACT_A_AI,		/* rate: active increase */
	WEIR_REACT_A_HAI,		/* rate: hyper-active increase */
	WEIR_REACT_A_ADAPTIVE,		/* switch: slower increase after much feedback */
	WEIR_REACT_A_FAIR_RATE,		/* switch: follow the rate in a message */
	WEIR_REACT_A_LAPSE,		/* time, 10 ms to 60 s: expiry after the last message */
	WEIR_REACT_A_BUFFER,		/* size, 2048 to 2^30: shared by all limiters */
	WEIR_REACT_A_MAX_LIMITERS,	/* 1 to 65536 */
	__WEIR_REACT_A_MAX
};

#define WEIR_REACT_A_MAX (__WEIR_REACT_A_MAX - 1)

#endif /* _UAPI_LINUX_WEIR_QCN_H */
