// SPDX-License-Identifier: MIT
// A reaction point whose neighbour plays the congestion point, with crafted messages.
#pragma once

#include "cnm.h"
#include "scenario.h"

namespace lab {

// Adds parameters under which a limiter's rate changes only when a CNM arrives.
inline Numbers fixed_rates(Numbers react = {}) {
    react.insert({{WEIR_REACT_A_MIN_RATE, 1000},
                  {WEIR_REACT_A_BYTE_CYCLE, 1 << 30},
                  {WEIR_REACT_A_TIMER, 10'000'000'000},
                  {WEIR_REACT_A_LAPSE, 60'000'000'000}});
    return react;
}

//   a ── port ── peer
class ReactionPoint : public Network {
public:
    static constexpr Rate line = 100 * mbit;

    explicit ReactionPoint(const std::string& link_options = "")
        : Network("host a peer\nlink a -- peer " + link_options), a((*this)["a"]),
          peer((*this)["peer"]), port(a.port()), out(port), back(peer.port()) {}

    // Replaces the qdisc with a new one.
    void start(const Numbers& react = {}) const {
        port.clear();
        set_roles(port, line, {}, fixed_rates(react));
    }

    [[nodiscard]] Frame frame(Ip ip = Ip::v4) const {
        return {.ip = ip,
                .src = a.address(ip).text(),
                .dst = peer.address(ip).text(),
                .src_mac = port.mac,
                .size = 1000};
    }

    [[nodiscard]] tc_weir_xstats stats() const { return port.qdisc().weir; }
    [[nodiscard]] uint64_t arrived() const { return peer.port().device().rx_packets; }

    void send_cnm(const Frame& about, uint64_t rate) const {
        back.send(in_frame(encode(Cnm{.about = encode(about), .rate = rate}), port.mac));
    }

    // Sends one such frame, and then a CNM that limits its flow to this rate.
    void limit(const Frame& about, uint64_t rate) const {
        const auto before = stats().messages_received;
        out.send(about);
        send_cnm(about, rate);
        if (!eventually([&] { return stats().messages_received > before; }))
            throw std::runtime_error("a good message was not accepted");
    }

    const Node &a, &peer;
    const Port& port;
    const Injector out, back;
};

} // namespace lab
