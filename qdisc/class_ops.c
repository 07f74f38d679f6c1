// SPDX-License-Identifier: GPL-2.0
/* Classes as tc sees them. The kernel's handle for a class is its id. */
#include "core/netlink/attr.h"
#include "port.h"

static const struct nla_policy class_policy[TCA_WEIR_CLASS_MAX + 1] = {
	[TCA_WEIR_CLASS_FLAGS]	= NLA_POLICY_MASK(NLA_U32,
						  WEIR_CLASS_F_REPLACE | WEIR_CLASS_F_EXCL),
	[TCA_WEIR_CLASS_NAME]	= WEIR_NLA_NAME,
	[TCA_WEIR_CLASS_WEIGHT]	= WEIR_NLA_WEIGHT,
	[TCA_WEIR_CLASS_CEIL]	= { .type = NLA_U64 },
	[TCA_WEIR_CLASS_DSCP]	= { .type = NLA_U8 },
};

static const struct weir_class_def *service_of(const struct weir_port *port, u16 id)
{
	return weir_class_table_find(&port->policy->services, id);
}

static const char *name_of(const struct weir_port *port, const struct weir_class *cl)
{
	const struct weir_class_def *service = service_of(port, cl->id);

	return service ? service->name : cl->own.name;
}

static int parse_name(const struct weir_port *port, u16 id, struct weir_class_own *own,
		      const struct nlattr *attr, struct netlink_ext_ack *extack)
{
	const struct weir_class *other;
	u32 at;

	if (!attr)
		return 0;
	nla_strscpy(own->name, attr, sizeof(own->name));
	weir_for_each_class(other, port, at) {
		if (at != id && !strcmp(name_of(port, other), own->name)) {
			NL_SET_ERR_MSG_ATTR(extack, attr, "Another class has this name");
			return -EEXIST;
		}
	}
	return 0;
}

static int parse_dscp(const struct weir_port *port, u16 id, struct weir_class_own *own,
		      const struct nlattr *attr, struct netlink_ext_ack *extack)
{
	if (!attr)
		return 0;
	own->dscp = nla_get_u8(attr);
	own->flags &= ~WEIR_CLASS_F_OWN_DSCP;
	if (own->dscp == WEIR_DSCP_NONE)
		return 0;
	if (own->dscp > WEIR_DSCP_MAX) {
		NL_SET_ERR_MSG_ATTR(extack, attr, "A DSCP is from 0 to 63");
		return -ERANGE;
	}
	if (port->by_dscp[own->dscp] && port->by_dscp[own->dscp] != id) {
		NL_SET_ERR_MSG_ATTR(extack, attr, "Another class of this qdisc has this DSCP");
		return -EEXIST;
	}
	own->flags |= WEIR_CLASS_F_OWN_DSCP;
	return 0;
}

/* Change @own, which starts as what class @id has now. */
static int parse_own(const struct weir_port *port, u16 id, struct weir_class_own *own,
		     const struct nlattr *options, struct netlink_ext_ack *extack)
{
	struct nlattr *tb[TCA_WEIR_CLASS_MAX + 1];
	u32 flags;
	int err;

	err = weir_parse_options(tb, TCA_WEIR_CLASS_MAX, options, class_policy, extack) ?:
	      weir_check_name(tb[TCA_WEIR_CLASS_NAME], extack) ?:
	      weir_check_rate(tb[TCA_WEIR_CLASS_CEIL], extack);
	if (err)
		return err;

	flags = tb[TCA_WEIR_CLASS_FLAGS] ? nla_get_u32(tb[TCA_WEIR_CLASS_FLAGS]) : 0;
	if (own->flags && flags & WEIR_CLASS_F_EXCL) {
		NL_SET_ERR_MSG(extack, "The class exists; change it instead");
		return -EEXIST;
	}
	if (!own->flags && port->own_classes >= WEIR_OWN_CLASSES_MAX) {
		NL_SET_ERR_MSG(extack, "More than " __stringify(WEIR_OWN_CLASSES_MAX) " classes");
		return -E2BIG;
	}
	if (flags & WEIR_CLASS_F_REPLACE)
		memset(own, 0, sizeof(*own));

	own->flags |= WEIR_CLASS_F_OWN;
	if (tb[TCA_WEIR_CLASS_WEIGHT]) {
		own->weight = nla_get_u32(tb[TCA_WEIR_CLASS_WEIGHT]);
		own->flags |= WEIR_CLASS_F_OWN_WEIGHT;
	}
	if (tb[TCA_WEIR_CLASS_CEIL]) {
		own->ceil = nla_get_u64(tb[TCA_WEIR_CLASS_CEIL]);
		own->flags |= WEIR_CLASS_F_OWN_CEIL;
	}
	return parse_name(port, id, own, tb[TCA_WEIR_CLASS_NAME], extack) ?:
	       parse_dscp(port, id, own, tb[TCA_WEIR_CLASS_DSCP], extack);
}

