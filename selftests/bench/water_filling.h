// SPDX-License-Identifier: MIT
// Textbook weighted max-min among flows, without services. The benchmark compares weir with it.
#pragma once

#include <weir/allocate.h>

#include <algorithm>
#include <queue>

namespace weir {

inline std::vector<double> water_fill(const Routing& routing, std::span<const FlowGroup> flows) {
    struct Link {
        double remaining = 0, weight = 0;
        std::vector<std::uint32_t> flows;
    };
    std::vector<Link> links(routing.directions());
    auto for_each_link = [&](const FlowGroup& flow, auto visit) {
        for (std::uint32_t leg : flow.route.legs)
            if (leg != no_index)
                for (const auto [direction, share] : routing.leg(leg))
                    visit(links[direction], flow.count * flow.weight * share);
    };

    using Event = std::pair<double, std::uint32_t>; // a level, and a flow or a direction
    std::vector<Event> demands;
    for (std::uint32_t i = 0; i < flows.size(); i++) {
        for_each_link(flows[i], [&](Link& link, double weight) {
            link.weight += weight;
            link.flows.push_back(i);
        });
        if (flows[i].demand != unlimited)
            demands.emplace_back(flows[i].demand / flows[i].weight, i);
    }
    std::ranges::sort(demands);
    std::priority_queue<Event, std::vector<Event>, std::greater<>> queue;
    for (std::uint32_t direction = 0; direction < links.size(); direction++) {
        links[direction].remaining = routing.capacity(direction);
        queue.emplace(0, direction);
    }

    std::vector<double> rates(flows.size(), -1);
    auto freeze = [&](std::uint32_t flow, double level) {
        if (rates[flow] >= 0)
            return;
        rates[flow] = level * flows[flow].weight;
        for_each_link(flows[flow], [&](Link& link, double weight) {
            link.remaining -= level * weight;
            link.weight -= weight;
        });
    };
    for (auto demand = demands.begin(); !queue.empty();) {
        const auto [level, direction] = queue.top();
        queue.pop();
        for (; demand != demands.end() && demand->first <= level; ++demand)
            freeze(demand->second, demand->first);
        const Link& link = links[direction];
        if (link.weight < 1e-6)
            continue;
        if (link.remaining / link.weight > level)
            queue.emplace(link.remaining / link.weight, direction);
        else
            for (std::uint32_t flow : link.flows)
                freeze(flow, level);
    }
    return rates;
}

} // namespace weir
