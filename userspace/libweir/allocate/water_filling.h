// SPDX-License-Identifier: MIT
// The inner level of the allocation: weighted max-min fairness among the flows of one service,
// within that service's quota on each link group.
#pragma once

#include "link_groups.h"

#include <memory_resource>

namespace weir {

class WaterFilling {
    std::pmr::memory_resource* memory_;

public:
    // The service's capacity constraint on one link group.
    struct Constraint {
        std::uint32_t link_group = 0;
        bool binds = false; // it is the bottleneck of some flow
        double guarantee = 0;
        double quota = 0; // the input of fill()
        double used = 0;
    };

    // Working memory that successive constructors reuse.
    struct Scratch {
        struct Member {
            FlowRoute route;
            std::uint32_t id;
            double weight, demand_level; // the flow group's total weight, and its demand per weight
        };
        std::vector<Member> members;
        std::vector<std::uint64_t> order, other;
        std::vector<std::uint32_t> constraint_of; // by link group
    };
    WaterFilling(const LinkGroups& link_groups, std::span<const FlowGroup> flows,
                 std::span<const std::uint32_t> members, Scratch& scratch,
                 std::pmr::memory_resource* memory);

    // Raises the rates of all flows together, and freezes each flow when it reaches its demand or
    // exhausts a quota. Sets each constraint's `used` and `binds`.
    void fill();

    // Calls take(flow, rate per weight, bottleneck) for each flow that is not at its demand.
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
        double frozen = 0; // the total rate of the frozen flows
        double weight = 0; // the total weight of the unfrozen flows
    };
    struct Saturation {
        double level = 0;  // the water level at which the constraint binds
        double summed = 0; // Load::weight when it was last summed from scratch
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

    // These are indexed by flow, in the order of demand per weight.
    std::pmr::vector<std::uint32_t> ids_{memory_}, bottlenecks_{memory_}, flow_starts_{memory_};
    std::pmr::vector<double> demand_levels_{memory_}; // only for flows with a finite demand
    std::pmr::vector<Part> parts_{memory_};           // by flow, then by constraint
    // These are indexed by constraint.
    std::pmr::vector<Totals> totals_{memory_};
    std::pmr::vector<Load> loads_{memory_};
    // A fill starts with the first met_ flows frozen at their demands, and with the loads that they
    // cause.
    std::uint32_t met_ = 0;
    std::pmr::vector<Load> met_loads_{memory_};
    std::pmr::vector<Saturation> saturations_{memory_};
    std::pmr::vector<std::uint32_t> constraint_starts_{memory_}, constraint_flows_{memory_};
    std::pmr::vector<std::uint32_t> batch_{memory_}; // the buffer of unfrozen_at()
};

} // namespace weir
