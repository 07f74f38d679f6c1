// SPDX-License-Identifier: GPL-2.0
/* The generic netlink family of <linux/weir.h>, and the module's entry points. */
#include <linux/module.h>
#include <net/genetlink.h>
#include <net/sock.h>

#include "core/policy/netns.h"
#include "rates.h"
#include "record.h"
#include "version.h"

static struct genl_family weir_family;

static void *start_reply(struct sk_buff *skb, struct netlink_callback *cb, u8 cmd)
{
	return genlmsg_put(skb, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq, &weir_family,
			   NLM_F_MULTI, cmd);
}

/* Later parts of a dump run in the reader's context, so the sender's rights are checked now. */
static int weir_get_start(struct netlink_callback *cb)
{
	struct user_namespace *owner = sock_net(cb->skb->sk)->user_ns;

	cb->args[1] = netlink_ns_capable(cb->skb, owner, CAP_NET_ADMIN);
	return 0;
}

static int weir_get_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	const struct weir_policy *policy;
	long first = cb->args[0];
	void *header;
	int err;

	header = start_reply(skb, cb, WEIR_CMD_GET);
	if (!header)
		return -EMSGSIZE;

	rcu_read_lock();
	policy = weir_policy_get(sock_net(cb->skb->sk));
	cb->seq = policy->generation + 1;
	err = nla_put_u32(skb, WEIR_A_GENERATION, policy->generation);
	while (!err) {
		err = weir_record_put(skb, policy, cb->args[0], cb->args[1]);
		cb->args[0] += !err;
	}
	rcu_read_unlock();

	if (cb->args[0] == first) {
		genlmsg_cancel(skb, header);
		return err == -ENOENT ? 0 : err;
	}
	genl_dump_check_consistent(cb, header);
	genlmsg_end(skb, header);
	return skb->len;
}

static u32 dump_seq(struct weir_net *wn)
{
	return (u32)atomic_read(&wn->dump_seq) << 1 | 1;
}

static int weir_flows_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	const struct genlmsghdr *request = nlmsg_data(cb->nlh);
	struct weir_net *wn = weir_net(sock_net(cb->skb->sk));
	long *done = &cb->args[0], *cursor = &cb->args[1], index = 0;
	struct weir_policy_notifier *notifier;
	void *header;
	int err = 0;
	u32 empty;

	header = start_reply(skb, cb, request->cmd);
	if (!header)
		return -EMSGSIZE;
	empty = skb->len;

	down_read(&wn->notifiers_sem);
	cb->seq = dump_seq(wn);
	list_for_each_entry(notifier, &wn->notifiers, list) {
		if (index++ < *done)
			continue;
		err = notifier->dump(notifier, request->cmd, skb, cursor);
		if (err)
			break;
		*done = index;
		cursor[0] = 0;
		cursor[1] = 0;
	}
	up_read(&wn->notifiers_sem);

	/* A change during this part must flag it, or the final message if the part is empty. */
	cb->prev_seq = cb->prev_seq ?: cb->seq;
	cb->seq = dump_seq(wn);
	if (skb->len == empty) {
		genlmsg_cancel(skb, header);
		return err;
	}
	genl_dump_check_consistent(cb, header);
	genlmsg_end(skb, header);
	return skb->len;
}

static void discard_draft(struct weir_net *wn, bool failed)
{
	weir_policy_free(wn->draft);
	wn->draft = NULL;
	wn->draft_failed = failed;
}

static void unlock(struct weir_net *wn)
{
	discard_draft(wn, false);
	WRITE_ONCE(wn->writer, 0);
}

static int open_draft(struct weir_net *wn, struct netlink_ext_ack *extack)
{
	if (wn->draft_failed)
		return weir_fail(extack, -ECANCELED,
				 "An earlier record was refused; start again with LOCK");
	wn->draft = wn->draft ?: weir_alloc(1, sizeof(*wn->draft));
	return wn->draft ? 0 : -ENOMEM;
}

static int stage(struct weir_net *wn, struct genl_info *info)
{
	const struct nlattr *attr;
	int err, rest;

	err = open_draft(wn, info->extack) ?:
	      nlmsg_parse(info->nlhdr, GENL_HDRLEN, NULL, WEIR_A_MAX, weir_record_policy,
			  info->extack);
	nlmsg_for_each_attr(attr, info->nlhdr, GENL_HDRLEN, rest) {
		if (err)
			break;
		err = weir_record_stage(wn->draft, attr, info->extack);
		cond_resched();
	}
	if (err)
		discard_draft(wn, true);
	return err;
}

static int commit(struct weir_net *wn, struct net *net, struct netlink_ext_ack *extack)
{
	int err;

	err = open_draft(wn, extack) ?: weir_policy_compile(wn->draft, extack) ?:
	      weir_net_install(net, wn->draft, extack);
	if (!err)
		wn->draft = NULL;
	discard_draft(wn, wn->draft_failed);
	return err;
}

