// SPDX-License-Identifier: GPL-2.0
#include <linux/etherdevice.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/netfilter.h>
#include <linux/nsproxy.h>
#include <linux/tcp.h>
#include <net/pkt_sched.h>
#include <net/rtnetlink.h>

#include "player.h"

struct player {
	bool gated, hooked;
	struct nf_hook_ops hooks[2];
};

struct played {
	struct sk_buff *skb;
	bool received;
};

static __always_inline void trace_mark(u8 kind)
{
#ifdef CONFIG_X86
	asm volatile(".long %c0; .word %c1; .byte %c2"
		     : : "i"(WEIR_PLAYER_MARK & U32_MAX), "i"(WEIR_PLAYER_MARK >> 32), "i"(kind)
		     : "memory");
#endif
}

static struct page *zeros;

/* The cost of freeing varies with the state of memory, so it is deferred while frames are timed. */
static DEFINE_PER_CPU(struct sk_buff_head *, deferred_frees);

/* The gaps between sent packets. They are tracked after WEIR_PLAYER_GAP, for one sender. */
static struct {
	bool wanted;
	u64 last, longest;
} gaps;

static void note_gap(void)
{
	u64 now = ktime_get_ns();

	if (gaps.last)
		gaps.longest = max(gaps.longest, now - gaps.last);
	gaps.last = now;
}

static u64 take_gap(void)
{
	u64 longest;

	local_bh_disable();
	note_gap();
	longest = gaps.longest;
	gaps.longest = 0;
	gaps.wanted = true;
	local_bh_enable();
	return longest;
}

static netdev_tx_t discard(struct sk_buff *skb, struct net_device *dev)
{
	const struct player *player = netdev_priv(dev);

	if (player->gated)
		netif_stop_queue(dev);
	if (gaps.wanted)
		note_gap();
	dev_sw_netstats_tx_add(dev, 1, skb->len);
	if (__this_cpu_read(deferred_frees))
		__skb_queue_tail(__this_cpu_read(deferred_frees), skb);
	else
		consume_skb(skb);
	return NETDEV_TX_OK;
}

static int init_device(struct net_device *dev)
{
	dev->tstats = netdev_alloc_pcpu_stats(struct pcpu_sw_netstats);
	return dev->tstats ? 0 : -ENOMEM;
}

static void uninit_device(struct net_device *dev)
{
	struct player *player = netdev_priv(dev);

	if (player->hooked)
		nf_unregister_net_hooks(dev_net(dev), player->hooks, ARRAY_SIZE(player->hooks));
}

static void free_device(struct net_device *dev)
{
	free_percpu(dev->tstats);
}

static u16 pick_queue(struct net_device *dev, struct sk_buff *skb, struct net_device *unused)
{
	return skb_get_queue_mapping(skb) < dev->real_num_tx_queues ? skb->queue_mapping : 0;
}

static const struct net_device_ops device_ops = {
	.ndo_init = init_device,
	.ndo_uninit = uninit_device,
	.ndo_start_xmit = discard,
	.ndo_select_queue = pick_queue,
	.ndo_get_stats64 = dev_get_tstats64,
	.ndo_set_mac_address = eth_mac_addr,
};

static void setup(struct net_device *dev)
{
	ether_setup(dev);
	dev->netdev_ops = &device_ops;
	dev->needs_free_netdev = true;
	dev->priv_destructor = free_device;
	dev->flags |= IFF_NOARP;
	dev->features = NETIF_F_SG | NETIF_F_HW_CSUM | NETIF_F_GSO_SOFTWARE | NETIF_F_HIGHDMA;
	eth_hw_addr_random(dev);
}

static struct rtnl_link_ops link_ops = {
	.kind = "weir_player",
	.priv_size = sizeof(struct player),
	.setup = setup,
};

/* Under RTNL. The benchmark must keep its devices for the whole job. */
static struct net_device *find_device(u32 ifindex)
{
	struct net_device *dev = __dev_get_by_index(current->nsproxy->net_ns, ifindex);

	return dev && dev->netdev_ops == &device_ops && netif_running(dev) ? dev : NULL;
}

static unsigned int accept(void *unused, struct sk_buff *skb, const struct nf_hook_state *state)
{
	return NF_ACCEPT;
}

