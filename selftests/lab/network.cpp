// SPDX-License-Identifier: MIT
// Making the devices of a topology.
//
// A link with a delay passes through the namespace "wires", which leaves the
// root qdiscs at both of its ends free:
//
//   left:to-right ══ w1 ─ mirred ─▶ netem w2 ══ right:to-left    and the same back
#include "network.h"

#include "netlink.h"
#include "routing.h"

#include <filesystem>
#include <fmt/core.h>
#include <linux/if.h>
#include <linux/veth.h>
#include <stdexcept>

namespace lab {
namespace {

constexpr int loopback_index = 1;
constexpr int bridge_index = 99;
constexpr long host_buffer = 64L << 20;

ifinfomsg link_header(int index, bool up = false) {
    ifinfomsg header{};
    header.ifi_index = index;
    header.ifi_flags = header.ifi_change = up ? IFF_UP : 0;
    return header;
}

void bring_up(const Node& node, int index, int master = 0) {
    Message message{RTM_NEWLINK, 0, link_header(index, true)};
    if (master != 0)
        message.put(IFLA_MASTER, master);
    node.netlink().request(message, "bringing a device up");
}

void create(const Node& node, Message& message, const std::string& kind,
            const std::function<void()>& fill) {
    message.nest(IFLA_LINKINFO,
                 [&] { message.put(IFLA_INFO_KIND, kind).nest(IFLA_INFO_DATA, fill); });
    node.netlink().request(message, ("making a " + kind + " device").c_str());
}

void create_veth(const Port& near, const Port& far) {
    Message message{RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, link_header(near.index)};
    const auto describe = [&](const Port& end) {
        message.put(IFLA_IFNAME, end.name).put(IFLA_ADDRESS, end.mac).put(IFLA_TXQLEN, 1000);
        message.put(IFLA_NUM_TX_QUEUES, end.link.queues).put(IFLA_NUM_RX_QUEUES, end.link.queues);
        if (!end.link.gso)
            message.put(IFLA_GSO_MAX_SEGS, 1);
    };
    describe(near);
    create(*near.node, message, "veth", [&] {
        message.nest(VETH_INFO_PEER, [&] {
            message.append(link_header(far.index)).put(IFLA_NET_NS_FD, far.node->fd());
            describe(far);
        });
    });
}

void create_bridge(const Node& node) {
    Message message{RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, link_header(bridge_index)};
    message.put(IFLA_IFNAME, std::string{"br0"});
    create(node, message, "bridge", [&] { message.put(IFLA_BR_MCAST_SNOOPING, uint8_t{0}); });
}

void create_vlan(const Port& port) {
    Message message{RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, link_header(port.ip_index, true)};
    message.put(IFLA_IFNAME, fmt::format("{}.{}", port.name, port.link.vlan));
    message.put(IFLA_LINK, port.index);
    create(*port.node, message, "vlan",
           [&] { message.put(IFLA_VLAN_ID, static_cast<uint16_t>(port.link.vlan)); });
}

void start(const Port& port) {
    const Role role = port.node->role();
    if (port.link.rate > 0)
        port.fifo(port.link.rate, role == Role::host ? host_buffer : port.link.buffer);
    bring_up(*port.node, port.index, role == Role::bridge ? bridge_index : 0);
    if (port.ip_index != port.index)
        create_vlan(port);
}

Mac mac_of(int index) {
    return {2,
            0,
            0,
            static_cast<uint8_t>(index >> 16),
            static_cast<uint8_t>(index >> 8),
            static_cast<uint8_t>(index)};
}

} // namespace

Network::Network(const std::string& description) {
    const auto wanted = parse_description(description);
    wires_.sysctl("ipv6/conf/default/disable_ipv6", "1");
    for (const auto& node : wanted.nodes)
        add_node(node, wanted.static_neighbours);
    for (const auto& link : wanted.links)
        add_link(link);
    if (!wire_commands_.empty())
        wires_.tc(wire_commands_);
    configure_routing(nodes_);
    settle();
}

Node& Network::find(const std::string& name) {
    for (auto& node : nodes_)
        if (node.name() == name)
            return node;
    throw std::invalid_argument("the topology has no node '" + name + "'");
}

std::vector<const Node*> Network::range(const std::string& names) {
    std::vector<const Node*> found;
    for (const auto& name : expand(names))
        found.push_back(&find(name));
    return found;
}

void Network::cut(const std::string& left, const std::string& right) {
    Port* far = find(left).to(right).peer;
    for (Port* end : {far, far->peer}) {
        auto down = link_header(end->index);
        down.ifi_change = IFF_UP;
        end->node->netlink().request(Message{RTM_NEWLINK, 0, down}, "taking a device down");
        end->cut = true;
    }
}

void Network::reroute() {
    install_routes(nodes_);
}

void Network::add_node(const Description::Node& wanted, bool static_neighbours) {
    if (std::ranges::count(nodes_, wanted.name, &Node::name) != 0)
        throw std::invalid_argument("the topology has two nodes '" + wanted.name + "'");
    const Node& node = nodes_.emplace_back(wanted.name, wanted.role, static_neighbours);
    bring_up(node, loopback_index);
    if (wanted.role == Role::bridge) {
        node.sysctl("ipv6/conf/default/disable_ipv6", "1");
        create_bridge(node);
        return;
    }
    // Make IPv6 send its MLD reports at once, so that it is silent during the test.
    node.sysctl("ipv6/conf/default/addr_gen_mode", "1");
    node.sysctl("ipv6/conf/default/mldv2_unsolicited_report_interval", "1");
    if (wanted.role == Role::router) {
        node.sysctl("ipv4/ip_forward", "1");
        node.sysctl("ipv6/conf/all/forwarding", "1");
        // Hash on addresses, protocol and ports. Policy 1 would use the sending socket's own hash,
        // which survives a veth and changes at every retransmission timeout.
        for (const std::string version : {"ipv4", "ipv6"}) {
            node.sysctl(version + "/fib_multipath_hash_fields", "0x37");
            node.sysctl(version + "/fib_multipath_hash_policy", "3");
        }
        // With one seed for all, a second tier would repeat the choices of the first.
        if (std::filesystem::exists("/proc/sys/net/ipv4/fib_multipath_hash_seed"))
            node.sysctl("ipv4/fib_multipath_hash_seed", std::to_string(nodes_.size()));
    }
}

Port& Network::add_port(const std::string& from, const std::string& to, const LinkOptions& link) {
    Node& node = find(from);
    const int index = next_index_++;
    const bool tags = link.vlan != 0 && node.role() != Role::bridge;
    return node.ports().emplace_back(Port{.node = &node,
                                          .link = link,
                                          .name = "to-" + to,
                                          .index = index,
                                          .ip_index = tags ? next_index_++ : index,
                                          .mac = mac_of(index)});
}

void Network::add_link(const Description::Link& link) {
    Port& left = add_port(link.left, link.right, link.options);
    Port& right = add_port(link.right, link.left, link.options);
    left.peer = &right;
    right.peer = &left;
    if (link.options.delay > 0ns)
        add_wire(left, right);
    else
        create_veth(left, right);
    start(left);
    start(right);
}

void Network::add_wire(const Port& left, const Port& right) {
    const auto attach = [&](const Port& port) {
        const int index = next_index_++;
        const Port end{.node = &wires_,
                       .link = port.link,
                       .name = fmt::format("w{}", index),
                       .index = index,
                       .mac = mac_of(index)};
        create_veth(port, end);
        bring_up(wires_, index);
        return end.name;
    };
    const auto carry = [&](const std::string& in, const std::string& out) {
        wire_commands_ += fmt::format(
            "qdisc add dev {1} root netem delay {2}us limit 10000000\n"
            "qdisc add dev {0} ingress\n"
            "filter add dev {0} ingress matchall action mirred egress redirect dev {1}\n",
            in, out, seconds(left.link.delay) * 1e6);
    };
    const auto a = attach(left);
    const auto b = attach(right);
    carry(a, b);
    carry(b, a);
}

// Bridges come up last, so that they flood none of IPv6's announcements.
void Network::settle() {
    const auto deadline = Clock::now() + 60s;
    for (auto& node : nodes_) {
        for (const auto& port : node.ports()) {
            while (!port.device().running) {
                if (Clock::now() > deadline)
                    throw std::runtime_error(node.name() + ":" + port.name + " did not come up");
                sleep(10ms);
            }
        }
    }
    sleep(200ms);
    for (auto& node : nodes_)
        if (node.role() == Role::bridge)
            bring_up(node, bridge_index);
    sleep(20ms);
}

} // namespace lab
