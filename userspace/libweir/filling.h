// SPDX-License-Identifier: MIT
// The inner level of the allocation: weighted max-min among the flows of one service, within what
// each bundle offers that service.
#pragma once

#include "bundles.h"

namespace weir {

class Filling {
public:
    // The service on one bundle.
    struct Seat {
        std::uint32_t bundle = 0;
        bool binds = false; // it is the limit of some flow
        double guarantee = 0;
        double offer = 0; // the input of fill()
        double used = 0;
    };

    // `seat_of` has no_index for each bundle, before and after.
    Filling(const Bundles& bundles, std::span<const FlowGroup> flows,
            std::span<const std::uint32_t> members, std::vector<std::uint32_t>& seat_of);

    // Water-filling. Sets each seat's `used` and `binds`.
    void fill();

    // Calls take(flow, rate per weight, seat) for each flow. One at its demand has no seat.
    template <class Taker>
    void for_each_flow(Taker take) const {
        for (std::size_t i = 0; i < ids_.size(); i++) {
            if (stops_[i] == at_demand)
                take(ids_[i], unlimited, nullptr);
            else
                take(ids_[i], tanks_[stops_[i]].level, &seats[stops_[i]]);
        }
    }

    std::vector<Seat> seats;

private:
    static constexpr std::uint32_t rising = no_index, at_demand = no_index - 1;

    struct Tank {
        double load = 0;   // of the flows that have stopped
        double weight = 0; // of those that still rise
        double level = 0;
        double summed = 0; // what `weight` was when it was last added up
    };
    struct Totals {
        double weight = 0, demand = 0;
    };

    void stop(std::uint32_t flow, double level, std::uint32_t why);
    double level_of(std::uint32_t seat);

    // By flow, in the order of demand per weight.
    std::vector<std::uint32_t> ids_, stops_, flow_starts_;
    std::vector<double> wants_; // for those that have a demand
    // By flow, then by its seats.
    std::vector<std::uint32_t> flow_seats_;
    std::vector<double> flow_weights_; // count * weight * share
    // By seat.
    std::vector<Totals> totals_;
    std::vector<Tank> tanks_;
    std::vector<std::uint32_t> seat_starts_, seat_flows_;
};

} // namespace weir