static int hook(struct net_device *dev)
{
	struct player *player = netdev_priv(dev);
	int i, err;

	if (player->hooked)
		return -EINVAL;
	for (i = 0; i < ARRAY_SIZE(player->hooks); i++)
		player->hooks[i] = (struct nf_hook_ops){
			.hook = accept,
			.dev = dev,
			.pf = NFPROTO_NETDEV,
			.hooknum = i ? NF_NETDEV_EGRESS : NF_NETDEV_INGRESS,
		};
	err = nf_register_net_hooks(dev_net(dev), player->hooks, ARRAY_SIZE(player->hooks));
	player->hooked = !err;
	return err;
}

static void make_gso(struct sk_buff *skb, u16 gso_size)
{
	bool ipv4 = skb->protocol == htons(ETH_P_IP);
	int l4 = ETH_HLEN + (ipv4 ? sizeof(struct iphdr) : sizeof(struct ipv6hdr));

	if (!skb_partial_csum_set(skb, l4, offsetof(struct tcphdr, check)))
		return;
	skb_shinfo(skb)->gso_type = ipv4 ? SKB_GSO_TCPV4 : SKB_GSO_TCPV6;
	skb_shinfo(skb)->gso_size = gso_size;
	skb_shinfo(skb)->gso_segs = DIV_ROUND_UP(skb->len - l4 - sizeof(struct tcphdr), gso_size);
}

static struct sk_buff *build(const struct weir_player_frame *frame)
{
	struct net_device *dev = find_device(frame->ifindex);
	struct sk_buff *skb;
	int i;

	if (!dev || frame->head_len < ETH_ZLEN || frame->head_len > WEIR_PLAYER_HEAD)
		return NULL;
	skb = __netdev_alloc_skb_ip_align(dev, frame->head_len, GFP_KERNEL);
	if (!skb)
		return NULL;
	skb_put_data(skb, frame->head, frame->head_len);
	for (i = 0; skb->len < frame->len && i < MAX_SKB_FRAGS; i++) {
		u32 size = min_t(u32, frame->len - skb->len, PAGE_SIZE);

		get_page(zeros);
		skb_add_rx_frag(skb, i, zeros, 0, size, size);
	}
	skb_reset_mac_header(skb);
	skb_set_network_header(skb, ETH_HLEN);
	skb->protocol = eth_hdr(skb)->h_proto;
	skb->priority = frame->priority;
	skb_set_queue_mapping(skb, frame->queue);
	if (frame->received)
		skb->ip_summed = CHECKSUM_UNNECESSARY;
	if (frame->gso_size)
		make_gso(skb, frame->gso_size);
	if (frame->received)
		skb->protocol = eth_type_trans(skb, dev);
	return skb;
}

/* Returns the elapsed nanoseconds, without the waits between frames. */
static u64 play(const struct played *at, u32 count, struct net_device *opened, u32 interval)
{
	u64 start = ktime_get_ns(), due = start, waited = 0;

	for (; count--; at++) {
		if (interval) {
			u64 since = ktime_get_ns(), now;

			due += interval;
			do {
				now = ktime_get_ns();
			} while (now < due);
			waited += now - since;
		}
		local_bh_disable();
		if (opened)
			netif_start_queue(opened);
		if (at->received)
			netif_receive_skb(at->skb);
		else
			dev_queue_xmit(at->skb);
		local_bh_enable();
		trace_mark(WEIR_PLAYER_FRAME);
	}
	return ktime_get_ns() - start - waited;
}

static void set_gated(struct net_device *dev, bool gated)
{
	if (!dev)
		return;
	((struct player *)netdev_priv(dev))->gated = gated;
	local_bh_disable();
	if (gated) {
		netif_stop_queue(dev);
	} else {
		netif_start_queue(dev);
		netif_schedule_queue(netdev_get_tx_queue(dev, 0));
	}
	local_bh_enable();
}

/* Counts the jobs that are still building frames, so that jobs on two CPUs start together. */
static atomic_t building;

