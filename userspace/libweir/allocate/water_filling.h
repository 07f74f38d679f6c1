// SPDX-License-Identifier: MIT
// The inner level of the allocation: weighted max-min among the flows of one service, within what
// each bundle offers that service.
#pragma once

#include "link_groups.h"

#include <memory_resource>

namespace weir {

class Filling {
    std::pmr::memory_resource* memory_;

public:
    // The service on one bundle.
    struct Seat {
        std::uint32_t bundle = 0;
        bool binds = false; // it is the limit of some flow
        double guarantee = 0;
        double offer = 0; // the input of fill()
        double used = 0;
    };

    // Memory that one constructor leaves for the next.
    struct Scratch {
        struct Member {
            FlowRoute route;
            std::uint32_t id;
            double weight, want; // of the group, and its demand per weight
        };
        std::vector<Member> members;
        std::vector<std::uint64_t> order, other;
        std::vector<std::uint32_t> seat_of; // by bundle
    };
    Filling(const Bundles& bundles, std::span<const FlowGroup> flows,
            std::span<const std::uint32_t> members, Scratch& scratch,
            std::pmr::memory_resource* memory);

    // Water-filling. Sets each seat's `used` and `binds`.
    void fill();

    // Calls take(flow, rate per weight, seat) for each flow that is not at its demand.
    template <class Taker>
    void for_each_limited(Taker take) const {
        for (std::size_t i = 0; i < ids_.size(); i++)
            if (stops_[i] < at_demand)
                take(ids_[i], marks_[stops_[i]].level, seats[stops_[i]]);
    }

    // Sets levels[flow], for each flow at its demand, to the rate per weight that it could reach.
    void find_reaches(std::span<double> levels) const;

    std::pmr::vector<Seat> seats{memory_};

private:
    static constexpr std::uint32_t rising = no_index, at_demand = no_index - 1;

    struct Tank {
        double load = 0;   // of the flows that have stopped
        double weight = 0; // of those that still rise
    };
    struct Marks {
        double level = 0;  // at which it binds
        double summed = 0; // what its tank's weight was when it was last added up
    };
    struct Entry {
        double level;
        std::uint32_t seat;
    };
    struct [[gnu::packed]] Part {
        std::uint32_t seat;
        double weight; // count * weight * share
    };
    struct Totals {
        double weight = 0, demand = 0;
    };

    void add_flows(const Bundles& bundles, Scratch& scratch);
    void index_by_seat();
    void stop(std::span<const std::uint32_t> flows, std::uint32_t why);
    std::uint32_t meet_demands(std::uint32_t first, double level);
    std::vector<Entry> start();
    void renew(std::vector<Entry>& heap);
    std::span<const Part> parts_of(std::uint32_t flow) const {
        return {parts_.data() + flow_starts_[flow], parts_.data() + flow_starts_[flow + 1]};
    }
    std::span<const std::uint32_t> rising_at(std::uint32_t seat);
    double level_of(std::uint32_t seat);

    // By flow, in the order of demand per weight.
    std::pmr::vector<std::uint32_t> ids_{memory_}, stops_{memory_}, flow_starts_{memory_};
    std::pmr::vector<double> wants_{memory_}; // for those that have a demand
    std::pmr::vector<Part> parts_{memory_};   // by flow, then by its seats
    // By seat.
    std::pmr::vector<Totals> totals_{memory_};
    std::pmr::vector<Tank> tanks_{memory_};
    std::uint32_t met_ = 0; // so many flows are at their demand when a fill starts,
    std::pmr::vector<Tank> met_tanks_{memory_}; // with these tanks
    std::pmr::vector<Marks> marks_{memory_};
    std::pmr::vector<std::uint32_t> seat_starts_{memory_}, seat_flows_{memory_};
    std::pmr::vector<std::uint32_t> batch_{memory_}; // for rising_at()
};

} // namespace weir
