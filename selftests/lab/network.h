// SPDX-License-Identifier: MIT
// A running topology, made of namespaces that last as long as this object.
#pragma once

#include "node.h"

namespace lab {

class Network {
public:
    // See description.h. Returns once the network is up and silent.
    explicit Network(const std::string& description);

    [[nodiscard]] const Node& operator[](const std::string& name) { return find(name); }
    // The nodes of a range, such as "h[1..8]".
    [[nodiscard]] std::vector<const Node*> range(const std::string& names);

    // Takes a link between routers down. Each end stops using it if it has another path of equal
    // length. Other routers keep their routes until reroute().
    void cut(const std::string& left, const std::string& right);
    void reroute();

private:
    Node& find(const std::string& name);
    void add_node(const Description::Node& wanted, bool static_neighbours);
    Port& add_port(const std::string& from, const std::string& to, const LinkOptions& link);
    void add_link(const Description::Link& link);
    void add_wire(const Port& left, const Port& right);
    void settle();

    std::list<Node> nodes_;
    Node wires_{"wires", Role::bridge, false};
    std::string wire_commands_;
    // Unique across namespaces: a veth with its peer's index gets carrier a second late.
    int next_index_ = 100;
};

} // namespace lab