static long run(struct weir_player_job *job, struct played *all)
{
	const struct weir_player_frame __user *from = u64_to_user_ptr(job->frames);
	struct weir_player_frame frame;
	struct sk_buff_head sent;
	struct sk_buff *skb;
	struct net_device *gate;
	u32 built;

	atomic_inc(&building);
	rtnl_lock();
	gate = find_device(job->gate);
	for (built = 0; built < job->count; built++) {
		if (copy_from_user(&frame, from + built, sizeof(frame)))
			break;
		all[built] = (struct played){ build(&frame), frame.received };
		if (!all[built].skb)
			break;
		cond_resched();
	}
	rtnl_unlock();
	atomic_dec(&building);
	if (built < job->count) {
		while (built--)
			kfree_skb(all[built].skb);
		return -EINVAL;
	}
	while (atomic_read(&building))
		cond_resched();

	gaps.wanted = false;
	set_gated(gate, true);
	play(all, job->untimed, NULL, job->interval);
	__skb_queue_head_init(&sent);
	migrate_disable();
	this_cpu_write(deferred_frees, &sent);
	trace_mark(WEIR_PLAYER_START);
	job->time = play(all + job->untimed, job->count - job->untimed, gate, job->interval);
	trace_mark(WEIR_PLAYER_STOP);
	this_cpu_write(deferred_frees, NULL);
	migrate_enable();
	set_gated(gate, false);
	while ((skb = __skb_dequeue(&sent)))
		consume_skb(skb);
	return 0;
}

static long control_device_by_index(unsigned int command, u32 ifindex)
{
	struct net_device *dev;
	long err = 0;

	rtnl_lock();
	dev = find_device(ifindex);
	if (!dev)
		err = -ENODEV;
	else if (command == WEIR_PLAYER_HOOK)
		err = hook(dev);
	else
		set_gated(dev, command == WEIR_PLAYER_STOP_QUEUE);
	rtnl_unlock();
	return err;
}

static DECLARE_COMPLETION(rtnl_taken);
static DECLARE_COMPLETION(rtnl_wanted_back);

/* A work item holds RTNL, because a task must not return to user space with a mutex. */
static void keep_rtnl(struct work_struct *work)
{
	rtnl_lock();
	complete(&rtnl_taken);
	wait_for_completion_timeout(&rtnl_wanted_back, 60 * HZ);
	rtnl_unlock();
}

static DECLARE_WORK(rtnl_holder, keep_rtnl);

static long hold_rtnl(bool hold)
{
	static DEFINE_MUTEX(lock);

	mutex_lock(&lock);
	complete(&rtnl_wanted_back);
	flush_work(&rtnl_holder);
	reinit_completion(&rtnl_wanted_back);
	if (hold) {
		queue_work(system_long_wq, &rtnl_holder);
		wait_for_completion(&rtnl_taken);
	}
	mutex_unlock(&lock);
	return 0;
}

static long control(struct file *file, unsigned int command, unsigned long argument)
{
	struct weir_player_job __user *theirs = (void __user *)argument;
	struct weir_player_job job;
	struct played *all;
	long err;

	if (!capable(CAP_SYS_MODULE))
		return -EPERM;
	if (command == WEIR_PLAYER_GAP)
		return put_user(take_gap(), (u64 __user *)argument);
	if (command == WEIR_PLAYER_HOLD_RTNL)
		return hold_rtnl(argument);
	if (command == WEIR_PLAYER_HOOK || command == WEIR_PLAYER_STOP_QUEUE ||
	    command == WEIR_PLAYER_START_QUEUE)
		return control_device_by_index(command, argument);
	if (command != WEIR_PLAYER_PLAY || copy_from_user(&job, theirs, sizeof(job)) ||
	    job.count > WEIR_PLAYER_FRAMES_MAX || job.untimed > job.count)
		return -EINVAL;
	all = kvcalloc(job.count, sizeof(*all), GFP_KERNEL);
	if (!all)
		return -ENOMEM;
	err = run(&job, all);
	kvfree(all);
	return err ?: put_user(job.time, &theirs->time);
}

static const struct file_operations file_ops = {
	.owner = THIS_MODULE,
	.unlocked_ioctl = control,
};

static struct miscdevice control_device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "weir_player",
	.fops = &file_ops,
};

static int __init player_init(void)
{
	int err;

	zeros = alloc_page(GFP_KERNEL | __GFP_ZERO);
	if (!zeros)
		return -ENOMEM;
	err = rtnl_link_register(&link_ops);
	if (err)
		goto err_page;
	err = misc_register(&control_device);
	if (!err)
		return 0;
	rtnl_link_unregister(&link_ops);
err_page:
	put_page(zeros);
	return err;
}

static void __exit player_exit(void)
{
	misc_deregister(&control_device);
	hold_rtnl(false);
	rtnl_link_unregister(&link_ops);
	put_page(zeros);
}

module_init(player_init);
module_exit(player_exit);
MODULE_LICENSE("GPL");
MODULE_DESCRIPTION("weir's benchmarks: times frames on their way through the kernel");
MODULE_ALIAS_RTNL_LINK("weir_player");
