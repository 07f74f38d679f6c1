// SPDX-License-Identifier: GPL-2.0
#include <linux/etherdevice.h>

#include "core/packet/datagram.h"
#include "letter.h"
#include "outbox.h"

void weir_letter_write(struct weir_letter *letter, const struct weir_cnm *cnm,
		       const struct weir_key *key)
{
	*letter = (struct weir_letter){
		.key = *key,
		.rate = cnm->feedback.rate,
		.fb = cnm->feedback.fb,
		.serial = cnm->serial,
		.received = ktime_get_ns(),
	};
	memcpy(letter->point, cnm->point, sizeof(letter->point));
}

/* Copy the message out of its frame or datagram. Returns its length, or 0 if that lies. */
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
				  weir_message_signature(bytes, len, policy->secret));
}

enum weir_refusal weir_letter_read(struct weir_letter *letter, const struct sk_buff *skb,
				   const struct weir_packet *carrier, const struct net *net)
{
	const struct weir_policy *policy = weir_policy_get(net);
	const struct weir_key *outer = &carrier->key;
	u8 bytes[WEIR_CNM_MAX] __aligned(8);
	struct weir_packet sample;
	struct weir_cnm cnm;
	int len;

	len = weir_cnm_read(&cnm, bytes, unwrap(skb, carrier, bytes));
	if (len < 0)
		return len == -EPROTO ? WEIR_BAD_VERSION : WEIR_MALFORMED;
	if (!trusted(policy, carrier, &cnm, bytes, len))
		return WEIR_UNTRUSTED;

	/* A message goes to the source of what it quotes, which is never a group. */
	if (outer->src_mac[0] && is_multicast_ether_addr(eth_hdr(skb)->h_dest))
		return WEIR_MALFORMED;
	weir_packet_parse_sample(&sample, cnm.sample, cnm.sample_len,
				 outer->src_mac[0] ? eth_hdr(skb)->h_dest : NULL, cnm.dst_mac);
	if (!sample.type || sample.message ||
	    (sample.key.family == WEIR_NOT_IP &&
	     (sample.type == htons(ETH_P_IP) || sample.type == htons(ETH_P_IPV6))))
		return WEIR_MALFORMED;
	if (outer->family != WEIR_NOT_IP &&
	    (outer->family != sample.key.family ||
	     memcmp(outer->dst, sample.key.src, sizeof(outer->dst))))
		return WEIR_MALFORMED;

	memcpy(sample.key.vlan, outer->vlan, sizeof(outer->vlan));
	weir_letter_write(letter, &cnm, &sample.key);
	letter->is_signed = policy->secret;
	letter->from_family = outer->family;
	memcpy(letter->from, outer->src, sizeof(letter->from));
	return WEIR_BELIEVED;
}
