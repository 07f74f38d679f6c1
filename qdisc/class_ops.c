// SPDX-License-Identifier: GPL-2.0
#include "class.h"
#include "class_ops.h"
#include "core/netlink/attr.h"
#include "core/netlink/params.h"

#define CLASS_ROW(...) WEIR_PARAM_ROW(struct weir_class_params, __VA_ARGS__)
#define OWN_FLAG(member, key, flag, ...) flag,

static const struct weir_param class_rows[] = {
	WEIR_SERVICE_PARAMS(CLASS_ROW, TCA_WEIR_CLASS_) {}
};

/* For each of class_rows, the flag that says that tc overrides it */
static const u32 own_flags[] = { WEIR_SERVICE_PARAMS(OWN_FLAG, WEIR_CLASS_F_OWN_) };

static const struct nla_policy class_policy[TCA_WEIR_CLASS_MAX + 1] = {
	[TCA_WEIR_CLASS_FLAGS]	= NLA_POLICY_MASK(NLA_U32,
						  WEIR_CLASS_F_REPLACE | WEIR_CLASS_F_EXCL),
	[TCA_WEIR_CLASS_NAME]	= WEIR_NLA_NAME,
	WEIR_SERVICE_PARAMS(WEIR_PARAM_POLICY, TCA_WEIR_CLASS_)
};

static struct weir_classes *classes_of(struct Qdisc *sch)
{
	return &weir_port(sch)->classes;
}

static const struct weir_class_def *service_of(const struct weir_classes *classes, u16 id)
{
	return weir_class_table_find(&classes->policy->services, id);
}

static const char *name_of(const struct weir_classes *classes, const struct weir_class *cl)
{
	const struct weir_class_def *service = service_of(classes, weir_class_id(cl));

	return service ? service->name : cl->own.name;
}

static int parse_name(const struct weir_classes *classes, u16 id, struct weir_class_overrides *own,
		      const struct nlattr *attr, struct netlink_ext_ack *extack)
{
	const struct weir_class *other;
	u32 other_id;

	if (!attr)
		return 0;
	nla_strscpy(own->name, attr, sizeof(own->name));
	weir_for_each_class(other, classes, other_id) {
		if (other_id != id && !strcmp(name_of(classes, other), own->name))
			return weir_fail(extack, -EEXIST, "Another class has this name");
	}
	return 0;
}

/* Applies @options to @own, which starts as the current overrides of class @id. */
static int parse_overrides(const struct weir_classes *classes, u16 id,
			   struct weir_class_overrides *own, const struct nlattr *options,
			   struct netlink_ext_ack *extack)
{
	struct nlattr *tb[TCA_WEIR_CLASS_MAX + 1];
	u32 flags, i, owner;
	int err;

	err = weir_parse_options(tb, TCA_WEIR_CLASS_MAX, options, class_policy, extack) ?:
	      weir_check_name(tb[TCA_WEIR_CLASS_NAME], extack);
	if (err)
		return err;

	flags = tb[TCA_WEIR_CLASS_FLAGS] ? nla_get_u32(tb[TCA_WEIR_CLASS_FLAGS]) : 0;
	if (own->flags && flags & WEIR_CLASS_F_EXCL)
		return weir_fail(extack, -EEXIST, "The class exists; change it instead");
	if (!own->flags && classes->own_count >= WEIR_OWN_CLASSES_MAX)
		return weir_too_many(extack, WEIR_OWN_CLASSES_MAX, "classes");
	if (flags & WEIR_CLASS_F_REPLACE)
		memset(own, 0, sizeof(*own));

	err = weir_params_parse(class_rows, &own->params, tb, extack) ?:
	      parse_name(classes, id, own, tb[TCA_WEIR_CLASS_NAME], extack);
	if (err)
		return err;
	own->flags |= WEIR_CLASS_F_OWN;
	for (i = 0; i < ARRAY_SIZE(own_flags); i++)
		if (tb[class_rows[i].attr])
			own->flags |= own_flags[i];

	if (own->params.dscp == WEIR_DSCP_NONE)
		own->flags &= ~WEIR_CLASS_F_OWN_DSCP;
	owner = own->flags & WEIR_CLASS_F_OWN_DSCP ? classes->dscp_owner[own->params.dscp] : 0;
	if (owner && owner != id)
		return weir_fail(extack, -EEXIST, "Another class of this qdisc has this DSCP");
	return 0;
}

