// SPDX-License-Identifier: MIT
#include "fair_share.h"

#include <algorithm>

namespace weir::cli {
namespace {

// A water level, in rate per unit of weight, at which one more competitor's demand is met.
struct Step {
    double level;
    double taken;  // the total rate of the competitors that are satisfied at this level
    double weight; // the total weight of the others
};

} // namespace

std::vector<double> fair_shares(double capacity, const std::vector<Competitor>& competitors) {
    auto wanted = [&](const Competitor& competitor) {
        return std::min({competitor.demand, competitor.ceil, capacity});
    };
    auto level = [&](const Competitor& competitor) {
        return wanted(competitor) / competitor.weight;
    };
    std::vector<Competitor> sorted = competitors;
    std::ranges::sort(sorted, {}, level);
    std::vector<Step> steps = {{0, 0, 0}};
    for (const Competitor& competitor : sorted)
        steps[0].weight += competitor.weight;
    for (const Competitor& competitor : sorted)
        steps.push_back({level(competitor), steps.back().taken + wanted(competitor),
                         steps.back().weight - competitor.weight});

    std::vector<double> shares;
    for (const Competitor& competitor : competitors) {
        auto total = [&](const Step& step) {
            return step.taken + step.weight * step.level +
                   std::max(0.0, competitor.weight * step.level - wanted(competitor));
        };
        const Step& last =
            *std::prev(std::partition_point(steps.begin() + 1, steps.end(), [&](const Step& step) {
                return total(step) <= capacity;
            }));
        const double rising =
            last.weight + (last.level >= level(competitor) ? competitor.weight : 0);
        const double water = last.level + (capacity - total(last)) / rising;
        shares.push_back(std::min(competitor.weight * water, competitor.ceil));
    }
    return shares;
}

} // namespace weir::cli
