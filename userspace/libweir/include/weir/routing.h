// SPDX-License-Identifier: MIT
// Computes which links a flow crosses, and with what fraction of its rate. Nodes and links are
// indices.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

namespace weir {

constexpr std::uint32_t no_index = UINT32_MAX;

struct Topology {
    struct Link {
        std::array<std::uint32_t, 2> ends{};
        double rate = 0; // bit/s, each way
        bool up = true;
    };
    std::uint32_t nodes = 0;
    std::vector<Link> links = {};
    std::vector<std::uint32_t> no_transit = {}; // nodes that no shortest path goes through
};

// Link i has the directions 2i, from ends[0] to ends[1], and 2i + 1.
constexpr std::uint32_t direction_of(std::uint32_t link, unsigned from_end) {
    return 2 * link + from_end;
}

struct Crossing {
    std::uint32_t direction;
    double share; // the fraction of the flow's rate
};

// A route has up to three legs, or path segments, of one Routing: typically a host's link, the
// paths between two switches, and another host's link. Routes share their legs.
struct FlowRoute {
    std::array<std::uint32_t, 3> legs = {no_index, no_index, no_index};
    bool operator==(const FlowRoute&) const = default;
};

// Computes routes on demand and caches them. Make a new one when a link goes up or down. A
// FlowRoute is valid only with the Routing that returned it.
class Routing {
public:
    // Throws std::invalid_argument for a node out of range, a loop, or a rate that is not positive.
    explicit Routing(Topology topology);

    // Returns the ECMP route: all shortest paths, split evenly among the next links at each node.
    // Returns nothing if there is no path or no such node. The route from a node to itself is
    // empty.
    std::optional<FlowRoute> between(std::uint32_t from, std::uint32_t to);
    // Returns the route through these nodes, split evenly among parallel links. Returns nothing if
    // a hop has no link that is up, or if a node occurs twice.
    std::optional<FlowRoute> along(std::span<const std::uint32_t> nodes);

    const Topology& topology() const { return topology_; }
    std::uint32_t directions() const { return 2 * std::uint32_t(topology_.links.size()); }
    double capacity(std::uint32_t direction) const { return topology_.links[direction / 2].rate; }
    std::uint32_t legs() const { return std::uint32_t(starts_.size()) - 1; }
    // The span is valid until the next route is requested. For d below directions(), leg d is the
    // single direction d.
    std::span<const Crossing> leg(std::uint32_t index) const {
        return {crossings_.data() + starts_[index], crossings_.data() + starts_[index + 1]};
    }

private:
    struct Node {
        std::uint32_t uplink = no_index; // the direction out of a node that has only one link
        std::uint32_t inner = no_index;  // for any other node, its index in exits_
    };
    struct Exit {
        std::uint32_t direction, to;
    };

    std::uint32_t head(std::uint32_t direction) const;
    const std::vector<std::uint32_t>& distances_to(std::uint32_t to);
    std::uint32_t spread(std::uint32_t from, std::uint32_t to);
    std::uint32_t close_leg();

    Topology topology_;
    std::vector<Node> nodes_;
    std::vector<Crossing> crossings_;
    std::vector<std::size_t> starts_ = {0};

    // The graph without the nodes that have only one link, and without the links that are down.
    std::vector<std::vector<Exit>> exits_;
    std::vector<bool> forwards_;
    std::vector<double> arriving_; // all 0 between calls of spread()
    std::unordered_map<std::uint32_t, std::vector<std::uint32_t>> distances_;
    std::unordered_map<std::uint64_t, std::uint32_t> known_legs_;
};

} // namespace weir
