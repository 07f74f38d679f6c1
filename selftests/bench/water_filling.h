// SPDX-License-Identifier: MIT
// The textbook's weighted max-min among flows, which knows no services: the benchmark's peer.
#pragma once

#include <weir/allocate.h>

#include <algorithm>
#include <queue>

namespace weir {

inline std::vector<double> water_fill(const Routing& routing, std::span<const FlowGroup> flows) {
    struct Wire {
        double room = 0, weight = 0;
        std::vector<std::uint32_t> flows;
    };
    std::vector<Wire> wires(routing.directions());
    auto for_each_wire = [&](const FlowGroup& flow, auto visit) {
        for (std::uint32_t leg : flow.route.legs)
            if (leg != no_index)
                for (const auto [direction, share] : routing.leg(leg))
                    visit(wires[direction], flow.count * flow.weight * share);
    };

    using Event = std::pair<double, std::uint32_t>; // a level, and a flow or a direction
    std::vector<Event> demands;
    for (std::uint32_t i = 0; i < flows.size(); i++) {
        for_each_wire(flows[i], [&](Wire& wire, double weight) {
            wire.weight += weight;
            wire.flows.push_back(i);
        });
        if (flows[i].demand != unlimited)
            demands.emplace_back(flows[i].demand / flows[i].weight, i);
    }
    std::ranges::sort(demands);
    std::priority_queue<Event, std::vector<Event>, std::greater<>> queue;
    for (std::uint32_t direction = 0; direction < wires.size(); direction++) {
        wires[direction].room = routing.capacity(direction);
        queue.emplace(0, direction);
    }

    std::vector<double> rates(flows.size(), -1);
    auto freeze = [&](std::uint32_t flow, double level) {
        if (rates[flow] >= 0)
            return;
        rates[flow] = level * flows[flow].weight;
        for_each_wire(flows[flow], [&](Wire& wire, double weight) {
            wire.room -= level * weight;
            wire.weight -= weight;
        });
    };
    for (auto demand = demands.begin(); !queue.empty();) {
        const auto [level, direction] = queue.top();
        queue.pop();
        for (; demand != demands.end() && demand->first <= level; ++demand)
            freeze(demand->second, demand->first);
        const Wire& wire = wires[direction];
        if (wire.weight < 1e-6)
            continue;
        if (wire.room / wire.weight > level)
            queue.emplace(wire.room / wire.weight, direction);
        else
            for (std::uint32_t flow : wire.flows)
                freeze(flow, level);
    }
    return rates;
}

} // namespace weir
