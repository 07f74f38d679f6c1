// SPDX-License-Identifier: MIT
#include "fair_share.h"

#include <algorithm>

namespace weir::cli {
namespace {

// A water level, in rate for each unit of weight, at which one more claim is satisfied.
struct Step {
    double level;
    double taken;  // by the claims that are satisfied there
    double weight; // of the others
};

} // namespace

std::vector<double> entitlements(double capacity, const std::vector<Claim>& claims) {
    auto wanted = [&](const Claim& claim) {
        return std::min({claim.demand, claim.ceil, capacity});
    };
    auto level = [&](const Claim& claim) { return wanted(claim) / claim.weight; };
    std::vector<Claim> sorted = claims;
    std::ranges::sort(sorted, {}, level);
    std::vector<Step> steps = {{0, 0, 0}};
    for (const Claim& claim : sorted)
        steps[0].weight += claim.weight;
    for (const Claim& claim : sorted)
        steps.push_back(
            {level(claim), steps.back().taken + wanted(claim), steps.back().weight - claim.weight});

    std::vector<double> shares;
    for (const Claim& claim : claims) {
        auto total = [&](const Step& step) {
            return step.taken + step.weight * step.level +
                   std::max(0.0, claim.weight * step.level - wanted(claim));
        };
        const Step& last =
            *std::prev(std::partition_point(steps.begin() + 1, steps.end(), [&](const Step& step) {
                return total(step) <= capacity;
            }));
        const double rising = last.weight + (last.level >= level(claim) ? claim.weight : 0);
        const double water = last.level + (capacity - total(last)) / rising;
        shares.push_back(std::min(claim.weight * water, claim.ceil));
    }
    return shares;
}

} // namespace weir::cli
