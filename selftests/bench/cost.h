// SPDX-License-Identifier: MIT
// Shared by the benchmarks of cost per packet. A cost is in nanoseconds, which equal instructions
// in a guest with WEIR_ICOUNT=1. With WEIR_TRACE=1 it is in cache lines.
#pragma once

#include "cnm.h"
#include "player.h"
#include "ratios.h"
#include "scenario.h"

#include <cstdlib>
#include <fstream>
#include <sys/random.h>

namespace lab::cost {

inline std::string unit() {
    return is_traced() ? "Cache lines" : counts_instructions() ? "Instructions" : "Nanoseconds";
}

using Frames = std::vector<weir_player_frame>;

// A packet from 198.18.0.0/16 to 198.19.0.0/16, or the like in IPv6
struct Packet {
    Ip ip = Ip::v4;
    int proto = IPPROTO_UDP, dscp = 0, ecn = 0;
    int src = 1, dst = 1; // the addresses' last 16 bits
    int sport = 40000, dport = 9;
    int size = 60; // over a full frame, it is GSO
    bool reversed = false;
    // The remaining fields are for TCP.
    uint32_t seq = 0, ack = 0;
    int flags = 0x10, urgent = 0;
};

inline std::string address(Ip ip, bool destination, int low) {
    return ip == Ip::v4 ? fmt::format("198.{}.{}.{}", destination ? 19 : 18, low / 256, low % 256)
                        : fmt::format("2001:db8:{}::{:x}", destination ? 19 : 18, low);
}

// Builds the frame without allocating, because a guest that counts instructions is slow.
inline weir_player_frame frame_on(const Port& port, bool received, const Packet& p) {
    weir_player_frame frame{};
    const std::span head{frame.head};
    size_t at = 0;
    const auto put = [&](uint64_t value, int size) {
        while (size-- > 0)
            head[at++] = static_cast<uint8_t>(value >> 8 * size);
    };
    const bool four = p.ip == Ip::v4, syn = (p.flags & 2) != 0;
    const int size = std::max(p.size, four ? 60 : 74), traffic_class = p.dscp << 2 | p.ecn;
    put(0x02000000000aULL + (p.reversed ? 1 : 0), 6);
    put(0x02ff00000001ULL, 6);
    put(four ? ETH_P_IP : ETH_P_IPV6, 2);
    const int ip_len = p.proto == IPPROTO_TCP && four && p.size < 60 ? p.size - 14 : size - 14;
    if (four) {
        put(uint64_t(0x4500 | traffic_class) << 48 | uint64_t(ip_len) << 32 | 0x4000, 8);
        put(uint64_t(64 << 8 | p.proto) << 16, 4);
    } else {
        put(uint64_t(0x600 | traffic_class) << 52 | uint64_t(ip_len - 40) << 16 | p.proto << 8 | 64,
            8);
    }
    for (const bool destination : {p.reversed, !p.reversed}) {
        put(four ? 0xc612 + (destination ? 1 : 0) : 0x20010db80018ULL + (destination ? 1 : 0),
            four ? 2 : 6);
        at += four ? 0 : 8;
        put(destination ? p.dst : p.src, 2);
    }
    put(p.reversed ? p.dport : p.sport, 2);
    put(p.reversed ? p.sport : p.dport, 2);
    if (p.proto == IPPROTO_TCP) {
        put(uint64_t{p.seq} << 32 | p.ack, 8);
        put(uint64_t((syn ? 0x7000 : 0x5000) | p.flags) << 48 | 0xffffULL << 32 | p.urgent, 8);
        put(syn ? 0x020405b401030307 : 0, 8); // its MSS and window scale
    } else {
        put(ip_len - (four ? 20 : 40), 2);
    }
    at = 24;
    if (four)
        put(checksum(head.subspan(14, 20)), 2);

    frame.ifindex = static_cast<uint32_t>(port.index);
    frame.received = received ? 1 : 0;
    frame.len = static_cast<uint16_t>(size);
    frame.head_len = static_cast<uint8_t>(std::min(size, WEIR_PLAYER_HEAD));
    frame.gso_size = size > full_frame ? 1440 : 0;
    return frame;
}

// Plays frames through two devices that discard what they send, and measures the cost.
class Testbed : public PlayerNode {
public:
    explicit Testbed(const std::string& ip_commands = "", int queues = 1)
        : PlayerNode(ip_commands, queues) {
        // Wait until the kernel's generator is seeded: before that, a random number costs thousands
        // of instructions.
        char byte = 0;
        must(getrandom(&byte, 1, 0), "getrandom");
    }

    // Returns the mean cost of the frames after the untimed ones. With `backlog`, the untimed
    // frames stay in `out`'s qdisc as a standing queue.
    [[nodiscard]] double play(const Frames& frames, size_t untimed, bool backlog = false) const {
        weir_player_job job{};
        job.frames = std::bit_cast<uintptr_t>(frames.data());
        job.count = static_cast<uint32_t>(frames.size());
        job.untimed = static_cast<uint32_t>(untimed);
        job.gate = backlog ? static_cast<uint32_t>(out.index) : 0;
        job.interval = static_cast<uint32_t>(interval.count());
        control(WEIR_PLAYER_PLAY, &job);
        double cost = double(job.time) / double(frames.size() - untimed);
        if (is_traced() &&
            !(std::ifstream{std::string{secure_getenv("WEIR_RESULTS")} + "/lines"} >> cost))
            throw std::runtime_error("the tracer has written nothing");
        return cost;
    }

    // As play(), but throws unless the devices sent all but `spare` of the frames.
    [[nodiscard]] double checked(const Frames& frames, size_t untimed, bool backlog = false,
                                 size_t spare = 0) const {
        const auto sent = [this] { return in.device().tx_packets + out.device().tx_packets; };
        const auto before = sent();
        const double cost = play(frames, untimed, backlog);
        if (!eventually([&] { return sent() - before + spare >= frames.size(); }))
            throw std::runtime_error(
                fmt::format("only {} of {} packets were sent", sent() - before, frames.size()));
        return cost;
    }

    std::chrono::nanoseconds interval{}; // from frame to frame, at least
};

// Tenant i matches the i-th address. Every second tenant also matches a range of ports.
inline std::string tenants(int count) {
    std::string text;
    for (int i = 0; i < count; ++i)
        text += fmt::format("[tenant.t{}]\nmatch = [{{ src = '{}'{} }}]\n", i,
                            address(Ip::v4, false, i), i % 2 == 0 ? "" : ", dport = '5-20'");
    return text;
}

// Returns `count` rounds of one full frame to each of `flows` addresses.
inline Frames rounds(const Testbed& testbed, int flows, int count) {
    Frames frames;
    for (int n = 0; n < flows * count; ++n)
        frames.push_back(frame_on(testbed.out, false, {.dst = n % flows, .size = full_frame}));
    return frames;
}

// Creates a limiter for each flow, and returns the cost of one. The CNM receive queue is bounded
// and is drained by packets, so CNMs and packets alternate.
inline double make_limiters(const Testbed& testbed, int flows, Rate rate) {
    Frames frames;
    for (const auto& data : rounds(testbed, flows, 1)) {
        const Bytes about{std::begin(data.head), std::begin(data.head) + 80};
        const Cnm cnm{.about = about, .fb = 1, .rate = static_cast<uint64_t>(rate)};
        frames.push_back(data);
        frames.push_back(
            raw_frame_on(testbed.out, true, in_frame(encode(cnm), {2, 0xff, 0, 0, 0, 1})));
    }
    return 2 * testbed.checked(frames, 0, false, flows);
}

} // namespace lab::cost
