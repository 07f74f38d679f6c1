// SPDX-License-Identifier: MIT
// Hierarchical weighted max-min allocation, as a pure function of numbers. Rates are in bit/s.
// Documentation/design/allocation.md has the definition.
#pragma once

#include <weir/flow_group.h>

namespace weir {

enum class Limit : std::uint8_t {
    Demand,
    Link,      // the link is full
    Ceiling,   // the service is at its ceil on that link
    Guarantee, // the service is at its guarantee, and has an excess weight of 0
};

struct FlowRate {
    double rate = 0;                    // of each single flow in the group
    std::uint32_t direction = no_index; // the bottleneck, unless the limit is the demand
    Limit limit = Limit::Demand;
};

struct Allocation {
    std::vector<FlowRate> flows;
    std::vector<double> used; // by direction
    // True if the rates meet the definition of fairness. Even if they do not, they respect all
    // capacities, ceilings and demands.
    bool exact = false;
    unsigned sweeps = 0;
};

struct Effort {
    double tolerance = 1e-9;     // relative to a service's rate on a link
    unsigned max_sweeps = 20000; // a sweep costs at most one plain water filling
};

// The same input gives the same answer. A group with an empty route gets its demand. Throws
// std::invalid_argument if an index is out of range, if a number is negative or NaN, or if it is 0
// or infinite where that has no meaning.
//
// If `attainable` is given, it gets a rate for each group. For a group at its demand, that is an
// estimate of what the group would get if its demand alone became unlimited. For any other group,
// it is the allocated rate.
Allocation allocate(const Routing& routing, std::span<const ServiceTerms> services,
                    std::span<const FlowGroup> flows, const Effort& effort = {},
                    std::vector<double>* attainable = nullptr);

} // namespace weir
