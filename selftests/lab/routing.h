// SPDX-License-Identifier: MIT
// Addresses, routes and neighbours, worked out from how the nodes are linked.
#pragma once

#include "node.h"

namespace lab {

// Ports joined by bridges form a subnet; bridges must form no loop. Routes take
// all shortest paths through routers. Bridges know every address from the start.
void configure_routing(std::list<Node>& nodes);

// Replaces the routes by the shortest paths over the links that are not cut.
void install_routes(std::list<Node>& nodes);

// Adds static neighbour entries between two nodes of one subnet, unless the topology asks for
// dynamic ones. Each flow does this for its own ends, since all pairs of 256 hosts would be too
// many.
void introduce(const Node& a, const Address& address_of_a, const Node& b);

} // namespace lab