static int weir_class_change(struct Qdisc *sch, u32 classid, u32 parent, struct nlattr **tca,
			     unsigned long *handle, struct netlink_ext_ack *extack)
{
	struct weir_port *port = weir_port(sch);
	u16 id = TC_H_MIN(classid);
	struct weir_class *cl = weir_class_find(port, id);
	struct weir_class_own own = {};
	int err;

	if (!id || id > WEIR_DEFAULT_ID)
		return weir_refuse(extack, NULL, "A class needs a classid from :1 to :fffe");
	if (parent != TC_H_ROOT && TC_H_MIN(parent))
		return weir_refuse(extack, NULL, "Classes do not nest; the parent is the qdisc");
	if (cl)
		own = cl->own;
	err = parse_own(port, id, &own, tca[TCA_OPTIONS], extack);
	if (err)
		return err;

	cl = cl ?: weir_class_create(port, id);
	if (!cl)
		return -ENOMEM;
	if (tca[TCA_RATE]) {
		err = gen_replace_estimator(&cl->sent, NULL, &cl->estimator, NULL, true,
					    tca[TCA_RATE]);
		if (err) {
			NL_SET_ERR_MSG(extack, "Cannot start the rate estimator");
			weir_class_settle(port, cl);
			return err;
		}
	}
	weir_class_set_own(port, cl, &own);
	*handle = id;
	return 0;
}

static int weir_class_delete(struct Qdisc *sch, unsigned long id, struct netlink_ext_ack *extack)
{
	static const struct weir_class_own nothing;
	struct weir_port *port = weir_port(sch);
	struct weir_class *cl = weir_class_find(port, id);

	if (!cl->own.flags) {
		NL_SET_ERR_MSG(extack, "This is the namespace's service; see 'weir service del'");
		return -EBUSY;
	}
	if (cl->filters && !service_of(port, id)) {
		NL_SET_ERR_MSG(extack, "tc filters are bound to this class");
		return -EBUSY;
	}
	weir_class_set_own(port, cl, &nothing);
	return 0;
}

static int weir_class_dump(struct Qdisc *sch, unsigned long id, struct sk_buff *skb,
			   struct tcmsg *tcm)
{
	const struct weir_port *port = weir_port(sch);
	const struct weir_class *cl = weir_class_find(port, id);
	const struct weir_class_def *service = service_of(port, id);
	u32 flags = cl->own.flags | (service ? WEIR_CLASS_F_SHARED : 0);
	u8 dscp = service ? service->dscp : WEIR_DSCP_NONE;
	const char *name = name_of(port, cl);
	struct nlattr *options;
	bool full;

	if (flags & WEIR_CLASS_F_OWN_DSCP)
		dscp = cl->own.dscp;
	tcm->tcm_parent = TC_H_ROOT;
	tcm->tcm_handle = TC_H_MAKE(sch->handle, id);

	options = nla_nest_start_noflag(skb, TCA_OPTIONS);
	if (!options)
		return -EMSGSIZE;
	full = nla_put_u32(skb, TCA_WEIR_CLASS_FLAGS, flags) ||
	       (*name && nla_put_string(skb, TCA_WEIR_CLASS_NAME, name)) ||
	       nla_put_u32(skb, TCA_WEIR_CLASS_WEIGHT, cl->weight) ||
	       nla_put_u64_64bit(skb, TCA_WEIR_CLASS_CEIL, cl->ceil, TCA_WEIR_CLASS_PAD) ||
	       nla_put_u8(skb, TCA_WEIR_CLASS_DSCP, dscp);
	return weir_nest_finish(skb, options, full);
}

