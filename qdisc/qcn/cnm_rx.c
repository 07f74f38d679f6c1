// SPDX-License-Identifier: GPL-2.0
/*
 * A netfilter ingress hook on each device that has a reaction point sees CNMs before any
 * bridge does. A CNM may arrive on another device than the one that its traffic left by,
 * so it goes to every receiver of the namespace that recently sent the sampled traffic.
 */
#include <linux/etherdevice.h>
#include <linux/netfilter.h>
#include <net/netns/generic.h>

#include "cnm_rx.h"
#include "core/packet/datagram.h"
#include "core/packet/fast_dissect.h"
#include "qdisc/sched/buffer.h"
#include "trace.h"

/* A device has one hook, however many of its qdiscs react. RTNL protects it. */
struct weir_cnm_hook {
	struct nf_hook_ops ops;
	struct net *net;
	u32 users;
	struct rcu_head rcu;
};

static unsigned int net_id __read_mostly;

static struct list_head *receivers(const struct net *net)
{
	return net_generic(net, net_id);
}

void weir_cnm_rx_account(struct weir_cnm_rx *rx, const struct weir_cnm_event *event,
			 enum weir_cnm_result result)
{
	static const char *const names[] = {
		"malformed", "bad_version", "unrelated", "untrusted", "overrun", "accepted"
	};

	trace_weir_cnm_rx(rx->dev, event ? event->fb : 0, event ? event->rate : 0, names[result]);
	if (result != WEIR_CNM_RX_ACCEPTED)
		atomic64_inc(&rx->rejected[result]);
}

static void push(struct weir_cnm_rx *rx, const struct weir_cnm_event *event)
{
	spin_lock_bh(&rx->lock);
	if (rx->count < WEIR_CNM_RX_SIZE) {
		rx->events[(rx->first + rx->count) % WEIR_CNM_RX_SIZE] = *event;
		WRITE_ONCE(rx->count, rx->count + 1);
	} else {
		weir_cnm_rx_account(rx, event, WEIR_CNM_RX_OVERRUN);
	}
	spin_unlock_bh(&rx->lock);
}

bool weir_cnm_rx_pop(struct weir_cnm_rx *rx, struct weir_cnm_event *event)
{
	bool any;

	spin_lock_bh(&rx->lock);
	any = rx->count;
	if (any) {
		*event = rx->events[rx->first];
		rx->first = (rx->first + 1) % WEIR_CNM_RX_SIZE;
		WRITE_ONCE(rx->count, rx->count - 1);
	}
	spin_unlock_bh(&rx->lock);
	return any;
}

void weir_cnm_rx_local(struct weir_cnm_rx *rx, const struct weir_cnm *cnm,
		       const struct weir_key *key, u16 class)
{
	struct weir_cnm_event event;

	weir_cnm_event_init(&event, cnm, key);
	event.class = class;
	push(rx, &event);
}

/* If several queues of one device send the sampled traffic, they divide the CNM's rate. */
static bool deliver(const struct net *net, struct weir_cnm_event *event)
{
	u64 pair = weir_hash_pair(&weir_hash_key, &event->key), rate = event->rate;
	const struct net_device *counted = NULL;
	struct weir_cnm_rx *rx, *other;
	u64 now = event->received;
	u32 senders = 0;

	list_for_each_entry_rcu(rx, receivers(net), list) {
		if (!weir_tx_history_find(&rx->history, pair, 0, now))
			continue;
		if (rx->dev != counted) {
			counted = rx->dev;
			senders = 1;
			other = rx;
			list_for_each_entry_continue_rcu(other, receivers(net), list)
				senders += other->dev == counted &&
					   weir_tx_history_find(&other->history, pair, 0, now);
		}
		event->rate = DIV_ROUND_UP_ULL(weir_min(rate, WEIR_RATE_MAX), senders);
		push(rx, event);
	}
	return counted;
}

static struct weir_cnm_rx *first_receiver(const struct net *net, const struct net_device *dev)
{
	struct weir_cnm_rx *rx;

	list_for_each_entry_rcu(rx, receivers(net), list, lockdep_rtnl_is_held())
		if (rx->dev == dev)
			return rx;
	return NULL;
}

