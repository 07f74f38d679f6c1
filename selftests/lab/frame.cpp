// SPDX-License-Identifier: MIT
#include "frame.h"

#include <linux/if_ether.h>
#include <linux/if_packet.h>

namespace lab {
namespace {

void put(Bytes& out, std::initializer_list<int> words) {
    for (const int word : words) {
        out.push_back(static_cast<uint8_t>(word >> 8));
        out.push_back(static_cast<uint8_t>(word));
    }
}

void put_address(Bytes& out, const std::string& given, const char* otherwise) {
    const Address address{given.empty() ? otherwise : given};
    for (const uint8_t byte : address.bytes())
        out.push_back(byte);
}

void put_ipv4(Bytes& out, const Frame& frame, int length) {
    constexpr std::array fragment_words{0, 0x2000, 100};
    put(out, {(0x45 + frame.ip_options) << 8 | frame.dscp << 2 | frame.ecn, length, 1,
              fragment_words.at(static_cast<size_t>(frame.fragment)), 64 << 8 | frame.proto, 0});
    put_address(out, frame.src, "198.18.0.1");
    put_address(out, frame.dst, "198.18.0.2");
    for (int i = 0; i < frame.ip_options; ++i)
        put(out, {0x0101, 0x0101});
}

void put_ipv6(Bytes& out, const Frame& frame, int length) {
    auto chain = frame.extensions;
    if (frame.fragment != Fragment::none)
        chain.push_back(IPPROTO_FRAGMENT);
    chain.push_back(frame.proto);

    put(out, {0x6000 | frame.dscp << 6 | frame.ecn << 4, 0, length - 40, chain[0] << 8 | 64});
    put_address(out, frame.src, "2001:db8:ffff::1");
    put_address(out, frame.dst, "2001:db8:ffff::2");
    for (size_t i = 0; i + 1 < chain.size(); ++i) {
        const int next = chain[i + 1] << 8;
        if (chain[i] == IPPROTO_FRAGMENT)
            put(out, {next, frame.fragment == Fragment::first ? 1 : 800, 0, 1});
        else // 16 bytes, which AH counts in other units than the rest
            put(out, {next | (chain[i] == IPPROTO_AH ? 2 : 1), 0, 0, 0, 0, 0, 0, 0});
    }
}

} // namespace

Bytes number(uint64_t value, int size) {
    Bytes out;
    while (size-- > 0)
        out.push_back(static_cast<uint8_t>(value >> 8 * size));
    return out;
}

Bytes join(std::initializer_list<std::span<const uint8_t>> parts) {
    Bytes out;
    for (const auto part : parts)
        for (const uint8_t byte : part)
            out.push_back(byte);
    return out;
}

void set_word(Bytes& bytes, size_t at, size_t value) {
    bytes.at(at) = static_cast<uint8_t>(value >> 8);
    bytes.at(at + 1) = static_cast<uint8_t>(value);
}

void insert(Bytes& bytes, size_t at, const Bytes& more) {
    if (at <= bytes.size())
        bytes = join({std::span{bytes}.first(at), more, std::span{bytes}.subspan(at)});
}

uint16_t checksum(std::span<const uint8_t> data) {
    uint32_t sum = 0;
    for (size_t i = 0; i < data.size(); ++i)
        sum += i % 2 == 0 ? data[i] << 8 : data[i];
    while (sum > 0xffff)
        sum = (sum & 0xffff) + (sum >> 16);
    return static_cast<uint16_t>(~sum);
}

Bytes encode(const Frame& frame) {
    Bytes out{2, 0xff, 0, 0, 0, 0xff};
    for (const uint8_t byte : frame.src_mac)
        out.push_back(byte);
    for (size_t i = 0; i < frame.vlans.size(); ++i)
        put(out, {i + 1 < frame.vlans.size() ? ETH_P_8021AD : ETH_P_8021Q, frame.vlans[i]});
    put(out, {frame.ip == Ip::v4 ? ETH_P_IP : ETH_P_IPV6});

    // A frame that is cut short still claims the length of a whole one.
    const int length = static_cast<int>(std::max<size_t>(frame.size, 200) - out.size());
    (frame.ip == Ip::v4 ? put_ipv4 : put_ipv6)(out, frame, length);
    put(out, {frame.sport, frame.dport, 0, 0, 0, 0, 0x5000});
    out.resize(frame.size);
    return out;
}

Offload gso_offload(const Frame& frame, int segment_size) {
    constexpr uint8_t needs_checksum = 1, tcp_over_ipv4 = 1, tcp_over_ipv6 = 4, udp = 5;
    const bool is_udp = frame.proto == IPPROTO_UDP, four = frame.ip == Ip::v4;
    const auto l4 = static_cast<uint16_t>(14 + 4 * frame.vlans.size() + (four ? 20 : 40));
    return {.flags = needs_checksum,
            .gso_type = is_udp ? udp
                        : four ? tcp_over_ipv4
                               : tcp_over_ipv6,
            .header_length = static_cast<uint16_t>(l4 + (is_udp ? 8 : 20)),
            .gso_size = static_cast<uint16_t>(segment_size),
            .checksum_start = l4,
            .checksum_offset = is_udp ? uint16_t{6} : uint16_t{16}};
}

Injector::Injector(const Port& port, bool bypass)
    : socket_(port.node->socket(AF_PACKET, SOCK_RAW)) {
    sockaddr_ll device{};
    device.sll_family = AF_PACKET;
    device.sll_ifindex = port.index;
    must(bind(socket_.get(), reinterpret_cast<sockaddr*>(&device), sizeof device), "bind");
    socket_.set(SOL_SOCKET, SO_SNDBUFFORCE, 64 << 20);
    socket_.set(SOL_PACKET, PACKET_VNET_HDR, 1);
    socket_.set(SOL_PACKET, PACKET_QDISC_BYPASS, int{bypass});
}

void Injector::set_metadata(const Frame& frame) const {
    socket_.set(SOL_SOCKET, SO_MARK, frame.mark);
    socket_.set(SOL_SOCKET, SO_PRIORITY, frame.priority);
}

void Injector::send(const Frame& frame, int count) const {
    set_metadata(frame);
    const auto bytes = encode(frame);
    for (int i = 0; i < count; ++i)
        send(bytes);
}

bool Injector::offer(const Bytes& bytes, Offload offload) const {
    std::array parts{iovec{&offload, sizeof offload},
                     iovec{const_cast<uint8_t*>(bytes.data()), bytes.size()}};
    const msghdr message{nullptr, 0, parts.data(), parts.size(), nullptr, 0, 0};
    return sendmsg(socket_.get(), &message, 0) >= 0 || errno == ENOBUFS;
}

void Injector::send(const Bytes& bytes) const {
    if (!offer(bytes, {}))
        throw_errno("sending a frame");
}

void Injector::send_as_gso(const Frame& frame, int segment_size) const {
    if (!offer(encode(frame), gso_offload(frame, segment_size)))
        throw_errno("sending a GSO packet");
}

} // namespace lab
