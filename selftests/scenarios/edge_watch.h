// SPDX-License-Identifier: MIT
// Ways to see what an edge does: its counters and its connections.
#pragma once

#include "capture.h"
#include "scenario.h"

#include <cstring>
#include <linux/genetlink.h>
#include <linux/weir.h>
#include <linux/weir_edge.h>
#include <linux/weir_wire.h>
#include <stdexcept>

namespace lab::edge {

using View = std::span<const uint8_t>;
using Attributes = std::multimap<int, Bytes>;

// Zero for whatever is absent.
template <class T>
T load(View bytes) {
    T value{};
    if (!bytes.empty())
        std::memcpy(&value, bytes.data(), std::min(sizeof value, bytes.size()));
    return value;
}

template <class T>
T field(const Attributes& all, int type) {
    const auto found = all.find(type);
    return found == all.end() ? T{} : load<T>(found->second);
}

inline View after(View bytes, size_t length) {
    return bytes.subspan(std::min(bytes.size(), (length + 3) / 4 * 4));
}

inline void read_attributes(View bytes, Attributes& into) {
    while (!bytes.empty()) {
        const auto header = load<nlattr>(bytes);
        const View data = after(bytes.first(header.nla_len), sizeof header);
        into.emplace(header.nla_type & NLA_TYPE_MASK, Bytes{data.begin(), data.end()});
        bytes = after(bytes, header.nla_len);
    }
}

// The attributes of all the messages of a generic netlink dump
inline Attributes dump(const Node& node, uint16_t family_id, uint8_t command) {
    struct Request {
        nlmsghdr message;
        genlmsghdr generic;
    };
    const Request request{{sizeof(Request), family_id, NLM_F_REQUEST | NLM_F_DUMP, 1, 0},
                          {command, WEIR_GENL_VERSION, 0}};
    const Fd socket = node.socket(AF_NETLINK, SOCK_RAW, NETLINK_GENERIC);
    must(send(socket.get(), &request, sizeof request, 0), "asking for a dump");
    Attributes all;
    for (Bytes buffer(32768);;) {
        const auto size = must(recv(socket.get(), buffer.data(), buffer.size(), 0), "a dump");
        for (View rest{buffer.data(), static_cast<size_t>(size)}; !rest.empty();) {
            const auto header = load<nlmsghdr>(rest);
            if (header.nlmsg_type == NLMSG_DONE && load<int>(after(rest, sizeof header)) == 0)
                return all;
            if (header.nlmsg_type < NLMSG_MIN_TYPE)
                throw std::runtime_error("a dump was refused");
            read_attributes(after(rest.first(header.nlmsg_len), sizeof request), all);
            rest = after(rest, header.nlmsg_len);
        }
    }
}

inline uint16_t weir_family(const Node& node) {
    const auto families = dump(node, GENL_ID_CTRL, CTRL_CMD_GETFAMILY);
    auto id = families.find(CTRL_ATTR_FAMILY_ID);
    for (auto [name, end] = families.equal_range(CTRL_ATTR_FAMILY_NAME); name != end; ++name, ++id)
        if (std::string{name->second.begin(), name->second.end() - 1} == WEIR_GENL_NAME)
            return load<uint16_t>(id->second);
    throw std::runtime_error("weir is not loaded");
}

inline std::vector<Attributes> records(const Node& node, uint8_t command, int type) {
    std::vector<Attributes> found;
    for (const auto& [its_type, nest] : dump(node, weir_family(node), command))
        if (its_type == type)
            read_attributes(nest, found.emplace_back());
    return found;
}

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

inline const char* name_of(Ip ip) {
    return ip == Ip::v4 ? "IPv4" : "IPv6";
}

} // namespace lab::edge
