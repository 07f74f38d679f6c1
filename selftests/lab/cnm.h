// SPDX-License-Identifier: MIT
// Builds and captures congestion notification messages (CNMs). The encoder follows the text of
// <linux/weir_wire.h> and shares no code with the kernel, so that it checks the kernel's format.
#pragma once

#include "capture.h"

#include <linux/weir.h>
#include <linux/weir_wire.h>

namespace lab {

std::string hex(const Bytes& bytes);

// Encodes a frame that a router will forward: it has this destination MAC and a valid IP header.
Bytes addressed(const Frame& frame, const Mac& to, uint8_t hops = 64);

uint64_t siphash(const Bytes& data, uint64_t k0, uint64_t k1);
// Signs the data with the key that is derived from a shared secret.
uint64_t signature(const Bytes& data, const std::string& secret);

struct Cnm {
    Bytes about; // the sampled frame
    int version = 0;
    int fb = 0;
    Mac point{2, 0xcc, 0, 0, 0, 1};
    int service = WEIR_DEFAULT_ID;
    int offset = 0, growth = 0; // in units of 64 bytes
    int priority = 0;

    // A message with a rate or a secret gets weir's trailer.
    uint64_t rate = 0;
    std::string secret{};
    uint32_t serial = 0;
};

Bytes encode(const Cnm& cnm);

// These wrap a message in a whole frame. `tags` go between the addresses and the EtherType.
Bytes in_frame(const Bytes& message, const Mac& to, const Bytes& tags = {});
Bytes in_udp(const Bytes& message, const Mac& to, const Address& src, const Address& dst,
             uint8_t hops = 64, int udp_port = WEIR_CNM_UDP_PORT);

// Captures the CNMs that a port receives, as whole frames.
class Capture {
public:
    explicit Capture(const Port& port) : tap_(port) {}

    // Returns the CNMs received since the last call.
    [[nodiscard]] std::vector<Bytes> take() const;

private:
    Tap tap_;
};

// Maps netlink attributes to values: a role's parameters, or a record of WEIR_FLOW_A_*.
using Numbers = std::map<int, uint64_t>;

// Makes weir the root qdisc, or changes it. A role with no parameters is off.
void set_roles(const Port& port, Rate rate, const Numbers& notify, const Numbers& react);

// These dump the tables over netlink, without starting a process.
std::vector<Numbers> limiters(const Node& node);
std::vector<Numbers> tenant_shares(const Node& node);

} // namespace lab
