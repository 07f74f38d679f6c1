// SPDX-License-Identifier: MIT
#pragma once

#include <vector>

namespace weir::cli {

struct Competitor {
    double weight;
    double demand, ceil; // either may be infinite
};

// Returns, for each competitor, the weighted max-min share that it would get if it alone raised its
// demand to its ceil.
std::vector<double> fair_shares(double capacity, const std::vector<Competitor>& competitors);

} // namespace weir::cli
