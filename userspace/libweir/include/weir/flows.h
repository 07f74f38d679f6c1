// SPDX-License-Identifier: MIT
// Statistics of the traffic that ports and edges track now. Addresses are text: IPv4, IPv6, or a
// MAC address for traffic that is not IP.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace weir {

// One tenant's traffic in one service's queue, on a port that has `notify`.
struct Share {
    std::string tenant; // empty if the traffic matches no tenant
    std::string src;    // the source address, if `tenant` is empty
    std::uint32_t weight = 1;
    std::uint64_t rate = 0;      // offered
    std::uint64_t fair_rate = 0; // 0: not active
    std::uint64_t bytes = 0, messages = 0, drops = 0;
    bool policed = false;
};

// What one tenant's TCP has sent through one device of an edge with WVCC. Bytes are payload.
struct Account {
    std::string tenant; // empty for the traffic that matches no tenant
    std::uint32_t weight = 1;
    std::uint64_t acked_bytes = 0, marked_bytes = 0, drops = 0;
};

// A rate limiter of a port that has `react`. It limits all that one source sends to one destination
// in one service.
struct Limiter {
    std::string device;
    std::uint32_t handle = 0;
    std::string service;
    std::uint32_t service_id = 0;
    std::string src, dst;
    std::uint64_t rate = 0, target_rate = 0;
    std::string_view stage;
    std::uint32_t byte_cycles = 0, timer_cycles = 0, backlog = 0;
    std::uint64_t messages = 0, drops = 0;
    // These describe the last congestion message.
    std::string point_mac;
    std::uint32_t point_service_id = 0;
    std::string from; // empty unless it came in UDP
    std::uint64_t age = 0;
};

// A TCP connection that an edge tracks. The source is the guest, and the numbers are about what it
// sends.
struct Connection {
    std::string device;
    std::string src, dst;
    std::uint16_t sport = 0, dport = 0;
    std::optional<std::uint16_t> vlan;
    std::string tenant; // empty if it has none
    std::string_view state;
    std::string_view reason;  // why the edge cannot control it by ECN marks, or empty
    std::uint64_t weight = 0; // millionths
    std::uint32_t window = 0;
    std::uint32_t alpha = 0;           // millionths
    std::uint64_t rtt = 0;             // 0: not known
    std::optional<std::uint64_t> rate; // set if it is limited by rate and not by window
    std::uint32_t drops = 0;
};

} // namespace weir
