/* SPDX-License-Identifier: GPL-2.0 */
/*
 * sch_weir: one queue for each service, over one buffer, behind one shaper.
 *
 *	enqueue.c	picks a class, and takes the usual packet by a short way
 *	admit.c		takes any other: splits GSO packets, and finds room
 *	buffer.c	holds the packets, counts them, and takes room back
 *	strand.h	has a class's TCP connections take turns
 *	dequeue.c	the shaper, ceilings, DRR and ECN
 *	class.c		keeps the classes in step with the namespace's policy
 *	class_ops.c	classes as tc sees them
 *	port.c		the qdisc as tc sees it
 *	notify.h	QCN's congestion point, at the entry to each queue
 *	react.h		QCN's reaction point: limiters ahead of the queues
 *	roles.c		the parameters of those two, and turning them on and off
 *	flows.c		lists their tables
 *
 * The packet path runs under the root qdisc's lock. Settings are written under
 * both RTNL and that lock, and may be read under either. Classes are known to
 * the rest of the kernel only by id, so nothing outside can hold a stale one.
 */
#ifndef WEIR_QDISC_PORT_H
#define WEIR_QDISC_PORT_H

#include <net/pkt_cls.h>
#include <net/pkt_sched.h>

#include "algo/sched/drr.h"
#include "algo/sched/lqd.h"
#include "algo/lib/pacer.h"
#include "algo/qcn/cp.h"
#include "algo/lib/wheel.h"
#include "core/packet/packet.h"
#include "core/policy/policy.h"

#define WEIR_PAGE_CLASSES 256
#define WEIR_SOURCES 4096

/* At high rates, one timer interrupt serves several packets. */
#define WEIR_SHORTEST_SLEEP (4 * WEIR_US)

struct weir_skb_cb {
	u64 arrived;	/* only if marking by time */
	u32 room;	/* what it takes of the buffer */
	u16 l3;
	u8 ect_family;	/* WEIR_NOT_IP unless it can be marked */
	u8 released;	/* by a limiter */
	u16 source;	/* where in the port's sources it counts, or 0 */
} __packed __aligned(4);

struct weir_fifo {
	struct sk_buff *head, *tail;
};

/* What tc gave a class on this port. RTNL. */
struct weir_class_own {
	u64 ceil;
	u32 flags;	/* WEIR_CLASS_F_OWN*; 0 if nothing */
	u16 weight;
	u8 dscp;
	char name[WEIR_NAME_MAX + 1];
};

/* A class's TCP connections that have packets waiting; see strand.h */
struct weir_strands {
	struct list_head turns;
	struct weir_strand *longest;	/* as of its last arrival; or NULL */
	u32 qlen;
	s32 fifo_credit;		/* the class's fifo is next unless this is negative */
	bool merged;			/* that fifo may have any of its TCP */
};

struct weir_strand_pool {
	struct weir_hashtable table;	/* of those in use */
	struct list_head spare;
	struct weir_strand *all;
	u64 exhausted;
};

struct weir_class {
	/* What every packet needs comes first. */
	struct weir_drr_queue turn;
	struct weir_fifo fifo;		/* what is in no strand */
	u32 backlog, qlen;
	u32 gso_max;			/* longer GSO packets are split */
	u16 id;
	u16 weight;
	struct weir_lqd_queue length;	/* the room that it takes */
	u64 ceil;
	struct gnet_stats_basic_sync sent;
	struct list_head waiting;	/* limiters that it has no room for */
	struct weir_strands strands;
	u64 ecn_marks;
	struct weir_timer held;		/* pending while its ceil holds it back */

	u32 counted;			/* of its room, what is in the port's sources */
	struct weir_pacer pacer;	/* for its ceil */
	u64 ceil_waits;
	u64 drops_full, drops_evicted, drops_oversize, drops_gso, drops_unfair, drops_limiter;

	struct weir_cp_queue point;
	u64 messages;
	struct list_head limiters;
	u32 released;				/* the room that limiters' packets take */
	u32 limited_bytes, limited_qlen;	/* behind those, and not in backlog or qlen */

	struct net_rate_estimator __rcu *estimator;
	u32 filters;			/* bound to it; RTNL */
	struct weir_class_own own;
};

struct weir_port_settings {
	u64 bandwidth;
	u64 ecn_time;
	u32 ecn_bytes;
	u32 limit;	/* 0: automatic */
	struct weir_overrides notify, react;
};

/* ARP and the like go ahead of all classes, up to a small rate. */
struct weir_lane {
	struct weir_fifo fifo;
	struct weir_pacer pacer;
	u32 room;
};