static int weir_class_dump_stats(struct Qdisc *sch, unsigned long id, struct gnet_dump *dump)
{
	struct weir_class *cl = weir_class_find(weir_port(sch), id);
	struct gnet_stats_queue queue = {};
	struct tc_weir_class_xstats stats;

	sch_tree_lock(sch);
	stats = (struct tc_weir_class_xstats){
		.bytes = u64_stats_read(&cl->sent.bytes),
		.packets = u64_stats_read(&cl->sent.packets),
		.backlog_bytes = cl->backlog + cl->limited_bytes,
		.backlog_packets = cl->qlen + cl->limited_qlen,
		.ecn_marks = cl->ecn_marks,
		.ceil_waits = cl->ceil_waits,
		.drops_full = cl->drops_full,
		.drops_evicted = cl->drops_evicted,
		.drops_oversize = cl->drops_oversize,
		.drops_gso = cl->drops_gso,
		.drops_unfair = cl->drops_unfair,
		.drops_limiter = cl->drops_limiter,
		.messages = cl->messages,
		.limited_bytes = cl->limited_bytes,
	};
	sch_tree_unlock(sch);

	queue.backlog = stats.backlog_bytes;
	queue.overlimits = stats.ceil_waits;
	queue.drops = stats.drops_full + stats.drops_evicted + stats.drops_oversize +
		      stats.drops_gso + stats.drops_unfair + stats.drops_limiter;
	if (gnet_stats_copy_basic(dump, NULL, &cl->sent, true) < 0 ||
	    gnet_stats_copy_rate_est(dump, &cl->estimator) < 0 ||
	    gnet_stats_copy_queue(dump, NULL, &queue, stats.backlog_packets) < 0)
		return -1;
	return gnet_stats_copy_app(dump, &stats, sizeof(stats));
}

static unsigned long weir_class_lookup(struct Qdisc *sch, u32 classid)
{
	const struct weir_class *cl = weir_class_by_handle(weir_port(sch), classid);

	return cl ? cl->id : 0;
}

static void weir_class_walk(struct Qdisc *sch, struct qdisc_walker *walker)
{
	const struct weir_class *cl;
	u32 id;

	if (walker->stop)
		return;
	weir_for_each_class(cl, weir_port(sch), id)
		if (!tc_qdisc_stats_dump(sch, id, walker))
			return;
}

static struct Qdisc *weir_class_leaf(struct Qdisc *sch, unsigned long id)
{
	return NULL;
}

static int weir_class_graft(struct Qdisc *sch, unsigned long id, struct Qdisc *new,
			    struct Qdisc **old, struct netlink_ext_ack *extack)
{
	NL_SET_ERR_MSG(extack, "weir keeps its own queues and takes no child qdisc");
	return -EOPNOTSUPP;
}

static struct tcf_block *weir_class_block(struct Qdisc *sch, unsigned long id,
					  struct netlink_ext_ack *extack)
{
	if (id) {
		NL_SET_ERR_MSG(extack, "Attach filters to the qdisc, not to a class");
		return NULL;
	}
	return weir_port(sch)->block;
}

static unsigned long weir_class_bind(struct Qdisc *sch, unsigned long parent, u32 classid)
{
	struct weir_class *cl = weir_class_by_handle(weir_port(sch), classid);

	if (!cl)
		return 0;
	cl->filters++;
	return cl->id;
}

static void weir_class_unbind(struct Qdisc *sch, unsigned long id)
{
	struct weir_class *cl = weir_class_find(weir_port(sch), id);

	if (cl && cl->filters)
		cl->filters--;
}

const struct Qdisc_class_ops weir_class_ops = {
	.find		= weir_class_lookup,
	.change		= weir_class_change,
	.delete		= weir_class_delete,
	.walk		= weir_class_walk,
	.leaf		= weir_class_leaf,
	.graft		= weir_class_graft,
	.tcf_block	= weir_class_block,
	.bind_tcf	= weir_class_bind,
	.unbind_tcf	= weir_class_unbind,
	.dump		= weir_class_dump,
	.dump_stats	= weir_class_dump_stats,
};
