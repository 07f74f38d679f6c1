// SPDX-License-Identifier: MIT
#include "filling.h"

#include <algorithm>
#include <numeric>
#include <queue>

namespace weir {

Filling::Filling(const Bundles& bundles, std::span<const FlowGroup> flows,
                 std::span<const std::uint32_t> members, std::vector<std::uint32_t>& seat_of) {
    std::vector<std::pair<double, std::uint32_t>> bounded;
    for (std::uint32_t id : members)
        if (flows[id].demand != unlimited)
            bounded.emplace_back(flows[id].demand / flows[id].weight, id);
    std::ranges::sort(bounded);
    for (const auto& [want, id] : bounded) {
        wants_.push_back(want);
        ids_.push_back(id);
    }
    for (std::uint32_t id : members)
        if (flows[id].demand == unlimited)
            ids_.push_back(id);

    flow_starts_.push_back(0);
    for (std::uint32_t id : ids_) {
        const FlowGroup& flow = flows[id];
        for (std::uint32_t leg : flow.route.legs) {
            if (leg == no_index)
                continue;
            for (const auto [bundle, share] : bundles.of_leg(leg)) {
                std::uint32_t& seat = seat_of[bundle];
                if (seat == no_index) {
                    seat = std::uint32_t(seats.size());
                    seats.push_back({.bundle = bundle});
                    totals_.emplace_back();
                    seat_starts_.push_back(0);
                }
                flow_seats_.push_back(seat);
                flow_weights_.push_back(flow.count * share * flow.weight);
                totals_[seat].weight += flow_weights_.back();
                totals_[seat].demand += flow.count * share * flow.demand;
                seat_starts_[seat]++;
            }
        }
        flow_starts_.push_back(std::uint32_t(flow_seats_.size()));
    }
    for (const Seat& seat : seats)
        seat_of[seat.bundle] = no_index;

    seat_starts_.push_back(0);
    std::partial_sum(seat_starts_.begin(), seat_starts_.end(), seat_starts_.begin());
    seat_flows_.resize(flow_seats_.size());
    for (auto flow = std::uint32_t(ids_.size()); flow-- > 0;)
        for (std::uint32_t i = flow_starts_[flow]; i < flow_starts_[flow + 1]; i++)
            seat_flows_[--seat_starts_[flow_seats_[i]]] = flow;
    tanks_.resize(seats.size());
}

inline void Filling::stop(std::uint32_t flow, double level, std::uint32_t why) {
    stops_[flow] = why;
    for (std::uint32_t i = flow_starts_[flow]; i < flow_starts_[flow + 1]; i++) {
        Tank& tank = tanks_[flow_seats_[i]];
        tank.load += level * flow_weights_[i];
        tank.weight -= flow_weights_[i];
    }
}

// The level at which the seat's offer is used up, unless more of its flows stop before.
double Filling::level_of(std::uint32_t seat) {
    Tank& tank = tanks_[seat];
    if (tank.weight < tank.summed * 1e-3) { // subtraction has left too few good digits
        tank.weight = 0;
        for (std::uint32_t i = seat_starts_[seat]; i < seat_starts_[seat + 1]; i++) {
            const std::uint32_t flow = seat_flows_[i];
            if (stops_[flow] == rising)
                for (std::uint32_t j = flow_starts_[flow]; j < flow_starts_[flow + 1]; j++)
                    tank.weight += flow_seats_[j] == seat ? flow_weights_[j] : 0;
        }
        tank.summed = tank.weight;
    }
    return tank.weight > 0 ? (seats[seat].offer - tank.load) / tank.weight : unlimited;
}

void Filling::fill() {
    // A seat's level only rises as flows stop, so its key is a lower bound, renewed at the top.
    using Entry = std::pair<double, std::uint32_t>;
    std::vector<Entry> entries;
    for (std::uint32_t seat = 0; seat < seats.size(); seat++) {
        tanks_[seat] = {.weight = totals_[seat].weight, .summed = totals_[seat].weight};
        seats[seat].binds = false;
        if (totals_[seat].demand > seats[seat].offer)
            entries.emplace_back(level_of(seat), seat);
    }
    std::priority_queue queue(std::greater<>{}, std::move(entries));
    stops_.assign(ids_.size(), rising);

    std::uint32_t next = 0;
    auto meet_demands = [&](double level) {
        for (; next < wants_.size() && wants_[next] <= level; next++)
            if (stops_[next] == rising)
                stop(next, wants_[next], at_demand);
    };
    double water = 0;
    while (!queue.empty()) {
        const auto [key, seat] = queue.top();
        queue.pop();
        meet_demands(key);
        const double level = level_of(seat);
        if (level == unlimited)
            continue;
        if (level > key && ((!queue.empty() && level > queue.top().first) ||
                            (next < wants_.size() && level >= wants_[next]))) {
            queue.emplace(level, seat);
            continue;
        }
        tanks_[seat].level = water = std::max({water, key, level});
        seats[seat].binds = true;
        for (std::uint32_t i = seat_starts_[seat]; i < seat_starts_[seat + 1]; i++)
            if (stops_[seat_flows_[i]] == rising)
                stop(seat_flows_[i], water, seat);
    }
    meet_demands(unlimited);
    std::ranges::replace(stops_, rising, at_demand); // those with no demand and an empty route
    for (std::uint32_t seat = 0; seat < seats.size(); seat++)
        seats[seat].used = tanks_[seat].load;
}

} // namespace weir
