/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The map of wvcc.bpf.o: an LPM trie from a socket's namespace and source address
 * to its weight. A congestion control serves all namespaces, and so does its map.
 */
#ifndef _UAPI_LINUX_WEIR_BPF_H
#define _UAPI_LINUX_WEIR_BPF_H

#include <linux/types.h>

#define WEIR_BPF_MAP_NAME	"wvcc_weights"
#define WEIR_BPF_MAP_ENTRIES	262144

/* The prefix length that covers a whole namespace, and the bits that precede the address */
#define WEIR_BPF_NAMESPACE_BITS	64
#define WEIR_BPF_FAMILY_BITS	96

struct weir_bpf_key {
	__u32 bits;
	__u8 cookie[8];		/* SO_NETNS_COOKIE, in the host's byte order */
	__u32 size;		/* of the address: 4 or 16 */
	__u8 address[16];
};

struct weir_bpf_value {
	__u32 weight;
	__u32 heaviest;		/* the largest weight among the namespace's tenants */
};

#endif /* _UAPI_LINUX_WEIR_BPF_H */
