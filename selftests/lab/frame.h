// SPDX-License-Identifier: MIT
// Crafted frames, for packets that no ordinary socket would send.
#pragma once

#include "node.h"

namespace lab {

using Bytes = std::vector<uint8_t>;

// A big-endian number of `size` bytes.
Bytes number(uint64_t value, int size);
Bytes join(std::initializer_list<std::span<const uint8_t>> parts);
// Writes a 16-bit word. Throws if the frame ends before that offset.
void set_word(Bytes& bytes, size_t at, size_t value);
// Inserts bytes. Does nothing if the frame ends before that offset.
void insert(Bytes& bytes, size_t at, const Bytes& more);
// The Internet checksum.
uint16_t checksum(std::span<const uint8_t> data);

enum class Fragment { none, first, later };

struct Frame {
    Ip ip = Ip::v4;
    std::string src{}, dst{}; // by default 198.18.0.1 and .2, or 2001:db8:ffff::1 and ::2
    Mac src_mac{2, 0xff, 0, 0, 0, 1};
    std::vector<int> vlans{}; // outermost first; all but the last are 802.1ad
    int proto = IPPROTO_UDP;
    int sport = 40000, dport = 40000;
    int dscp = 0, ecn = 0;
    int ip_options = 0;            // IPv4: words of no-operation
    std::vector<int> extensions{}; // IPv6: headers, by protocol number
    Fragment fragment = Fragment::none;
    size_t size = 200; // it is cut off here, even within a header

    // These are skb->mark and skb->priority, and are not part of the frame.
    uint32_t mark = 0, priority = 0;
};

// The destination MAC is unassigned, so bridges flood the frame and hosts ignore it. No checksum is
// valid.
Bytes encode(const Frame& frame);

// struct virtio_net_hdr, whose own header does not compile as C++.
struct Offload {
    uint8_t flags, gso_type;
    uint16_t header_length, gso_size, checksum_start, checksum_offset;
};

// Describes a frame without IP options or extension headers as a GSO packet: of UDP if it is UDP,
// and otherwise of TCP.
Offload gso_offload(const Frame& frame, int segment_size);

// Sends frames through a port's qdisc, or bypasses it. A drop by the qdisc is not an error.
class Injector {
public:
    explicit Injector(const Port& port, bool bypass = false);

    void send(const Frame& frame, int count = 1) const;
    void send(const Bytes& bytes) const;
    // Gives the packets that follow this frame's mark and priority.
    void set_metadata(const Frame& frame) const;
    // Claims that the frame is a GSO packet, as a guest's virtio can.
    void send_as_gso(const Frame& frame, int segment_size) const;

    // Returns false if the kernel rejects the frame.
    [[nodiscard]] bool offer(const Bytes& bytes, Offload offload) const;

private:
    Fd socket_;
};

} // namespace lab
