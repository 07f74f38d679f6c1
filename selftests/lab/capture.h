// SPDX-License-Identifier: MIT
// Frames as they were on the wire.
#pragma once

#include "frame.h"

#include <linux/if_ether.h>

namespace lab {

// The accessors are for an untagged frame of IP without options.
struct Captured {
    Bytes bytes;

    [[nodiscard]] int word(size_t at) const { return bytes.at(at) << 8 | bytes.at(at + 1); }
    [[nodiscard]] bool ipv4() const { return word(12) == ETH_P_IP; }
    [[nodiscard]] bool tcp() const {
        return (ipv4() || word(12) == ETH_P_IPV6) && bytes.at(ipv4() ? 23 : 20) == IPPROTO_TCP;
    }
    [[nodiscard]] size_t l4() const { return ipv4() ? 34 : 54; }
    [[nodiscard]] int traffic_class() const { return word(14) >> (ipv4() ? 0 : 4) & 0xff; }
    [[nodiscard]] int dscp() const { return traffic_class() >> 2; }
    [[nodiscard]] int ecn() const { return traffic_class() & 3; }

    // The remaining accessors are for TCP.
    [[nodiscard]] size_t header() const { return static_cast<size_t>(word(l4() + 12) >> 12) * 4; }
    [[nodiscard]] size_t data() const { return bytes.size() - l4() - header(); }
    [[nodiscard]] int flags() const { return word(l4() + 12) & 0x1ff; }
    [[nodiscard]] int window() const { return word(l4() + 14); }
    [[nodiscard]] int urgent() const { return word(l4() + 18); }
};

// Captures the frames that a port receives or sends. It buffers up to 16 MB between two calls.
class Tap {
public:
    enum class Direction { received, sent };

    explicit Tap(const Port& port, Direction direction = Direction::received);

    // Returns the frames captured since the last call.
    [[nodiscard]] std::vector<Captured> take() const;

private:
    Fd socket_;
    Direction direction_;
};

// Writes $WEIR_RESULTS/NAME.pcap, if that variable is set.
void save_capture(const std::string& name, const std::vector<Bytes>& frames);

} // namespace lab