struct weir_port {
	struct Qdisc *sch;
	const struct weir_policy *policy;
	struct tcf_proto __rcu *filters;
	struct weir_notify *notify;	/* NULL while the role is off */
	struct weir_react *react;	/* the same */
	struct weir_lane lane;
	u32 limit;			/* in effect */
	u32 room;			/* taken of it */
	u64 now;			/* as last read, until a dequeue has used it; or 0 */
	u64 due_until;		/* while the shaper is before this, packets are due */
	struct weir_pacer shaper;
	bool idle;			/* the shaper had nothing to send */
	bool one_line;			/* it has no strands */
	bool has_keys;			/* services match on more than the DSCP */
	struct weir_port_settings settings;
	struct weir_class *fallback;	/* the default service */
	u64 ceil_credit;
	struct weir_strand_pool strands;
	struct qdisc_watchdog watchdog;
	u64 drops, drops_filter, control_packets, gso_splits;

	u16 by_dscp[WEIR_DSCP_MAX + 1];	/* the id of the class that owns it, or 0 */
	struct weir_class *dscp_choice[WEIR_DSCP_MAX + 1];	/* unless it has keys */
	struct weir_class **pages[0x10000 / WEIR_PAGE_CLASSES];
	struct weir_drr drr;
	struct weir_wheel ceilings;
	struct weir_lqd longest;
	u32 sources[WEIR_SOURCES];	/* the room of each, by a hash */

	u64 line;			/* the bandwidth, or else the link's speed */
	u32 classes, own_classes;	/* RTNL */
	struct tcf_block *block;
	struct weir_policy_notifier watcher;
};

/* The port is too large to be the qdisc's private data, which only points to it. */
static inline struct weir_port *weir_port(struct Qdisc *sch)
{
	return *(struct weir_port **)qdisc_priv(sch);
}

static inline struct weir_skb_cb *weir_cb(const struct sk_buff *skb)
{
	qdisc_cb_private_validate(skb, sizeof(struct weir_skb_cb));
	return (struct weir_skb_cb *)qdisc_skb_cb(skb)->data;
}

/* A dequeue mostly follows an enqueue at once, and can take its time from it. */
static inline u64 weir_port_now(struct weir_port *port)
{
	port->now = ktime_get_ns();
	return port->now;
}

/* A guest's GSO packet need not say how many frames it stands for. */
static inline u32 weir_frames(const struct sk_buff *skb)
{
	if (likely(!skb_is_gso(skb)))
		return 1;
	return skb_shinfo(skb)->gso_segs ?: DIV_ROUND_UP(skb->len, skb_shinfo(skb)->gso_size);
}

static inline struct weir_class *weir_class_find(const struct weir_port *port, u16 id)
{
	struct weir_class **page = port->pages[id / WEIR_PAGE_CLASSES];

	return page ? page[id % WEIR_PAGE_CLASSES] : NULL;
}

/* By a tc class id, whose major number may be left out */
static inline struct weir_class *weir_class_by_handle(const struct weir_port *port, u32 classid)
{
	if (TC_H_MAJ(classid) && TC_H_MAJ(classid) != port->sch->handle)
		return NULL;
	return weir_class_find(port, TC_H_MIN(classid));
}

/* Keys the hashes of addresses, for all ports */
extern struct weir_hash_key weir_hash_key;

/* enqueue.c, dequeue.c */
struct weir_class *weir_policy_choice(const struct weir_port *port, const struct weir_key *key);
/* Under the qdisc's lock, when the policy or by_dscp has changed, or a class has gone */
void weir_dscps_settle(struct weir_port *port);
int weir_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free);
struct sk_buff *weir_dequeue(struct Qdisc *sch);

/* class.c: all under RTNL, and they take the qdisc's lock themselves */
struct weir_class *weir_class_after(const struct weir_port *port, u32 id);
struct weir_class *weir_class_create(struct weir_port *port, u16 id);
void weir_class_set_own(struct weir_port *port, struct weir_class *cl,
			const struct weir_class_own *own);
void weir_class_settle(struct weir_port *port, struct weir_class *cl);
void weir_classes_settle(struct weir_port *port);
int weir_classes_init(struct weir_port *port, struct netlink_ext_ack *extack);
void weir_classes_uninit(struct weir_port *port);

/* The body may remove @cl. */
#define weir_for_each_class(cl, port, at) \
	for (at = 0; (cl = weir_class_after(port, at)) && (at = cl->id);)

/* class_ops.c */
extern const struct Qdisc_class_ops weir_class_ops;

/* limiter.c: let the first limiter that waits for room in @cl try again */
void weir_limiter_wake(struct weir_port *port, struct weir_class *cl);

/* flows.c */
int weir_flows_list(struct weir_policy_notifier *watcher, u8 cmd, struct sk_buff *skb, long *cursor);

/* port.c: after a change of settings or classes; takes the qdisc's lock */
void weir_port_retune(struct weir_port *port);

#endif /* WEIR_QDISC_PORT_H */
