// SPDX-License-Identifier: GPL-2.0
#include <linux/etherdevice.h>
#include <linux/udp.h>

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
	const struct weir_key *key = &carrier->key;
	int offset = carrier->l3;
	u32 len = weir_less(skb->len, offset);
	struct udphdr udp;

	if (key->family != WEIR_NOT_IP) {
		if (skb_copy_bits(skb, carrier->l4, &udp, sizeof(udp)))
			return 0;
		len = ntohs(udp.len);
		if (len < sizeof(udp) || len > skb->len - carrier->l4)
			return 0;
		if ((udp.check || key->family == WEIR_IPV6) && skb->ip_summed != CHECKSUM_PARTIAL &&
		    weir_udp_checksum(key->family, key->src, key->dst, len,
				      skb_checksum(skb, carrier->l4, len, 0)))
			return 0;
		offset = carrier->l4 + sizeof(udp);
		len -= sizeof(udp);
	}
	len = weir_min(len, WEIR_CNM_MAX);
	return skb_copy_bits(skb, offset, bytes, len) ? 0 : len;
}

static bool trusted(const struct weir_policy *policy, const struct weir_packet *carrier,
		    const struct weir_cnm *cnm, const u8 *bytes, u32 len)
{
	if (carrier->key.family != WEIR_NOT_IP && policy->peers.match_count &&
	    !weir_classifier_find(&policy->peers.classifier, &carrier->key))
		return false;
	return !policy->secret ||
	       (cnm->is_signed && get_unaligned_be64(bytes + len - WEIR_CNM_SIGNATURE_LEN) ==
				  weir_message_signature(bytes, len, policy->secret));
}

enum weir_refusal weir_letter_read(struct weir_letter *letter, const struct sk_buff *skb,
				   const struct weir_packet *carrier, const struct net *net)
{
	const struct weir_policy *policy = weir_policy_now(net);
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
