// SPDX-License-Identifier: MIT
// The services and flows that allocate() takes. Rates are in bit/s.
#pragma once

#include <weir/routing.h>

#include <limits>

namespace weir {

constexpr double unlimited = std::numeric_limits<double>::infinity();

struct ServiceTerms {
    double weight = 1;
    double excess_weight = 1; // its weight for what others leave of their guarantees; may be 0
    double ceil = unlimited;  // applies to each direction of each link
};

// A group of `count` identical flows. The weight and the demand are those of each single flow.
struct FlowGroup {
    FlowRoute route;
    std::uint32_t service = 0;
    double count = 1;
    double weight = 1;
    // A demand of 0 makes the flow idle, but its service keeps its guarantee on the route.
    double demand = unlimited;
};

} // namespace weir
