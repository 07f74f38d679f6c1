// SPDX-License-Identifier: GPL-2.0
#include "port.h"

static u16 react_classify(struct weir_sched *sched, const struct weir_key *key)
{
	return weir_class_id(weir_classify(&weir_port(sched->sch)->classes, key));
}

static struct weir_qcn_class *react_find_class(struct weir_sched *sched, u16 id)
{
	struct weir_class *cl = weir_class_find(&weir_port(sched->sch)->classes, id);

	return cl ? &cl->qcn : NULL;
}

static const struct weir_react_ops react_ops = { react_classify, react_find_class };

/* Gives each stage its part of @config. This needs the qdisc's lock. */
static void install(struct weir_port *port, const struct weir_config *config)
{
	port->config = *config;
	weir_sched_configure(&port->sched, &config->sched);
	if (port->react)
		weir_react_configure(port->react, &config->react_params, port->notify);
	if (port->notify) {
		weir_notify_configure(port->notify, &config->notify_params, config->rate,
				      port->classes.policy);
		port->notify->local = port->react ? &port->react->rx : NULL;
	}
}

int weir_port_change(struct weir_port *port, const struct nlattr *options,
		     struct netlink_ext_ack *extack)
{
	struct weir_notify *notify = port->notify, *old_notify = notify;
	struct weir_react *react = port->react, *old_react = react;
	struct weir_config config = port->config;
	struct Qdisc *sch = port->sched.sch;
	struct weir_class *cl;
	int err;
	u32 id;

	err = weir_config_parse(&config, options, extack);
	if (err)
		return err;
	weir_config_read_rate(&config, qdisc_dev(sch));
	weir_config_derive(&config, psched_mtu(qdisc_dev(sch)), port->classes.count);

	if (!config.notify_params.preset) {
		notify = NULL;
	} else if (!notify || notify->cp.size != config.notify_params.max_flows) {
		notify = weir_notify_create(&port->sched, config.notify_params.max_flows);
		if (!notify)
			return -ENOMEM;
	}
	react = config.react_params.preset ? react ?: weir_react_create(&port->sched, &react_ops) :
					     NULL;
	if (IS_ERR(react)) {
		NL_SET_ERR_MSG(extack, "react needs memory and netfilter's ingress hook");
		if (notify != old_notify)
			weir_notify_destroy(notify);
		return PTR_ERR(react);
	}

	sch_tree_lock(sch);
	if (notify != old_notify || react != old_react) {
		weir_for_each_class(cl, &port->classes, id) {
			if (notify != old_notify)
				weir_cp_init_queue(&cl->qcn.cp, id);
			if (react != old_react)
				weir_react_flush_class(&cl->qcn);
		}
		weir_policy_notifier_changed(&port->notifier);
	}
	port->notify = notify;
	port->react = react;
	install(port, &config);
	sch_tree_unlock(sch);

	if (notify != old_notify)
		weir_notify_destroy(old_notify);
	if (react != old_react)
		weir_react_destroy(old_react);
	return 0;
}

void weir_port_reconfigure(struct weir_port *port, bool link_changed)
{
	struct weir_config config = port->config;
	struct Qdisc *sch = port->sched.sch;

	if (link_changed)
		weir_config_read_rate(&config, qdisc_dev(sch));
	weir_config_derive(&config, psched_mtu(qdisc_dev(sch)), port->classes.count);
	sch_tree_lock(sch);
	install(port, &config);
	sch_tree_unlock(sch);
}

void weir_port_set_policy(struct weir_port *port, const struct weir_policy *policy)
{
	sch_tree_lock(port->sched.sch);
	port->classes.policy = policy;
	weir_classify_update(&port->classes);
	install(port, &port->config);
	sch_tree_unlock(port->sched.sch);
}

void weir_port_reset(struct weir_port *port)
{
	struct weir_class *cl;
	u32 id;

	spin_lock_bh(&port->reset_lock);
	weir_for_each_class(cl, &port->classes, id) {
		weir_react_flush_class(&cl->qcn);
		weir_sched_class_reset(&port->sched, &cl->qcn.sched);
	}
	weir_sched_reset(&port->sched);
	spin_unlock_bh(&port->reset_lock);
}
