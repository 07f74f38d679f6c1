/* SPDX-License-Identifier: GPL-2.0 */
/* The scheduler's configuration and state. The qdisc's lock protects all of it. */
#ifndef WEIR_QDISC_SCHED_STATE_H
#define WEIR_QDISC_SCHED_STATE_H

#include "algo/lib/pacer.h"
#include "algo/lib/wheel.h"
#include "algo/sched/drr.h"
#include "algo/sched/lqd.h"
#include "flow_queue.h"
#include "schema/counters.h"

#define WEIR_SOURCES 4096

/* Packets never change this. weir_sched_configure() replaces it whole. */
struct weir_sched_config {
	u64 bandwidth;		/* 0 for no shaper */
	u64 ecn_time;
	u64 ceil_credit;	/* the lost time that a class may make up under its ceil */
	u32 ecn_bytes;
	u32 limit;
	bool fifo_only;		/* classes have no flow queues */
	bool fair_sources;	/* a full buffer drops from a class's heaviest sources first */
};

/* An earlier stage that holds packets until a class has space for them */
struct weir_waiter {
	struct list_head list;
	/* This is called when a packet leaves the class, and must unlink the waiter. */
	void (*wake)(struct weir_waiter *waiter);
};

struct weir_sched_class {
	/* The members that every packet touches come first. */
	struct weir_drr_queue drr;
	u32 backlog;
	u32 gso_max;			/* longer GSO packets are split */
	struct weir_queue queue;
	struct weir_lqd_queue lqd;	/* its bytes are the class's charge to the buffer */
	u64 ceil;
	struct gnet_stats_basic_sync sent;
	struct list_head waiters;
	u16 id;
	struct weir_timer throttled;	/* pending while the ceil holds the class back */

	struct weir_pacer pacer;	/* enforces the ceil */
	u32 source_charge;		/* the part of its charge that weir_sched.sources counts */
	u32 injected_charge;		/* the part that came through weir_sched_inject() */
	struct tc_weir_class_xstats stats;
};

struct weir_sched {
	struct Qdisc *sch;
	struct weir_sched_config config;
	u32 charge;			/* bytes of the buffer that are in use */
	bool idle;			/* the shaper had nothing to send */
	u64 now;			/* the last clock reading, or 0 once a dequeue used it */
	u64 due_until;			/* the shaper may send up to here without the clock */
	struct weir_pacer shaper;

	/* ARP and the like go ahead of all classes, up to a small rate. */
	struct weir_fifo control;
	struct weir_pacer control_pacer;
	u32 control_charge;

	struct weir_flow_pool flows;
	struct qdisc_watchdog watchdog;
	struct weir_drr drr;
	struct weir_wheel throttled;	/* the classes that wait for their ceil */
	struct weir_lqd lqd;
	u32 sources[WEIR_SOURCES];	/* the charge of each address pair, by hash */
	struct tc_weir_xstats stats;
};

#endif /* WEIR_QDISC_SCHED_STATE_H */
