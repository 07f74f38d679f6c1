// SPDX-License-Identifier: GPL-2.0
#include "core/netlink/attr.h"
#include "core/netlink/params.h"
#include "notify.h"
#include "react.h"
#include "roles.h"

#define SWITCH(name)		{ 0, 1, name " is 0 or 1" }
#define PRESET			{ 0, WEIR_PRESET_THESIS, "Unknown preset" }

static const struct weir_bounds notify_bounds[WEIR_NOTIFY_A_MAX + 1] = {
	[WEIR_NOTIFY_A_PRESET] = PRESET,
	[WEIR_NOTIFY_A_SET_POINT] = {
		WEIR_SET_POINT_BOUNDS, "set_point must be from 64 B to 256 MB" },
	[WEIR_NOTIFY_A_W] = { WEIR_W_BOUNDS, "w must be from 0 to 64" },
	[WEIR_NOTIFY_A_SAMPLING] = { 0, WEIR_SAMPLING_DETAILED, "Unknown sampling" },
	[WEIR_NOTIFY_A_SAMPLE_BYTES] = {
		WEIR_SAMPLE_BYTES_BOUNDS, "sample_bytes must be from 64 B to 256 MB" },
	[WEIR_NOTIFY_A_ALPHA] = { WEIR_ALPHA_BOUNDS, "alpha must be from 0 to 1" },
	[WEIR_NOTIFY_A_BETA] = { WEIR_BETA_BOUNDS, "beta must be from 0.001 to 1" },
	[WEIR_NOTIFY_A_EPOCH] = { WEIR_EPOCH_BOUNDS, "epoch must be from 100 us to 1 s" },
	[WEIR_NOTIFY_A_ACTIVE_BYTES] = {
		WEIR_ACTIVE_BYTES_BOUNDS, "active_bytes must be at most 1 GB" },
	[WEIR_NOTIFY_A_FAIR_RATE] = SWITCH("fair_rate"),
	[WEIR_NOTIFY_A_RESPONSE] = {
		WEIR_RESPONSE_BOUNDS, "response must be from 200 us to 250 ms" },
	[WEIR_NOTIFY_A_POLICE] = SWITCH("police"),
	[WEIR_NOTIFY_A_TRANSPORT] = { 0, WEIR_TRANSPORT_UDP, "Unknown transport" },
	[WEIR_NOTIFY_A_MAX_MESSAGES] = {
		WEIR_MAX_MESSAGES_BOUNDS, "max_messages must be from 1 to 10^8" },
	[WEIR_NOTIFY_A_MAX_FLOWS] = { WEIR_MAX_FLOWS_BOUNDS, "max_flows must be from 16 to 65536" },
};

static const struct weir_bounds react_bounds[WEIR_REACT_A_MAX + 1] = {
	[WEIR_REACT_A_PRESET] = PRESET,
	[WEIR_REACT_A_MAX_RATE] = WEIR_RATE_RANGE("max_rate"),
	[WEIR_REACT_A_MIN_RATE] = WEIR_RATE_RANGE("min_rate"),
	[WEIR_REACT_A_GD] = { WEIR_GD_BOUNDS, "gd must be from 0.0001 to 1" },
	[WEIR_REACT_A_MIN_FACTOR] = { WEIR_MIN_FACTOR_BOUNDS, "min_factor must be from 0.01 to 1" },
	[WEIR_REACT_A_BYTE_CYCLE] = {
		WEIR_BYTE_CYCLE_BOUNDS, "byte_cycle must be from 1 KB to 1 GB" },
	[WEIR_REACT_A_TIMER] = { WEIR_TIMER_BOUNDS, "timer must be from 100 us to 10 s" },
	[WEIR_REACT_A_THRESHOLD] = { WEIR_THRESHOLD_BOUNDS, "threshold must be from 1 to 1000" },
	[WEIR_REACT_A_AI] = WEIR_RATE_RANGE("ai"),
	[WEIR_REACT_A_HAI] = WEIR_RATE_RANGE("hai"),
	[WEIR_REACT_A_ADAPTIVE] = SWITCH("adaptive"),
	[WEIR_REACT_A_FAIR_RATE] = SWITCH("fair_rate"),
	[WEIR_REACT_A_LAPSE] = { WEIR_LAPSE_BOUNDS, "lapse must be from 10 ms to 60 s" },
	[WEIR_REACT_A_BUFFER] = { WEIR_BUFFER_BOUNDS, "buffer must be from 2 KB to 1 GB" },
	[WEIR_REACT_A_MAX_LIMITERS] = {
		WEIR_MAX_LIMITERS_BOUNDS, "max_limiters must be from 1 to 65536" },
};

#define NOTIFY_PARAMS	(WEIR_NOTIFY_A_MAX + 1 - WEIR_PARAM_FIRST)
#define REACT_PARAMS	(WEIR_REACT_A_MAX + 1 - WEIR_PARAM_FIRST)

static_assert(sizeof(struct weir_notify_params) == NOTIFY_PARAMS * sizeof(u64));
static_assert(sizeof(struct weir_react_params) == REACT_PARAMS * sizeof(u64));
static_assert(WEIR_NOTIFY_A_MAX < WEIR_PARAMS_MAX && WEIR_REACT_A_MAX < WEIR_PARAMS_MAX);

int weir_roles_parse(struct weir_port_settings *settings, struct nlattr **tb,
		     struct netlink_ext_ack *extack)
{
	const u64 *notify = settings->notify.value, *react = settings->react.value;
	int err;