/* Returns true if the CNM is addressed to a host behind this bridge or router. */
static bool is_for_another(const struct sk_buff *skb, const struct weir_key *key, struct net *net)
{
	return skb->pkt_type == PACKET_OTHERHOST ||
	       (key->family != WEIR_NOT_IP && !weir_key_is_for_host(key, net));
}

/* Returns true if this device's own congestion point injected the CNM into the bridge. */
static bool is_outgoing(const struct weir_key *key, const struct net_device *dev)
{
	u8 own[ETH_ALEN];

	weir_synthetic_mac(dev, own);
	return !memcmp(key->src_mac + 1, own, ETH_ALEN);
}

static unsigned int receive(struct sk_buff *skb, const struct weir_packet *carrier,
			    const struct nf_hook_state *state)
{
	struct weir_cnm_rx *rx = first_receiver(state->net, state->in);
	struct weir_cnm_event event;
	enum weir_cnm_result result;

	if (!rx || is_outgoing(&carrier->key, state->in))
		return NF_ACCEPT;

	result = weir_cnm_event_parse(&event, skb, carrier, state->net);
	if (result == WEIR_CNM_RX_ACCEPTED && !deliver(state->net, &event))
		result = WEIR_CNM_RX_UNRELATED;
	if (result != WEIR_CNM_RX_ACCEPTED)
		weir_cnm_rx_account(rx, result == WEIR_CNM_RX_UNRELATED ? &event : NULL,
				    result);

	if (READ_ONCE(rx->forwards) && is_for_another(skb, &carrier->key, state->net))
		return NF_ACCEPT;
	if (result != WEIR_CNM_RX_ACCEPTED)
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

static unsigned int ingress_hook(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct weir_headers headers;

	return weir_fast_dissect(&headers, skb) ? NF_ACCEPT : inspect(skb, state);
}

static struct weir_cnm_hook *hook_create(struct net_device *dev)
{
	struct weir_cnm_hook *hook = kzalloc(sizeof(*hook), GFP_KERNEL_ACCOUNT);
	int err;

	if (!hook)
		return ERR_PTR(-ENOMEM);
	hook->net = dev_net(dev);
	hook->ops = (struct nf_hook_ops){
		.hook = ingress_hook,
		.dev = dev,
		.pf = NFPROTO_NETDEV,
		.hooknum = NF_NETDEV_INGRESS,
		/* It runs after the operator's own filters and after the edge. */
		.priority = INT_MAX,
	};
	err = nf_register_net_hook(hook->net, &hook->ops);
	if (err) {
		kfree(hook);
		return ERR_PTR(err);
	}
	return hook;
}

int weir_cnm_rx_open(struct weir_cnm_rx *rx, struct net_device *dev)
{
	struct weir_cnm_rx *sibling = first_receiver(dev_net(dev), dev);
	struct weir_cnm_hook *hook = sibling ? sibling->hook : hook_create(dev);

	if (IS_ERR(hook))
		return PTR_ERR(hook);
	hook->users++;
	rx->hook = hook;
	rx->dev = dev;
	spin_lock_init(&rx->lock);
	/* deliver() relies on the receivers of one device being adjacent in the list. */
	list_add_rcu(&rx->list, sibling ? &sibling->list : receivers(dev_net(dev)));
	return 0;
}

void weir_cnm_rx_close(struct weir_cnm_rx *rx)
{
	struct weir_cnm_hook *hook = rx->hook;

	if (!hook)
		return;
	rx->hook = NULL;
	list_del_rcu(&rx->list);
	if (--hook->users)
		return;
	nf_unregister_net_hook(hook->net, &hook->ops);
	kfree_rcu(hook, rcu);
}

/* The device's qdiscs are gone by now, unless a filter request still holds one. */
void weir_cnm_rx_device_gone(struct net_device *dev)
{
	struct weir_cnm_rx *rx;

	while ((rx = first_receiver(dev_net(dev), dev)))
		weir_cnm_rx_close(rx);
}

static int __net_init net_init(struct net *net)
{
	INIT_LIST_HEAD(receivers(net));
	return 0;
}

struct pernet_operations weir_cnm_rx_net_ops = {
	.init = net_init,
	.id = &net_id,
	.size = sizeof(struct list_head),
};
