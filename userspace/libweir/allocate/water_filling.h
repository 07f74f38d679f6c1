// SPDX-License-Identifier: MIT
// The inner level of the allocation: weighted max-min among the flows of one service, within what
// each bundle offers that service.
#pragma once

#include "link_groups.h"

#include <memory_resource>

namespace weir {

class WaterFilling {
    std::pmr::memory_resource* memory_;

public:
    // The service on one bundle.
    struct Constraint {
        std::uint32_t link_group = 0;
        bool binds = false; // it is the limit of some flow
        double guarantee = 0;
        double quota = 0; // the input of fill()
        double used = 0;
    };

    // Memory that one constructor leaves for the next.
    struct Scratch {
        struct Member {
            FlowRoute route;
            std::uint32_t id;
            double weight, demand_level; // of the group, and its demand per weight
        };
        std::vector<Member> members;
        std::vector<std::uint64_t> order, other;
        std::vector<std::uint32_t> constraint_of; // by bundle
    };
    WaterFilling(const LinkGroups& link_groups, std::span<const FlowGroup> flows,
                 std::span<const std::uint32_t> members, Scratch& scratch,
                 std::pmr::memory_resource* memory);

    // Water-filling. Sets each seat's `used` and `binds`.
    void fill();

    // Calls take(flow, rate per weight, seat) for each flow that is not at its demand.
    template <class Taker>
    void for_each_limited(Taker take) const {
        for (std::size_t i = 0; i < ids_.size(); i++)
            if (bottlenecks_[i] < at_demand)
                take(ids_[i], saturations_[bottlenecks_[i]].level, constraints[bottlenecks_[i]]);
    }

    // Sets levels[flow], for each flow at its demand, to the rate per weight that it could reach.
    void find_attainable(std::span<double> levels) const;

    std::pmr::vector<Constraint> constraints{memory_};

private:
    static constexpr std::uint32_t unfrozen = no_index, at_demand = no_index - 1;

    struct Load {
        double frozen = 0; // of the flows that have stopped
        double weight = 0; // of those that still rise
    };
    struct Saturation {
        double level = 0;  // at which it binds
        double summed = 0; // what its tank's weight was when it was last added up
    };
    struct Entry {
        double level;
        std::uint32_t constraint;
    };
    struct [[gnu::packed]] Part {
        std::uint32_t constraint;
        double weight; // count * weight * share
    };
    struct Totals {
        double weight = 0, demand = 0;
    };

    void add_flows(const LinkGroups& link_groups, Scratch& scratch);
    void index_by_constraint();
    void freeze(std::span<const std::uint32_t> flows, std::uint32_t bottleneck);
    std::uint32_t meet_demands(std::uint32_t first, double level);
    std::vector<Entry> start();
    void refresh_heap(std::vector<Entry>& heap);
    std::span<const Part> parts_of(std::uint32_t flow) const {
        return {parts_.data() + flow_starts_[flow], parts_.data() + flow_starts_[flow + 1]};
    }
    std::span<const std::uint32_t> unfrozen_at(std::uint32_t constraint);
    double level_of(std::uint32_t constraint);

    // By flow, in the order of demand per weight.
    std::pmr::vector<std::uint32_t> ids_{memory_}, bottlenecks_{memory_}, flow_starts_{memory_};
    std::pmr::vector<double> demand_levels_{memory_}; // for those that have a demand
    std::pmr::vector<Part> parts_{memory_};           // by flow, then by its seats
    // By seat.
    std::pmr::vector<Totals> totals_{memory_};
    std::pmr::vector<Load> loads_{memory_};
    std::uint32_t met_ = 0; // so many flows are at their demand when a fill starts,
    std::pmr::vector<Load> met_loads_{memory_}; // with these tanks
    std::pmr::vector<Saturation> saturations_{memory_};
    std::pmr::vector<std::uint32_t> constraint_starts_{memory_}, constraint_flows_{memory_};
    std::pmr::vector<std::uint32_t> batch_{memory_}; // for rising_at()
};

} // namespace weir
