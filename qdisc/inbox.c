// SPDX-License-Identifier: GPL-2.0
/*
 * Messages are caught by a netfilter ingress hook on each device that has a
 * reaction point, which sees them before any bridge does. One may come in by
 * another device than its traffic left by, so all inboxes of the namespace are
 * asked whose it is.
 */
#include <linux/etherdevice.h>
#include <linux/netfilter.h>
#include <net/netns/generic.h>

#include "core/packet/datagram.h"
#include "core/packet/fast_dissect.h"
#include "inbox.h"
#include "outbox.h"
#include "port.h"

/* One for a device, however many qdiscs it has. RTNL. */
struct weir_listener {
	struct nf_hook_ops hook;
	struct net *net;
	u32 users;
	struct rcu_head rcu;
};

static unsigned int inboxes_id __read_mostly;

static struct list_head *inboxes(const struct net *net)
{
	return net_generic(net, inboxes_id);
}

static void post(struct weir_inbox *inbox, const struct weir_letter *letter)
{
	spin_lock_bh(&inbox->lock);
	if (inbox->count < WEIR_INBOX_SIZE) {
		inbox->letters[(inbox->first + inbox->count) % WEIR_INBOX_SIZE] = *letter;
		WRITE_ONCE(inbox->count, inbox->count + 1);
	} else {
		atomic64_inc(&inbox->refused[WEIR_OVERRUN]);
	}
	spin_unlock_bh(&inbox->lock);
}

bool weir_inbox_take(struct weir_inbox *inbox, struct weir_letter *letter)
{
	bool any;

	spin_lock_bh(&inbox->lock);
	any = inbox->count;
	if (any) {
		*letter = inbox->letters[inbox->first];
		inbox->first = (inbox->first + 1) % WEIR_INBOX_SIZE;
		WRITE_ONCE(inbox->count, inbox->count - 1);
	}
	spin_unlock_bh(&inbox->lock);
	return any;
}

void weir_inbox_post_own(struct weir_inbox *inbox, const struct weir_cnm *cnm,
			 const struct weir_key *key, u16 service)
{
	struct weir_letter letter;

	weir_letter_write(&letter, cnm, key);
	letter.service = service;
	post(inbox, &letter);
}

/* A device's queues that all send between this pair of addresses divide its rate. */
static bool deliver(const struct net *net, struct weir_letter *letter)
{
	u64 pair = weir_hash_pair(&weir_hash_key, &letter->key), rate = letter->rate;
	const struct net_device *counted = NULL;
	struct weir_inbox *inbox, *other;
	u64 now = letter->received;
	u32 senders = 0;

	list_for_each_entry_rcu(inbox, inboxes(net), list) {
		if (!weir_tx_history_find(&inbox->recent, pair, 0, now))
			continue;
		if (inbox->dev != counted) {
			counted = inbox->dev;
			senders = 1;
			other = inbox;
			list_for_each_entry_continue_rcu(other, inboxes(net), list)
				senders += other->dev == counted &&
					   weir_tx_history_find(&other->recent, pair, 0, now);
		}
		letter->rate = DIV_ROUND_UP_ULL(weir_min(rate, WEIR_RATE_MAX), senders);
		post(inbox, letter);
	}
	return counted;
}

static struct weir_inbox *first_inbox(const struct net *net, const struct net_device *dev)
{
	struct weir_inbox *inbox;

	list_for_each_entry_rcu(inbox, inboxes(net), list, lockdep_rtnl_is_held())
		if (inbox->dev == dev)
			return inbox;
	return NULL;
}

/* Is it addressed to a host behind this bridge or router? */
static bool is_for_another(const struct sk_buff *skb, const struct weir_key *key, struct net *net)
{
	return skb->pkt_type == PACKET_OTHERHOST ||
	       (key->family != WEIR_NOT_IP && !weir_key_is_for_host(key, net));
}

/* Did this device's own congestion point hand it to the bridge? */
static bool is_outgoing(const struct weir_key *key, const struct net_device *dev)
{
	u8 own[ETH_ALEN];

	weir_synthetic_mac(dev, own);
	return !memcmp(key->src_mac + 1, own, ETH_ALEN);
}

