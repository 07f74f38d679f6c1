// SPDX-License-Identifier: MIT
// Congestion messages, made from the text of <linux/weir_wire.h> with none of the
// kernel's code, and the means to see what they do.
#pragma once

#include "capture.h"

#include <linux/weir.h>
#include <linux/weir_wire.h>

namespace lab {

std::string hex(const Bytes& bytes);

// A frame that a router forwards: it has this destination, and a valid IP header.
Bytes addressed(const Frame& frame, const Mac& to, uint8_t hops = 64);

uint64_t siphash(const Bytes& data, uint64_t k0, uint64_t k1);
// Under the key that a shared secret gives
uint64_t signature(const Bytes& data, const std::string& secret);

struct Cnm {
    Bytes about; // the sampled frame
    int version = 0;
    int fb = 0;
    Mac point{2, 0xcc, 0, 0, 0, 1};
    int service = WEIR_DEFAULT_ID;
    int offset = 0, growth = 0; // in units of 64 bytes
    int priority = 0;

    // With a rate or a secret, it has a trailer.
    uint64_t rate = 0;
    std::string secret{};
    uint32_t serial = 0;
};

Bytes encode(const Cnm& cnm);

// These give whole frames. `tags` go between the addresses and the EtherType.
Bytes in_frame(const Bytes& message, const Mac& to, const Bytes& tags = {});
Bytes in_udp(const Bytes& message, const Mac& to, const Address& src, const Address& dst,
             uint8_t hops = 64, int udp_port = WEIR_CNM_UDP_PORT);

// The messages that arrive at a port, as they were on the wire.
class Capture {
public:
    explicit Capture(const Port& port) : tap_(port) {}

    // Those since the last call.
    [[nodiscard]] std::vector<Bytes> take() const;

private:
    Tap tap_;
};

// Numbers by attribute: a role's parameters, or a record of WEIR_FLOW_A_*.
using Numbers = std::map<int, uint64_t>;

// Makes weir the root qdisc, or changes it. A role with no parameters is off.
void set_roles(const Port& port, Rate rate, const Numbers& notify, const Numbers& react);

// These start no process.
std::vector<Numbers> limiters(const Node& node);
std::vector<Numbers> tenant_shares(const Node& node);

} // namespace lab
