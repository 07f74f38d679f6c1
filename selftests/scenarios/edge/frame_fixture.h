// SPDX-License-Identifier: MIT
// Single frames through an edge. Nodes a and c are guests; b plays the network,
// and the far edge. The bridge floods, and no host's TCP takes part.
//
//   a ──┬ v ── b
//   c ──┘
#pragma once

#include "edge_dump.h"

#include <optional>

namespace lab::edge {

constexpr int syn = 0x02, ack = 0x10, urg = 0x20;
constexpr int ect_1 = 1, ect_0 = 2, ce = 3;
constexpr int hello = WEIR_COUNT_VERSION << 14 | WEIR_COUNT_HELLO;
constexpr int wide = 60000;

constexpr int count_of(int units, int ecn = 0) {
    return WEIR_COUNT_VERSION << 14 | ecn << 12 | units;
}

// Both ends start from sequence number 0.
struct Segment {
    int flags = ack;
    int seq = 1, acked = 1;
    int window = wide, urgent = 0, ecn = 0;
    size_t data = 0;
    Bytes options{};
};

inline void set_length(Bytes& bytes, Ip ip, size_t frame) {
    set_word(bytes, ip == Ip::v4 ? 16 : 18, frame - (ip == Ip::v4 ? 14 : 54));
}

struct FrameFixture {
    FrameFixture(Report& its_report, Ip its_ip) : report(its_report), ip(its_ip) {}

    // Builds a segment of the connection in which the guest uses `port`.
    [[nodiscard]] Bytes build(const Segment& segment, bool outward) const {
        const size_t l4 = ip == Ip::v4 ? 34 : 54;
        const size_t header = 20 + segment.options.size();
        auto bytes = encode({.ip = ip,
                             .src = outward ? own : remote,
                             .dst = outward ? remote : own,
                             .proto = IPPROTO_TCP,
                             .sport = outward ? port : service,
                             .dport = outward ? service : port,
                             .size = l4 + header + segment.data});
        set_length(bytes, ip, bytes.size());
        bytes.at(15) |= static_cast<uint8_t>(segment.ecn << (ip == Ip::v4 ? 0 : 4));
        size_t at = l4 + 4;
        for (const int word :
             {segment.seq >> 16, segment.seq, segment.acked >> 16, segment.acked,
              static_cast<int>(header) << 10 | segment.flags, segment.window, 0, segment.urgent})
            set_word(bytes, std::exchange(at, at + 2), static_cast<size_t>(word));
        std::ranges::copy(segment.options, bytes.begin() + static_cast<long>(at));
        return bytes;
    }

    // Sends a frame and returns what arrives. A sentinel frame follows it, so that detecting a drop
    // needs no timeout.
    static std::optional<Captured> cross(const Injector& from, const Tap& to, const Bytes& bytes) {
        constexpr int experimental = 0x88b5;
        auto last = encode({});
        set_word(last, 12, experimental);
        (void)to.take();
        from.send(bytes);
        from.send(last);
        std::optional<Captured> came;
        const bool ended = eventually([&] {
            for (const auto& frame : to.take()) {
                if (frame.bytes == last)
                    return true;
                if (std::equal(last.begin(), last.begin() + 6, frame.bytes.begin()))
                    came = frame;
            }
            return false;
        });
        if (!ended)
            throw std::runtime_error("the bridge passes nothing");
        return came;
    }

    std::optional<Captured> out(const Bytes& bytes) { return cross(from_a, at_b, bytes); }
    std::optional<Captured> in(const Bytes& bytes) { return cross(from_b, at_a, bytes); }
    // These two throw if the edge drops the segment.
    Captured send(const Segment& segment) { return out(build(segment, true)).value(); }
    Captured receive(const Segment& segment) { return in(build(segment, false)).value(); }
    bool passes(const Segment& segment) { return out(build(segment, true)).has_value(); }
    // Sends 300 segments at once, with no ACK between them, and returns how many pass.
    long burst(int from) {
        (void)at_b.take();
        for (int i = 0; i < 300; ++i)
            from_a.send(build({.seq = from + i * 1400, .data = 1400}, true));
        sleep(1ms);
        return std::ranges::count_if(at_b.take(), &Captured::tcp);
    }

    bool untouched(const Bytes& bytes, bool outward) {
        const auto came = outward ? out(bytes) : in(bytes);
        return came && came->bytes == bytes;
    }

    // Opens a connection from a new port, and returns its state at the edge.
    int open(const Bytes& options = {}, int answer = hello) {
        ++port;
        send({.flags = syn, .seq = 0, .acked = 0, .options = options});
        receive(
            {.flags = syn | ack, .seq = 0, .window = 2000, .urgent = answer, .options = options});
        return state(a, port);
    }

    template <class... Rest>
    void expect(const std::string& what, Value value, Target target, const Rest&... control) {
        report.expect(fmt::format("{}, {}", name_of(ip), what), value, target, control...);
    }

    Report& report;
    Ip ip;
    Network net{"host a b c\nbridge v\nlink a b c -- v"};
    const Node &a = net["a"], &b = net["b"], &c = net["c"], &v = net["v"];
    Injector from_a{a.port()}, from_b{b.port()}, from_c{c.port()};
    Tap at_a{a.port()}, at_b{b.port()};
    std::string own = a.address(ip).text(), remote = b.address(ip).text();
    int port = 1000, service = 80;
};

} // namespace lab::edge