static unsigned int receive(struct sk_buff *skb, const struct weir_packet *carrier,
			    const struct nf_hook_state *state)
{
	struct weir_inbox *inbox = first_inbox(state->net, state->in);
	struct weir_letter letter;
	enum weir_refusal refusal;

	if (!inbox || is_outgoing(&carrier->key, state->in))
		return NF_ACCEPT;

	refusal = weir_letter_read(&letter, skb, carrier, state->net);
	if (refusal == WEIR_BELIEVED && !deliver(state->net, &letter))
		refusal = WEIR_UNRELATED;
	if (refusal != WEIR_BELIEVED)
		atomic64_inc(&inbox->refused[refusal]);

	if (READ_ONCE(inbox->passes_on) && is_for_another(skb, &carrier->key, state->net))
		return NF_ACCEPT;
	if (refusal != WEIR_BELIEVED)
		return NF_DROP;
	consume_skb(skb);
	return NF_STOLEN;
}

static noinline unsigned int inspect(struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct weir_packet packet;

	weir_packet_parse(&packet, skb);
	return likely(!packet.message) || packet.report ? NF_ACCEPT : receive(skb, &packet, state);
}

static unsigned int listen(void *unused, struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct weir_headers headers;

	return weir_fast_dissect(&headers, skb) ? NF_ACCEPT : inspect(skb, state);
}

static struct weir_listener *listener_create(struct net_device *dev)
{
	struct weir_listener *listener = kzalloc(sizeof(*listener), GFP_KERNEL_ACCOUNT);
	int err;

	if (!listener)
		return ERR_PTR(-ENOMEM);
	listener->net = dev_net(dev);
	listener->hook = (struct nf_hook_ops){
		.hook = listen,
		.dev = dev,
		.pf = NFPROTO_NETDEV,
		.hooknum = NF_NETDEV_INGRESS,
		/* After the operator's own filters, and the edge */
		.priority = INT_MAX,
	};
	err = nf_register_net_hook(listener->net, &listener->hook);
	if (err) {
		kfree(listener);
		return ERR_PTR(err);
	}
	return listener;
}

int weir_inbox_open(struct weir_inbox *inbox, struct net_device *dev)
{
	struct weir_inbox *sibling = first_inbox(dev_net(dev), dev);
	struct weir_listener *listener = sibling ? sibling->listener : listener_create(dev);

	if (IS_ERR(listener))
		return PTR_ERR(listener);
	listener->users++;
	inbox->listener = listener;
	inbox->dev = dev;
	spin_lock_init(&inbox->lock);
	/* A device's inboxes stay together. */
	list_add_rcu(&inbox->list, sibling ? &sibling->list : inboxes(dev_net(dev)));
	return 0;
}

void weir_inbox_close(struct weir_inbox *inbox)
{
	struct weir_listener *listener = inbox->listener;

	if (!listener)
		return;
	inbox->listener = NULL;
	list_del_rcu(&inbox->list);
	if (--listener->users)
		return;
	nf_unregister_net_hook(listener->net, &listener->hook);
	kfree_rcu(listener, rcu);
}

/* Its qdiscs are gone by now, unless a filter request still holds one. */
void weir_inbox_device_gone(struct net_device *dev)
{
	struct weir_inbox *inbox;

	while ((inbox = first_inbox(dev_net(dev), dev)))
		weir_inbox_close(inbox);
}

static int __net_init inboxes_net_init(struct net *net)
{
	INIT_LIST_HEAD(inboxes(net));
	return 0;
}

static struct pernet_operations inboxes_ops = {
	.init = inboxes_net_init,
	.id = &inboxes_id,
	.size = sizeof(struct list_head),
};

int __init weir_inboxes_init(void)
{
	return register_pernet_subsys(&inboxes_ops);
}

void weir_inboxes_uninit(void)
{
	unregister_pernet_subsys(&inboxes_ops);
}
