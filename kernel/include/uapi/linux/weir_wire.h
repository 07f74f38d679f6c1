/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The wire formats of congestion messages, ECN mark counts and rate reports.
 * All numbers are big-endian.
 *
 * A congestion message tells the source of a sampled packet to slow down. It
 * travels in one of two ways:
 *
 * - as an IEEE 802.1Qau frame to the packet's source MAC address, with the
 *   packet's VLAN tags and its CN-TAG, if it had one;
 * - as the payload of a UDP datagram to the packet's source IP address, from
 *   and to WEIR_CNM_UDP_PORT, with DSCP CS6.
 *
 *	offset	size
 *	0	2	version (4 bits, 0), reserved (6 bits), feedback (6 bits)
 *	2	8	congestion point id: weir uses the port's MAC address,
 *			followed by the service's id
 *	10	2	set point minus queue length, signed, in units of 64 bytes
 *	12	2	growth of the queue since the last sample, in the same units
 *	14	2	the packet's VLAN priority, in the top three bits
 *	16	6	the packet's destination MAC address, or zeros
 *	22	2	length of the sample, at most WEIR_CNM_SAMPLE_MAX
 *	24		the sample: the packet from its EtherType on, without
 *			tags. weir also accepts one that starts at the IP header.
 *
 * The sign and unit at offsets 10 and 12, and the priority's place, have not
 * been checked against the standard's text. weir acts on none of the three.
 *
 * weir may add a trailer after the sample, which other receivers treat as
 * padding. A message with a feedback of 0 is sent only to carry a trailer.
 *
 *	0	4	WEIR_TRAILER_MAGIC
 *	4	1	WEIR_TRAILER_VERSION; other versions are dropped
 *	5	1	WEIR_TRAILER_F_*; unknown flags are ignored
 *	6	2	reserved: zero, and ignored
 *	8	4	if signed, a sequence number against replay; it wraps
 *	12	8	fair rate in bit/s, for this source and destination
 *	20	8	authenticator: SipHash-2-4 of all preceding bytes,
 *			from the message's offset 0
 *
 * SipHash's key is derived from the shared secret: its first word is the SipHash
 * of the secret under the key words (0, 0), and its second under (0, 1).
 */
#ifndef _UAPI_LINUX_WEIR_WIRE_H
#define _UAPI_LINUX_WEIR_WIRE_H

#define WEIR_ETH_P_CNM		0x22E7
#define WEIR_ETH_P_CN_TAG	0x22E9	/* followed by a flow id of 2 bytes */
#define WEIR_CNM_UDP_PORT	8935

#define WEIR_CNM_HEADER_LEN	24
#define WEIR_CNM_SAMPLE_MAX	64
#define WEIR_CNM_POINT_LEN	8

#define WEIR_TRAILER_LEN	28
#define WEIR_TRAILER_MAGIC	0x77656972	/* "weir" */
#define WEIR_TRAILER_VERSION	1
#define WEIR_TRAILER_F_RATE	0x01	/* the fair rate is present */
#define WEIR_TRAILER_F_SIGNED	0x02	/* the authenticator is present */

/*
 * Edges report ECN marks to each other in TCP's urgent pointer, which is unused
 * in a segment without URG. No packet grows, so this works when the option space
 * is full, at the MTU, and through TSO and GRO. The receiving edge zeroes the field.
 *
 * In a SYN or SYN-ACK, the field announces the edge:
 *
 *	bits
 *	15-14	WEIR_COUNT_VERSION
 *	13-0	WEIR_COUNT_HELLO, or an authenticator if the policy has a key
 *
 * If both SYNs had the announcement, later segments carry a count:
 *
 *	15-14	WEIR_COUNT_VERSION
 *	13-12	the ECN bits that the guest sent
 *	11-0	the marked bytes received so far, in WEIR_COUNT_UNIT; it wraps
 *
 * A segment with URG carries no count. The receiving edge counts its mark and
 * clears its ECN bits. The authenticator is the low bits of SipHash-2-4 over the
 * segment's source and destination address, each padded with zeros to 16 bytes,
 * then its two ports and its sequence number.
 */
#define WEIR_COUNT_VERSION	1
#define WEIR_COUNT_HELLO	0x3765
#define WEIR_COUNT_UNIT		256

/*
 * A stream's sending edge requests rate reports, and the receiving edge sends them.
 * Requests and reports are UDP datagrams from and to WEIR_REPORT_UDP_PORT, with
 * DSCP CS6 and the stream's VLAN tags. A request has the stream's two addresses,
 * and a report has them swapped. Edges consume both, so guests never see them.
 *
 *	offset	size
 *	0	1	WEIR_REPORT_VERSION; other versions are dropped
 *	1	1	WEIR_REPORT_F_*; unknown flags are ignored
 *	2	2	the period in milliseconds, 1 to 1000
 *	4	4	the service: the low bits of SipHash-2-4 of its name, under
 *			the key 0. It is the one that the stream's packets match
 *			without their mark, VLAN and MAC address.
 *	8	8	a nonce: the sender picks it, and reports repeat it
 *	16	8	the meter's id: a random number that identifies this count
 *	24	8	the meter's age in nanoseconds
 *	32	8	the bytes that the meter has counted. A packet counts as
 *			its IP length plus 14, and as at least 60.
 *	40		later releases may add fields, up to WEIR_REPORT_MAX in all
 *	last	8	if signed, SipHash-2-4 of all preceding bytes, then of the
 *			datagram's source and destination, each padded to 16 bytes
 *
 * Offsets 16 to 39 are zero in a request. The receiver answers a request at once,
 * and reports again in each of WEIR_REPORT_REPEATS periods while packets arrive.
 * The sender accepts a report only if it has the current nonce, comes from the
 * meter that first answered that nonce, and has a greater age than the last one.
 */
#define WEIR_REPORT_UDP_PORT	8936
#define WEIR_REPORT_VERSION	1
#define WEIR_REPORT_F_REQUEST	0x01
#define WEIR_REPORT_F_SIGNED	0x02
#define WEIR_REPORT_LEN		48
#define WEIR_REPORT_MAX		128
#define WEIR_REPORT_REPEATS	20

#endif /* _UAPI_LINUX_WEIR_WIRE_H */
