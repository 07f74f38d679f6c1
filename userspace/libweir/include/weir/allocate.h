// SPDX-License-Identifier: MIT
// Hierarchical weighted max-min allocation, as a pure function of numbers. Rates are in bit/s.
// Documentation/design/allocation.md has the definition.
#pragma once

#include <weir/routing.h>

#include <limits>

namespace weir {

constexpr double unlimited = std::numeric_limits<double>::infinity();

struct ServiceTerms {
    double weight = 1;
    double excess_weight = 1; // may be 0
    double ceil = unlimited;  // on each direction of each link
};

// `count` flows that are alike. The weight and the demand are those of each one.
struct FlowGroup {
    FlowRoute route;
    std::uint32_t service = 0;
    double count = 1;
    double weight = 1;
    double demand = unlimited; // 0: idle, but its service keeps its guarantee on the route
};

enum class Limit : std::uint8_t {
    Demand,
    Link,      // it is full
    Ceiling,   // the service is at its ceil there
    Guarantee, // the service is at its guarantee there, and has an excess weight of 0
};

struct FlowRate {
    double rate = 0;                    // of each one in the group
    std::uint32_t direction = no_index; // where the limit holds, unless it is the demand
    Limit limit = Limit::Demand;
};

struct Allocation {
    std::vector<FlowRate> flows;
    std::vector<double> used; // by direction
    // Whether the rates meet the definition. Either way they keep to all capacities, ceilings and
    // demands.
    bool exact = false;
    unsigned sweeps = 0;
};

struct Effort {
    double tolerance = 1e-9;     // of a service's rate on a link, as a part of that rate
    unsigned max_sweeps = 20000; // each takes at most as long as one plain water-filling
};

// The same input gives the same answer. A group with an empty route gets its demand. Throws
// std::invalid_argument for an index out of range, or a number that is negative, not a number, or
// 0 or infinite where that has no meaning.
//
// `reaches`, if given, gets a rate for each group: for one at its demand, an estimate of what it
// would get if it alone wanted all it could; for any other, its rate.
Allocation allocate(const Routing& routing, std::span<const ServiceTerms> services,
                    std::span<const FlowGroup> flows, const Effort& effort = {},
                    std::vector<double>* attainable = nullptr);

} // namespace weir
