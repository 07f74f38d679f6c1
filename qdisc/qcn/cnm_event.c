// SPDX-License-Identifier: GPL-2.0
#include <linux/etherdevice.h>

#include "cnm_event.h"
#include "core/packet/datagram.h"
#include "core/policy/netns.h"

void weir_cnm_event_init(struct weir_cnm_event *event, const struct weir_cnm *cnm,
			 const struct weir_key *key)
{
	*event = (struct weir_cnm_event){
		.key = *key,
		.rate = cnm->feedback.rate,
		.fb = cnm->feedback.fb,
		.serial = cnm->serial,
		.received = ktime_get_ns(),
	};
	memcpy(event->cp_id, cnm->point, sizeof(event->cp_id));
}

/* Copies the CNM out of its frame or datagram. Returns its length, or 0 if that is invalid. */
static u32 unwrap(const struct sk_buff *skb, const struct weir_packet *carrier, u8 *bytes)
{
	u32 len = weir_min(weir_sub_sat(skb->len, carrier->l3), WEIR_CNM_MAX);

	if (carrier->key.family != WEIR_NOT_IP)
		return weir_min(weir_datagram_read(skb, carrier, bytes, WEIR_CNM_MAX),
				WEIR_CNM_MAX);
	return skb_copy_bits(skb, carrier->l3, bytes, len) ? 0 : len;
}

static bool trusted(const struct weir_policy *policy, const struct weir_packet *carrier,
		    const struct weir_cnm *cnm, const u8 *bytes, u32 len)
{
	if (!weir_policy_has_peer(policy, &carrier->key))
		return false;
	return !policy->secret ||
	       (cnm->is_signed && get_unaligned_be64(bytes + len - WEIR_CNM_SIGNATURE_LEN) ==
				  weir_cnm_signature(bytes, len, policy->secret));
}

enum weir_cnm_result weir_cnm_event_parse(struct weir_cnm_event *event, const struct sk_buff *skb,
					  const struct weir_packet *carrier,
					  const struct net *net)
{
	const struct weir_policy *policy = weir_policy_get(net);
	const struct weir_key *outer = &carrier->key;
	u8 bytes[WEIR_CNM_MAX] __aligned(8);
	struct weir_packet sample;
	struct weir_cnm cnm;
	int len;

	len = weir_cnm_read(&cnm, bytes, unwrap(skb, carrier, bytes));
	if (len < 0)
		return len == -EPROTO ? WEIR_CNM_RX_BAD_VERSION : WEIR_CNM_RX_MALFORMED;
	if (!trusted(policy, carrier, &cnm, bytes, len))
		return WEIR_CNM_RX_UNTRUSTED;

	/* A CNM is addressed to the source of its sample, which is never a multicast address. */
	if (outer->src_mac[0] && is_multicast_ether_addr(eth_hdr(skb)->h_dest))
		return WEIR_CNM_RX_MALFORMED;
	weir_packet_parse_sample(&sample, cnm.sample, cnm.sample_len,
				 outer->src_mac[0] ? eth_hdr(skb)->h_dest : NULL, cnm.dst_mac);
	if (!sample.type || sample.message ||
	    (sample.key.family == WEIR_NOT_IP &&
	     (sample.type == htons(ETH_P_IP) || sample.type == htons(ETH_P_IPV6))))
		return WEIR_CNM_RX_MALFORMED;
	if (outer->family != WEIR_NOT_IP &&
	    (outer->family != sample.key.family ||
	     memcmp(outer->dst, sample.key.src, sizeof(outer->dst))))
		return WEIR_CNM_RX_MALFORMED;

	memcpy(sample.key.vlan, outer->vlan, sizeof(outer->vlan));
	weir_cnm_event_init(event, &cnm, &sample.key);
	event->is_signed = policy->secret;
	event->from_family = outer->family;
	memcpy(event->from, outer->src, sizeof(event->from));
	return WEIR_CNM_RX_ACCEPTED;
}
