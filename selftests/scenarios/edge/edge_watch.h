// SPDX-License-Identifier: MIT
// Ways to see what an edge does: its counters and its connections.
#pragma once

#include "capture.h"
#include "listing.h"
#include "scenario.h"

#include <linux/weir.h>
#include <linux/weir_edge.h>
#include <linux/weir_wire.h>

namespace lab::edge {

inline std::vector<Attributes> devices(const Node& node) {
    return records(node, WEIR_CMD_GET_EDGE_DEVICES, WEIR_A_EDGE_DEVICE);
}

inline std::vector<Attributes> connections(const Node& node) {
    return records(node, WEIR_CMD_GET_CONNECTIONS, WEIR_A_CONNECTION);
}

// The port that faces a guest
inline const Port& before(const Node& guest) {
    return *guest.port().peer;
}

// Of the edge before this guest; zero if there is none.
inline weir_edge_stats stats(const Node& guest) {
    for (const auto& device : devices(*before(guest).node))
        if (field<int>(device, WEIR_EDGE_DEVICE_A_IFINDEX) == before(guest).index)
            return field<weir_edge_stats>(device, WEIR_EDGE_DEVICE_A_STATS);
    return {};
}

constexpr int no_entry = -1;

// Of the guest's connection that has this port at either end
inline int state(const Node& guest, int port) {
    for (const auto& connection : connections(*before(guest).node))
        if (field<int>(connection, WEIR_CONNECTION_A_IFINDEX) == before(guest).index &&
            (field<uint16_t>(connection, WEIR_CONNECTION_A_SPORT) == port ||
             field<uint16_t>(connection, WEIR_CONNECTION_A_DPORT) == port))
            return field<int>(connection, WEIR_CONNECTION_A_STATE);
    return no_entry;
}

inline std::string policy(const Node& guest, const std::string& keys = "") {
    return fmt::format("[edge.{}]\nwvcc = 'flow'\n{}\n", before(guest).name, keys);
}

} // namespace lab::edge
