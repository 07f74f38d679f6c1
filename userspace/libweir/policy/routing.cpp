// SPDX-License-Identifier: MIT
#include <weir/routing.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace weir {

Routing::Routing(Topology topology) : topology_(std::move(topology)), nodes_(topology_.nodes) {
    std::vector<std::uint32_t> degrees(topology_.nodes);
    for (const Topology::Link& link : topology_.links) {
        const auto [a, b] = link.ends;
        if (std::max(a, b) >= topology_.nodes || a == b || !(link.rate > 0) ||
            std::isinf(link.rate))
            throw std::invalid_argument("a link needs two different nodes and a positive rate");
        degrees[a]++;
        degrees[b]++;
    }
    for (std::uint32_t direction = 0; direction < directions(); direction++) {
        crossings_.push_back({direction, 1});
        close_leg();
        const std::uint32_t tail = head(direction ^ 1);
        if (degrees[tail] == 1 && degrees[head(direction)] > 1)
            nodes_[tail].uplink = direction;
    }

    std::uint32_t inner = 0;
    for (Node& node : nodes_)
        if (node.uplink == no_index)
            node.inner = inner++;
    exits_.resize(inner);
    arriving_.resize(inner);
    forwards_.resize(inner, true);
    for (std::uint32_t direction = 0; direction < directions(); direction++) {
        const std::uint32_t from = nodes_[head(direction ^ 1)].inner;
        const std::uint32_t to = nodes_[head(direction)].inner;
        if (topology_.links[direction / 2].up && from != no_index && to != no_index)
            exits_[from].push_back({direction, to});
    }
    for (std::uint32_t node : topology_.no_transit) {
        if (node >= topology_.nodes)
            throw std::invalid_argument("no_transit has a node that does not exist");
        if (nodes_[node].inner != no_index)
            forwards_[nodes_[node].inner] = false;
    }
}

std::uint32_t Routing::head(std::uint32_t direction) const {
    return topology_.links[direction / 2].ends[1 - direction % 2];
}

std::uint32_t Routing::close_leg() {
    starts_.push_back(crossings_.size());
    return legs() - 1;
}

const std::vector<std::uint32_t>& Routing::distances_to(std::uint32_t to) {
    if (const auto known = distances_.find(to); known != distances_.end())
        return known->second;
    constexpr std::size_t most_kept = std::size_t{1} << 24;
    if (distances_.size() * exits_.size() > most_kept)
        distances_.clear();

    std::vector<std::uint32_t>& distances = distances_[to];
    distances.assign(exits_.size(), no_index);
    distances[to] = 0;
    std::vector<std::uint32_t> queue = {to};
    for (std::size_t i = 0; i < queue.size(); i++) {
        const std::uint32_t node = queue[i];
        if (node != to && !forwards_[node])
            continue;
        for (const Exit& exit : exits_[node]) {
            if (distances[exit.to] == no_index) {
                distances[exit.to] = distances[node] + 1;
                queue.push_back(exit.to);
            }
        }
    }
    return distances;
}

// Builds the ECMP leg between two inner nodes. The walk is breadth first, so all the traffic that
// arrives at a node is known before it is split.
std::uint32_t Routing::spread(std::uint32_t from, std::uint32_t to) {
    const std::vector<std::uint32_t>& distances = distances_to(to);
    if (distances[from] == no_index)
        return no_index;
    std::vector<std::uint32_t> queue = {from};
    std::vector<Exit> next;
    arriving_[from] = 1;
    for (std::size_t i = 0; queue[i] != to; i++) {
        const std::uint32_t node = queue[i];
        next.clear();
        for (const Exit& exit : exits_[node])
            if (distances[exit.to] == distances[node] - 1 && (exit.to == to || forwards_[exit.to]))
                next.push_back(exit);
        // The share must not underflow to 0, which marks a node that is not yet in the queue.
        const double share = std::max(arriving_[node] / double(next.size()), 1e-100);
        for (const Exit& exit : next) {
            crossings_.push_back({exit.direction, share});
            if (arriving_[exit.to] == 0)
                queue.push_back(exit.to);
            arriving_[exit.to] += share;
        }
    }
    for (std::uint32_t node : queue)
        arriving_[node] = 0;
    return close_leg();
}

std::optional<FlowRoute> Routing::between(std::uint32_t from, std::uint32_t to) {
    if (std::max(from, to) >= topology_.nodes)
        return {};
    FlowRoute route;
    if (from == to)
        return route;
    // A node with one link is reached through its neighbour.
    std::array<std::uint32_t, 2> inner{};
    for (std::size_t end = 0; end < 2; end++) {
        const Node& node = nodes_[end ? to : from];
        inner[end] = node.inner;
        if (node.uplink == no_index)
            continue;
        const std::uint32_t neighbour = head(node.uplink);
        inner[end] = nodes_[neighbour].inner;
        if (!topology_.links[node.uplink / 2].up ||
            (!forwards_[inner[end]] && neighbour != (end ? from : to)))
            return {};
        route.legs[2 * end] = node.uplink ^ std::uint32_t(end);
    }
    if (inner[0] == inner[1])
        return route;
    const auto [known, fresh] = known_legs_.try_emplace(std::uint64_t{inner[0]} << 32 | inner[1]);
    if (fresh)
        known->second = spread(inner[0], inner[1]);
    route.legs[1] = known->second;
    return known->second == no_index ? std::nullopt : std::optional(route);
}

std::optional<FlowRoute> Routing::along(std::span<const std::uint32_t> nodes) {
    std::vector<std::uint32_t> sorted(nodes.begin(), nodes.end());
    std::ranges::sort(sorted);
    if (sorted.empty() || sorted.back() >= topology_.nodes ||
        std::ranges::adjacent_find(sorted) != sorted.end())
        return {};

    std::vector<Crossing> crossings;
    for (std::size_t i = 1; i < nodes.size(); i++) {
        const Node &from = nodes_[nodes[i - 1]], &to = nodes_[nodes[i]];
        std::vector<std::uint32_t> parallel;
        if (from.uplink != no_index || to.uplink != no_index) {
            const std::uint32_t only = from.uplink != no_index ? from.uplink : to.uplink ^ 1;
            if (topology_.links[only / 2].up && head(only) == nodes[i] &&
                head(only ^ 1) == nodes[i - 1])
                parallel.push_back(only);
        } else {
            for (const Exit& exit : exits_[from.inner])
                if (exit.to == to.inner)
                    parallel.push_back(exit.direction);
        }
        if (parallel.empty())
            return {};
        for (std::uint32_t direction : parallel)
            crossings.push_back({direction, 1 / double(parallel.size())});
    }
    crossings_.insert(crossings_.end(), crossings.begin(), crossings.end());
    return FlowRoute{{no_index, close_leg(), no_index}};
}

} // namespace weir
