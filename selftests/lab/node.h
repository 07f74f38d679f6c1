// SPDX-License-Identifier: MIT
// The parts of a running network: nodes, which are namespaces, and their ports.
#pragma once

#include "address.h"
#include "description.h"
#include "system.h"

#include <linux/weir_sched.h>
#include <list>
#include <map>
#include <memory>

namespace lab {

class Node;
class Rtnetlink;

// What every qdisc and class counts.
struct QueueCounters {
    uint64_t bytes = 0, packets = 0;
    uint64_t drops = 0;
    uint64_t backlog = 0; // bytes
    uint64_t length = 0;  // packets
};

struct QdiscCounters : QueueCounters {
    tc_weir_xstats weir{}; // zero for other qdiscs
};

struct ClassCounters : QueueCounters {
    std::string name; // weir's service
    tc_weir_class_xstats weir{};
};

struct DeviceCounters {
    uint64_t rx_bytes = 0, rx_packets = 0, tx_bytes = 0, tx_packets = 0;
    bool running = false;
};

// One end of a link. The device that leads to node "s" is named "to-s".
struct Port {
    Node* node = nullptr;
    Port* peer = nullptr;
    LinkOptions link;
    std::string name;
    int index = 0;
    int ip_index = 0; // the device with the addresses: this one, or its VLAN
    Mac mac{};
    int subnet = 0; // from 1; a bridge's ports are in the subnet that they carry
    int member = 0; // from 1 within the subnet; 0 on a bridge
    bool cut = false;

    // 10.SUBNET.0.MEMBER/16 or fd00:SUBNET::MEMBER/64
    [[nodiscard]] Address address(Ip version = Ip::v4) const;
    void add_address(const Address& address) const;
    void add_neighbour(const Address& address, const Mac& owner) const;

    // Makes the root qdisc, or changes it in place to, a FIFO with a line rate.
    void fifo(Rate rate, long buffer) const;
    // Removes the root qdisc, so that `weir apply` or tc can put another there.
    void clear() const;
    // Runs tc commands, one a line, in which DEV stands for "dev NAME".
    void tc(std::string commands) const;

    // These start no process, and are cheap enough for every millisecond.
    [[nodiscard]] DeviceCounters device() const;
    [[nodiscard]] QdiscCounters qdisc() const;
    [[nodiscard]] QdiscCounters qdisc(int major) const;
    [[nodiscard]] std::map<uint32_t, ClassCounters> classes() const; // by class id
    [[nodiscard]] ClassCounters service(const std::string& service) const;
};

class Node : public Namespace {
public:
    Node(std::string name, Role role, bool static_neighbours);
    Node(const Node&) = delete;
    Node& operator=(const Node&) = delete;
    ~Node();

    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] Role role() const { return role_; }
    [[nodiscard]] bool static_neighbours() const { return static_neighbours_; }
    [[nodiscard]] const Rtnetlink& netlink() const { return *netlink_; }

    [[nodiscard]] std::list<Port>& ports() { return ports_; }
    [[nodiscard]] const Port& port() const; // the first
    [[nodiscard]] const Port& to(const std::string& neighbour) const;
    [[nodiscard]] Address address(Ip version = Ip::v4) const { return port().address(version); }

    // These throw, with the command's output, unless it succeeds.
    std::string run(const std::string& shell_command) const;
    void tc(const std::string& commands) const;
    void apply(const std::string& policy) const;
    // Runs weir with these words, and then a file that has this text.
    std::string weir(std::vector<std::string> words, const std::string& file) const;
    void sysctl(const std::string& path_under_net, const std::string& value) const;

private:
    std::string succeed(const std::vector<std::string>& argv, const std::string& input) const;

    std::string name_;
    Role role_;
    bool static_neighbours_;
    std::unique_ptr<Rtnetlink> netlink_;
    std::list<Port> ports_;
};

} // namespace lab
