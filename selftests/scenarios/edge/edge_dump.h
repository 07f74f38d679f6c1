// SPDX-License-Identifier: MIT
// Reads an edge's counters and connections over netlink.
#pragma once

#include "capture.h"
#include "genl_dump.h"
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

// Returns the port that faces a guest.
inline const Port& guest_port(const Node& guest) {
    return *guest.port().peer;
}

// Returns the counters of the edge in front of this guest, or zeros if it has none.
inline weir_edge_stats stats(const Node& guest) {
    for (const auto& device : devices(*guest_port(guest).node))
        if (field<int>(device, WEIR_EDGE_DEVICE_A_IFINDEX) == guest_port(guest).index)
            return field<weir_edge_stats>(device, WEIR_EDGE_DEVICE_A_STATS);
    return {};
}

constexpr int no_entry = -1;

// Returns the state of the guest's connection that has this port at either end.
inline int state(const Node& guest, int port) {
    for (const auto& connection : connections(*guest_port(guest).node))
        if (field<int>(connection, WEIR_CONNECTION_A_IFINDEX) == guest_port(guest).index &&
            (field<uint16_t>(connection, WEIR_CONNECTION_A_SPORT) == port ||
             field<uint16_t>(connection, WEIR_CONNECTION_A_DPORT) == port))
            return field<int>(connection, WEIR_CONNECTION_A_STATE);
    return no_entry;
}

inline std::string policy(const Node& guest, const std::string& keys = "") {
    return fmt::format("[edge.{}]\nwvcc = 'flow'\n{}\n", guest_port(guest).name, keys);
}

} // namespace lab::edge