static int write_locked(struct weir_net *wn, struct genl_info *info)
{
	u8 cmd = info->genlhdr->cmd;

	if (cmd != WEIR_CMD_STAGE && genlmsg_len(info->genlhdr))
		return weir_fail(info->extack, -EINVAL, "This command takes no attributes");
	if (cmd == WEIR_CMD_LOCK) {
		if (wn->writer && wn->writer != info->snd_portid)
			return weir_fail(info->extack, -EBUSY,
					 "Another program is changing the policy");
		WRITE_ONCE(wn->writer, info->snd_portid);
		discard_draft(wn, false);
		return 0;
	}
	if (wn->writer != info->snd_portid)
		return weir_fail(info->extack, -ENOLCK,
				 "This socket does not hold the lock; send LOCK first");
	if (cmd == WEIR_CMD_STAGE)
		return stage(wn, info);
	if (cmd == WEIR_CMD_COMMIT)
		return commit(wn, genl_info_net(info), info->extack);
	unlock(wn);
	return 0;
}

static int weir_write_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct weir_net *wn = weir_net(genl_info_net(info));
	int err;

	if (mutex_lock_killable(&wn->mutex))
		return -EINTR;
	err = write_locked(wn, info);
	mutex_unlock(&wn->mutex);
	if (err == -ENOMEM)
		GENL_SET_ERR_MSG(info, "Not enough memory for the policy");
	return err;
}

/*
 * These commands validate their own attributes. If genetlink refused a bad STAGE before
 * the handler ran, the draft could still be committed without that message's records.
 */
#define WRITE_OP(command) { \
	.cmd = command, .doit = weir_write_doit, .flags = GENL_UNS_ADMIN_PERM }

static const struct nla_policy no_attributes[WEIR_A_MAX + 1];

#define FLOWS_OP(command, privilege) { \
	.cmd = command, .dumpit = weir_flows_dump, .flags = privilege, \
	.policy = no_attributes, .maxattr = WEIR_A_MAX }

static const struct genl_ops weir_ops[] = {
	{
		.cmd = WEIR_CMD_GET,
		.start = weir_get_start,
		.dumpit = weir_get_dump,
		.policy = no_attributes,
		.maxattr = WEIR_A_MAX,
	},
	WRITE_OP(WEIR_CMD_LOCK),
	WRITE_OP(WEIR_CMD_STAGE),
	WRITE_OP(WEIR_CMD_COMMIT),
	WRITE_OP(WEIR_CMD_UNLOCK),
	FLOWS_OP(WEIR_CMD_GET_SHARES, GENL_UNS_ADMIN_PERM),
	FLOWS_OP(WEIR_CMD_GET_LIMITERS, GENL_UNS_ADMIN_PERM),
	FLOWS_OP(WEIR_CMD_GET_CONNECTIONS, GENL_UNS_ADMIN_PERM),
	FLOWS_OP(WEIR_CMD_GET_EDGE_DEVICES, 0),
	FLOWS_OP(WEIR_CMD_GET_STREAMS, GENL_UNS_ADMIN_PERM),
	{
		.cmd = WEIR_CMD_SET_RATES,
		.doit = weir_rates_doit,
		.flags = GENL_UNS_ADMIN_PERM,
		.policy = weir_rates_policy,
		.maxattr = WEIR_A_MAX,
	},
	FLOWS_OP(WEIR_CMD_GET_ACCOUNTS, GENL_UNS_ADMIN_PERM),
};

static struct genl_family weir_family __ro_after_init = {
	.name = WEIR_GENL_NAME,
	.version = WEIR_GENL_VERSION,
	.netnsok = true,
	.parallel_ops = true,
	.module = THIS_MODULE,
	.ops = weir_ops,
	.n_ops = ARRAY_SIZE(weir_ops),
	.resv_start_op = WEIR_CMD_UNLOCK + 1,
};

/* Closing the writer's socket releases its lock and discards its draft. */
static int weir_socket_event(struct notifier_block *block, unsigned long event, void *data)
{
	const struct netlink_notify *closed = data;
	struct weir_net *wn;

	if (event != NETLINK_URELEASE || closed->protocol != NETLINK_GENERIC)
		return NOTIFY_DONE;
	wn = weir_net(closed->net);
	if (READ_ONCE(wn->writer) != closed->portid)
		return NOTIFY_DONE;

	mutex_lock(&wn->mutex);
	if (wn->writer == closed->portid)
		unlock(wn);
	mutex_unlock(&wn->mutex);
	return NOTIFY_DONE;
}

static struct notifier_block weir_socket_notifier = {
	.notifier_call = weir_socket_event,
};

static int __init weir_core_init(void)
{
	int err;

	err = register_pernet_subsys(&weir_net_ops);
	if (err)
		return err;
	err = netlink_register_notifier(&weir_socket_notifier);
	if (err)
		goto err_netns;
	err = genl_register_family(&weir_family);
	if (err)
		goto err_notifier;
	return 0;

err_notifier:
	netlink_unregister_notifier(&weir_socket_notifier);
err_netns:
	unregister_pernet_subsys(&weir_net_ops);
	return err;
}

static void __exit weir_core_exit(void)
{
	genl_unregister_family(&weir_family);
	netlink_unregister_notifier(&weir_socket_notifier);
	unregister_pernet_subsys(&weir_net_ops);
	rcu_barrier();
}

module_init(weir_core_init);
module_exit(weir_core_exit);
MODULE_LICENSE("GPL");
MODULE_VERSION(WEIR_VERSION);
MODULE_DESCRIPTION("weir: services, tenants and their classifier");
MODULE_ALIAS_GENL_FAMILY(WEIR_GENL_NAME);
