// SPDX-License-Identifier: MIT
#include "cnm.h"

#include <algorithm>
#include <bit>
#include <fmt/core.h>

namespace lab {
namespace {

constexpr Mac cnm_source{2, 0xcc, 0, 0, 0, 2};

void set_ipv4_checksum(std::span<uint8_t> header) {
    std::ranges::copy(number(checksum(header), 2), header.begin() + 10);
}

// Returns the offset of the EtherType that follows all tags.
size_t past_tags(const Bytes& frame) {
    for (size_t at = 12;; at += 4) {
        const int type = frame.at(at) << 8 | frame.at(at + 1);
        if (type != ETH_P_8021Q && type != ETH_P_8021AD && type != WEIR_ETH_P_CN_TAG)
            return at;
    }
}

} // namespace

uint64_t siphash(const Bytes& data, uint64_t k0, uint64_t k1) {
    std::array<uint64_t, 4> v{k0 ^ 0x736f6d6570736575, k1 ^ 0x646f72616e646f6d,
                              k0 ^ 0x6c7967656e657261, k1 ^ 0x7465646279746573};
    const auto rounds = [&](int count) {
        while (count-- > 0) {
            v[0] += v[1];
            v[2] += v[3];
            v[1] = std::rotl(v[1], 13) ^ v[0];
            v[3] = std::rotl(v[3], 16) ^ v[2];
            v[0] = std::rotl(v[0], 32) + v[3];
            v[2] += v[1];
            v[1] = std::rotl(v[1], 17) ^ v[2];
            v[3] = std::rotl(v[3], 21) ^ v[0];
            v[2] = std::rotl(v[2], 32);
        }
    };
    Bytes padded = data;
    padded.resize(data.size() / 8 * 8 + 8);
    padded.back() = static_cast<uint8_t>(data.size());
    for (size_t at = 0; at < padded.size(); at += 8) {
        uint64_t word = 0;
        for (size_t i = 0; i < 8; ++i)
            word |= uint64_t{padded[at + i]} << 8 * i;
        v[3] ^= word;
        rounds(2);
        v[0] ^= word;
    }
    v[2] ^= 0xff;
    rounds(4);
    return v[0] ^ v[1] ^ v[2] ^ v[3];
}

uint64_t signature(const Bytes& data, const std::string& secret) {
    const Bytes bytes{secret.begin(), secret.end()};
    return siphash(data, siphash(bytes, 0, 0), siphash(bytes, 0, 1));
}

std::string hex(const Bytes& bytes) {
    std::string text;
    for (const uint8_t byte : bytes)
        text += fmt::format("{:02x}", byte);
    return text;
}

Bytes addressed(const Frame& frame, const Mac& to, uint8_t hops) {
    Bytes out = encode(frame);
    std::ranges::copy(to, out.begin());
    const auto ip = std::span{out}.subspan(past_tags(out) + 2);
    ip[frame.ip == Ip::v4 ? 8 : 7] = hops;
    if (frame.ip == Ip::v4)
        set_ipv4_checksum(ip.first(20));
    return out;
}

Bytes encode(const Cnm& cnm) {
    auto sample = std::span{cnm.about}.subspan(past_tags(cnm.about));
    sample = sample.first(std::min<size_t>(sample.size(), 64));
    Bytes out = join({number(cnm.version << 12 | cnm.fb, 2), cnm.point, number(cnm.service, 2),
                      number(cnm.offset, 2), number(cnm.growth, 2), number(cnm.priority << 13, 2),
                      std::span{cnm.about}.first(6), number(sample.size(), 2), sample});
    const int flags = (cnm.rate != 0 ? 1 : 0) | (cnm.secret.empty() ? 0 : 2);
    if (flags == 0)
        return out;

    out = join({out, Bytes{'w', 'e', 'i', 'r', 1}, number(flags, 1), number(0, 2),
                number(cnm.serial, 4), number(cnm.rate, 8)});
    return join({out, number(cnm.secret.empty() ? 0 : signature(out, cnm.secret), 8)});
}

Bytes in_frame(const Bytes& message, const Mac& to, const Bytes& tags) {
    return join({to, cnm_source, tags, number(WEIR_ETH_P_CNM, 2), message});
}

Bytes in_udp(const Bytes& message, const Mac& to, const Address& src, const Address& dst,
             uint8_t hops, int udp_port) {
    const Bytes length = number(8 + message.size(), 2), port = number(udp_port, 2);
    const Bytes addresses = join({src.bytes(), dst.bytes()});
    const uint16_t sum =
        checksum(join({addresses, number(IPPROTO_UDP, 2), length, port, port, length, message}));
    const Bytes udp = join({port, port, length, number(sum != 0 ? sum : 0xffff, 2), message});
    if (src.version() == Ip::v6)
        return join({to, cnm_source, number(ETH_P_IPV6, 2), number(0x6c000000, 4), length,
                     Bytes{IPPROTO_UDP, hops}, addresses, udp});

    Bytes ip = join({number(0x45c0, 2), number(20 + udp.size(), 2), number(0x4000, 4),
                     Bytes{hops, IPPROTO_UDP, 0, 0}, addresses});
    set_ipv4_checksum(ip);
    return join({to, cnm_source, number(ETH_P_IP, 2), ip, udp});
}

std::vector<Bytes> Capture::take() const {
    std::vector<Bytes> messages;
    const Bytes ports = number(WEIR_CNM_UDP_PORT * 0x10001L, 4);
    for (const auto& [frame] : tap_.take()) {
        const size_t at = past_tags(frame);
        const int type = frame[at] << 8 | frame[at + 1];
        const size_t udp = at + 2 + (type == ETH_P_IP ? 20 : 40);
        if (type == WEIR_ETH_P_CNM ||
            (frame.size() > udp + 4 && std::ranges::equal(std::span{frame}.subspan(udp, 4), ports)))
            messages.push_back(frame);
    }
    return messages;
}

} // namespace lab
