// SPDX-License-Identifier: MIT
#include "routing.h"

#include "netlink.h"

#include <deque>
#include <stdexcept>

namespace lab {
namespace {

using Subnet = std::vector<const Port*>; // its members
constexpr size_t most_subnets = 256;     // with number 0, which is not used
constexpr std::array versions{Ip::v4, Ip::v6};

// Visits each bridge port through which frames from `origin` enter a bridge,
// and each port of a host or router that they reach.
void flood(Port& origin, const std::function<void(Port&)>& visit) {
    std::vector<const Node*> bridges;
    for (std::deque<Port*> ahead{origin.peer}; !ahead.empty(); ahead.pop_front()) {
        Port& in = *ahead.front();
        visit(in);
        if (in.node->role() != Role::bridge)
            continue;
        if (std::ranges::count(bridges, in.node) != 0)
            throw std::invalid_argument("bridge " + in.node->name() + " is in a loop");
        bridges.push_back(in.node);
        for (auto& out : in.node->ports())
            if (&out != &in)
                ahead.push_back(out.peer);
    }
}

// A host that only receives would never be learnt, and its traffic always flooded.
void add_fdb_entry(const Port& bridge_port, const Mac& mac) {
    ndmsg header{};
    header.ndm_family = AF_BRIDGE;
    header.ndm_ifindex = bridge_port.index;
    header.ndm_state = NUD_NOARP;
    header.ndm_flags = NTF_MASTER;
    Message message{RTM_NEWNEIGH, create_or_replace, header};
    bridge_port.node->netlink().request(message.put(NDA_LLADDR, mac), "adding an FDB entry");
}

// Numbers subnets, and their members, in the order in which nodes were declared.
std::vector<Subnet> number_ports(std::list<Node>& nodes) {
    std::vector<Subnet> subnets(1);
    for (auto& node : nodes) {
        if (node.role() == Role::bridge)
            continue;
        for (auto& port : node.ports()) {
            if (port.subnet == 0) {
                port.subnet = static_cast<int>(subnets.size());
                subnets.emplace_back();
            }
            auto& members = subnets[static_cast<size_t>(port.subnet)];
            members.push_back(&port);
            port.member = static_cast<int>(members.size());
            flood(port, [&](Port& reached) {
                reached.subnet = port.subnet;
                if (reached.node->role() == Role::bridge)
                    add_fdb_entry(reached, port.mac);
            });
        }
    }
    if (subnets.size() > most_subnets)
        throw std::invalid_argument("the topology has more than 255 subnets");
    return subnets;
}

struct Hop {
    const Port* out;
    const Port* gateway;
};

void add_route(const Node& node, const Port& member, Ip version, const std::vector<Hop>& hops) {
    rtmsg header{};
    header.rtm_family = static_cast<uint8_t>(family(version));
    header.rtm_dst_len = version == Ip::v4 ? 16 : 64;
    header.rtm_table = RT_TABLE_MAIN;
    header.rtm_protocol = RTPROT_STATIC;
    header.rtm_type = RTN_UNICAST;
    const Address inside = member.address(version);
    std::vector<uint8_t> prefix(inside.bytes().size());
    std::copy_n(inside.bytes().begin(), header.rtm_dst_len / 8, prefix.begin());

    Message message{RTM_NEWROUTE, create_or_replace, header};
    message.put(RTA_DST, std::span<const uint8_t>{prefix}).nest(RTA_MULTIPATH, [&] {
        for (const auto& hop : hops) {
            rtnexthop next{};
            next.rtnh_len = static_cast<uint16_t>(sizeof next + NLA_HDRLEN + prefix.size());
            next.rtnh_ifindex = hop.out->ip_index;
            message.append(next).put(RTA_GATEWAY, hop.gateway->address(version).bytes());
        }
    });
    node.netlink().request(message, "adding a route");
}

// A breadth-first search from one subnet, in which only routers forward.
void route_to(const Subnet& target, const std::vector<Subnet>& subnets) {
    std::map<Node*, int> distance;
    std::map<Node*, std::vector<Hop>> hops;
    std::deque<Node*> ahead;
    for (const Port* member : target)
        if (distance.emplace(member->node, 0).second)
            ahead.push_back(member->node);

    for (; !ahead.empty(); ahead.pop_front()) {
        Node* router = ahead.front();
        if (router->role() != Role::router)
            continue;
        const int further = distance[router] + 1;
        for (const auto& gateway : router->ports()) {
            for (const Port* out : subnets[static_cast<size_t>(gateway.subnet)]) {
                if (distance.emplace(out->node, further).second)
                    ahead.push_back(out->node);
                if (distance[out->node] == further)
                    hops[out->node].push_back({out, &gateway});
            }
        }
    }
    for (const auto& [node, next] : hops)
        for (const Ip version : versions)
            add_route(*node, *target.front(), version, next);
}

void introduce_routers(const Subnet& subnet) {
    for (const Port* a : subnet) {
        for (const Port* b : subnet) {
            const bool routes = a->node->role() == Role::router || b->node->role() == Role::router;
            if (a != b && routes && a->node->static_neighbours())
                for (const Ip version : versions)
                    a->add_neighbour(b->address(version), b->mac);
        }
    }
}

} // namespace

void configure_routing(std::list<Node>& nodes) {
    const auto subnets = number_ports(nodes);
    for (const auto& subnet : subnets) {
        for (const Port* member : subnet)
            for (const Ip version : versions)
                member->add_address(member->address(version));
        introduce_routers(subnet);
    }
    install_routes(nodes);
}

void install_routes(std::list<Node>& nodes) {
    std::vector<Subnet> subnets(most_subnets);
    for (auto& node : nodes)
        for (const auto& port : node.ports())
            if (port.member != 0 && !port.cut)
                subnets[static_cast<size_t>(port.subnet)].push_back(&port);
    for (const auto& subnet : subnets)
        route_to(subnet, subnets);
}

void introduce(const Node& a, const Address& address_of_a, const Node& b) {
    if (a.static_neighbours() && a.port().subnet == b.port().subnet) {
        const Ip version = address_of_a.version();
        a.port().add_neighbour(b.address(version), b.port().mac);
        b.port().add_neighbour(address_of_a, a.port().mac);
    }
}

} // namespace lab