	err = weir_overrides_parse(&settings->notify, tb[TCA_WEIR_NOTIFY], notify_bounds,
			       WEIR_NOTIFY_A_MAX, extack) ?:
	      weir_overrides_parse(&settings->react, tb[TCA_WEIR_REACT], react_bounds,
			       WEIR_REACT_A_MAX, extack);
	if (err)
		return err;
	if (settings->limit && notify[WEIR_NOTIFY_A_SET_POINT] >= settings->limit)
		return weir_refuse(extack, tb[TCA_WEIR_NOTIFY],
				   "set_point must be under the limit");
	if (react[WEIR_REACT_A_MAX_RATE] &&
	    react[WEIR_REACT_A_MIN_RATE] > react[WEIR_REACT_A_MAX_RATE])
		return weir_refuse(extack, tb[TCA_WEIR_REACT], "min_rate is over max_rate");
	return 0;
}

int weir_roles_prepare(struct weir_port *port, const struct weir_port_settings *settings,
		       struct weir_roles *made, struct netlink_ext_ack *extack)
{
	struct weir_notify_params params;

	*made = (struct weir_roles){};
	weir_notify_resolve(&params, &settings->notify, WEIR_RATE_MIN, WEIR_LIMIT_MIN);
	if (weir_overrides_enabled(&settings->notify) &&
	    (!port->notify || port->notify->point.size != params.max_flows)) {
		made->notify = weir_notify_create(port, params.max_flows);
		if (!made->notify)
			return -ENOMEM;
	}
	if (weir_overrides_enabled(&settings->react) && !port->react) {
		made->react = weir_react_create(port);
		if (IS_ERR(made->react)) {
			NL_SET_ERR_MSG(extack, "react needs memory and netfilter's ingress hook");
			weir_notify_destroy(made->notify);
			return PTR_ERR(made->react);
		}
	}
	return 0;
}

void weir_roles_free(struct weir_roles *roles)
{
	weir_notify_destroy(roles->notify);
	weir_react_destroy(roles->react);
}

void weir_roles_reset(struct weir_port *port)
{
	struct weir_class *cl;
	u32 id;

	weir_for_each_class(cl, port, id)
		weir_react_release(port, cl);
}

void weir_roles_swap(struct weir_port *port, struct weir_roles *roles)
{
	struct weir_class *cl;
	u32 id;

	if (roles->notify || (port->notify && !weir_overrides_enabled(&port->settings.notify))) {
		weir_for_each_class(cl, port, id)
			weir_cp_init_queue(&cl->point, id);
		swap(port->notify, roles->notify);
	}
	if (roles->react || (port->react && !weir_overrides_enabled(&port->settings.react))) {
		weir_roles_reset(port);
		swap(port->react, roles->react);
	}
	weir_roles_retune(port);
}

void weir_roles_retune(struct weir_port *port)
{
	if (port->notify) {
		weir_notify_resolve(&port->notify->point.params, &port->settings.notify, port->line,
				    max_t(u32, port->limit, WEIR_LIMIT_MIN));
		port->notify->point.port_rate = port->line;
		weir_notify_retune(port);
	}
	if (port->react) {
		weir_react_resolve(&port->react->limiters.reactor.params, &port->settings.react,
				   port->line);
		/* A port with both roles may be a switch, which is not the last to need them. */
		WRITE_ONCE(port->react->inbox.passes_on, !!port->notify);
	}
}

/* @values starts with the first parameter, and @mask has a bit for each attribute to put. */
bool weir_roles_dump(const struct weir_port *port, struct sk_buff *skb)
{
	const struct weir_overrides *notify = &port->settings.notify, *react = &port->settings.react;

	return weir_overrides_put(skb, TCA_WEIR_NOTIFY, notify->value + WEIR_PARAM_FIRST,
			      NOTIFY_PARAMS, notify->mask) ||
	       weir_overrides_put(skb, TCA_WEIR_REACT, react->value + WEIR_PARAM_FIRST,
			      REACT_PARAMS, react->mask) ||
	       (port->notify &&
		weir_overrides_put(skb, TCA_WEIR_NOTIFY_NOW, (u64 *)&port->notify->point.params,
			       NOTIFY_PARAMS, ~0U)) ||
	       (port->react &&
		weir_overrides_put(skb, TCA_WEIR_REACT_NOW,
			       (u64 *)&port->react->limiters.reactor.params, REACT_PARAMS, ~0U));
}

void weir_roles_count(struct weir_port *port, struct tc_weir_xstats *stats)
{
	struct weir_notify *notify = port->notify;
	struct weir_react *react = port->react;

	if (notify) {
		stats->messages_sent = atomic64_read(&notify->outbox.sent);
		stats->messages_failed = atomic64_read(&notify->outbox.failed);
		stats->messages_suppressed = notify->point.suppressed;
		stats->untracked_packets = notify->point.untracked;
	}
	if (react) {
		const atomic64_t *refused = react->inbox.refused;

		weir_react_update_now(port);
		stats->messages_received = react->received;
		stats->messages_malformed = atomic64_read(&refused[WEIR_MALFORMED]);
		stats->messages_bad_version = atomic64_read(&refused[WEIR_BAD_VERSION]);
		stats->messages_unrelated = atomic64_read(&refused[WEIR_UNRELATED]);
		stats->messages_untrusted = atomic64_read(&refused[WEIR_UNTRUSTED]);
		stats->messages_overrun = atomic64_read(&refused[WEIR_OVERRUN]);
		stats->limiters = react->limiters.count;
		stats->limiters_refused = react->refused;
	}
}