static int weir_class_change(struct Qdisc *sch, u32 classid, u32 parent, struct nlattr **tca,
			     unsigned long *handle, struct netlink_ext_ack *extack)
{
	struct weir_port *port = weir_port(sch);
	u16 id = TC_H_MIN(classid);
	struct weir_class *cl = weir_class_find(&port->classes, id);
	struct weir_class_overrides own = {};
	int err;

	if (!id || id > WEIR_DEFAULT_ID)
		return weir_refuse(extack, NULL, "A class needs a classid from :1 to :fffe");
	if (parent != TC_H_ROOT && TC_H_MIN(parent))
		return weir_refuse(extack, NULL, "Classes do not nest; the parent is the qdisc");
	if (cl)
		own = cl->own;
	err = parse_overrides(&port->classes, id, &own, tca[TCA_OPTIONS], extack);
	if (err)
		return err;

	cl = cl ?: weir_class_create(port, id);
	if (!cl)
		return -ENOMEM;
	if (tca[TCA_RATE]) {
		err = gen_replace_estimator(&cl->qcn.sched.sent, NULL, &cl->estimator, NULL, true,
					    tca[TCA_RATE]);
		if (err) {
			NL_SET_ERR_MSG(extack, "Cannot start the rate estimator");
			weir_class_update(port, cl);
			return err;
		}
	}
	weir_class_set_overrides(port, cl, &own);
	*handle = id;
	return 0;
}

static int weir_class_delete(struct Qdisc *sch, unsigned long id, struct netlink_ext_ack *extack)
{
	static const struct weir_class_overrides nothing;
	struct weir_port *port = weir_port(sch);
	struct weir_class *cl = weir_class_find(&port->classes, id);

	if (!cl->own.flags)
		return weir_fail(extack, -EBUSY,
				 "This is the namespace's service; see 'weir service del'");
	if (cl->filters && !service_of(&port->classes, id))
		return weir_fail(extack, -EBUSY, "tc filters are bound to this class");
	weir_class_set_overrides(port, cl, &nothing);
	return 0;
}

static int weir_class_dump(struct Qdisc *sch, unsigned long id, struct sk_buff *skb,
			   struct tcmsg *tcm)
{
	const struct weir_classes *classes = classes_of(sch);
	const struct weir_class *cl = weir_class_find(classes, id);
	u32 flags = cl->own.flags | (service_of(classes, id) ? WEIR_CLASS_F_SHARED : 0);
	struct nlattr *options = nla_nest_start_noflag(skb, TCA_OPTIONS);
	const char *name = name_of(classes, cl);
	bool full;

	if (!options)
		return -EMSGSIZE;
	tcm->tcm_parent = TC_H_ROOT;
	tcm->tcm_handle = TC_H_MAKE(sch->handle, id);
	full = nla_put_u32(skb, TCA_WEIR_CLASS_FLAGS, flags) ||
	       (*name && nla_put_string(skb, TCA_WEIR_CLASS_NAME, name)) ||
	       weir_params_put(skb, class_rows, &cl->params, TCA_WEIR_CLASS_PAD, false);
	return weir_nest_finish(skb, options, full);
}

static int weir_class_dump_stats(struct Qdisc *sch, unsigned long id, struct gnet_dump *dump)
{
	struct weir_class *cl = weir_class_find(classes_of(sch), id);
	struct weir_sched_class *sched = &cl->qcn.sched;
	struct gnet_stats_queue queue = {};
	struct tc_weir_class_xstats stats;

	sch_tree_lock(sch);
	stats = sched->stats;
	stats.bytes = u64_stats_read(&sched->sent.bytes);
	stats.packets = u64_stats_read(&sched->sent.packets);
	stats.backlog_bytes = sched->backlog + stats.limited_bytes;
	stats.backlog_packets = sched->queue.qlen + cl->qcn.limited_qlen;
	sch_tree_unlock(sch);

	queue.backlog = stats.backlog_bytes;
	queue.overlimits = stats.ceil_waits;
	queue.drops = weir_class_stats_drops(&stats);
	if (gnet_stats_copy_basic(dump, NULL, &sched->sent, true) < 0 ||
	    gnet_stats_copy_rate_est(dump, &cl->estimator) < 0 ||
	    gnet_stats_copy_queue(dump, NULL, &queue, stats.backlog_packets) < 0)
		return -1;
	return gnet_stats_copy_app(dump, &stats, sizeof(stats));
}

static unsigned long weir_class_lookup(struct Qdisc *sch, u32 classid)
{
	const struct weir_class *cl = weir_class_by_handle(classes_of(sch), sch, classid);

	return cl ? weir_class_id(cl) : 0;
}

static void weir_class_walk(struct Qdisc *sch, struct qdisc_walker *walker)
{
	const struct weir_class *cl;
	u32 id;

	if (walker->stop)
		return;
	weir_for_each_class(cl, classes_of(sch), id)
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
	return weir_fail(extack, -EOPNOTSUPP, "weir keeps its own queues and takes no child qdisc");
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
	unsigned long id = weir_class_lookup(sch, classid);

	if (id)
		weir_class_find(classes_of(sch), id)->filters++;
	return id;
}

static void weir_class_unbind(struct Qdisc *sch, unsigned long id)
{
	struct weir_class *cl = weir_class_find(classes_of(sch), id);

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
