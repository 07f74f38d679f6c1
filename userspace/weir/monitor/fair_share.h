// SPDX-License-Identifier: MIT
#pragma once

#include <vector>

namespace weir::cli {

struct Claim {
    double weight;
    double demand, ceil; // either may be infinite
};

// For each claim, its weighted max-min share if it alone raised its demand to its ceil.
std::vector<double> entitlements(double capacity, const std::vector<Claim>& claims);

} // namespace weir::cli
