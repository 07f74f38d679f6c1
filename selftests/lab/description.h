// SPDX-License-Identifier: MIT
// The text that describes a topology. One statement a line; '#' starts a comment.
//
//   host NAME...  |  bridge NAME...  |  router NAME...
//   link NAME... -- NAME... [OPTION...]     each on the left to each on the right
//   neighbours dynamic                      leave them to ARP and ND
//
// A name has up to 7 characters, and h[1..256] is 256 names. A link's options:
//
//   rate 1gbit     both ends get a FIFO at this rate as their root qdisc
//   buffer 150kb   that FIFO's size on a bridge or router (1,000 frames)
//   delay 25us     each way, through netem, which also orphans packets from their sockets
//   vlan 20        hosts and routers tag what they send; bridges pass tags on
//   queues 4       transmit queues at each end
//   gso            carry GSO packets whole, rather than frames
#pragma once

#include "units.h"

#include <vector>

namespace lab {

enum class Role { host, bridge, router };

struct LinkOptions {
    Rate rate = 0;
    long buffer = 1000L * full_frame;
    Duration delay{};
    int vlan = 0;
    int queues = 1;
    bool gso = false;
};

struct Description {
    struct Node {
        std::string name;
        Role role;
    };
    struct Link {
        std::string left, right;
        LinkOptions options;
    };

    std::vector<Node> nodes;
    std::vector<Link> links;
    bool static_neighbours = true;
};

Description parse_description(const std::string& text);

// "h[1..3]" gives h1, h2 and h3; any other word gives itself.
std::vector<std::string> expand(const std::string& word);

} // namespace lab
