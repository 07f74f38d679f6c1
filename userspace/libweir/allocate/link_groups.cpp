// SPDX-License-Identifier: MIT
#include "link_groups.h"

namespace weir {
namespace {

// Partition refinement: each leg moves the directions that it crosses out of their sets, and those
// that leave one set with the same share stay together. Set 0 is that of the unused directions.
std::vector<std::uint32_t> refine(const Routing& routing, const std::vector<bool>& leg_is_used) {
    struct Set {
        std::uint32_t size = 0;
        std::uint32_t leg = no_index, target = 0; // of the last move out of it
        double share = 0;
    };
    std::vector<Set> sets = {{.size = routing.directions() + 1}};
    std::vector<std::uint32_t> set_of(routing.directions()), unused;
    for (std::uint32_t leg = 0; leg < routing.legs(); leg++) {
        if (!leg_is_used[leg])
            continue;
        for (const auto [direction, share] : routing.leg(leg)) {
            const std::uint32_t old = set_of[direction];
            if (sets[old].leg != leg || sets[old].share != share) {
                if (unused.empty()) {
                    unused.push_back(std::uint32_t(sets.size()));
                    sets.emplace_back();
                }
                sets[old] = {sets[old].size, leg, unused.back(), share};
                unused.pop_back();
            }
            set_of[direction] = sets[old].target;
            sets[sets[old].target].size++;
            if (--sets[old].size == 0)
                unused.push_back(old);
        }
    }
    return set_of;
}

} // namespace

LinkGroups::LinkGroups(const Routing& routing, const std::vector<bool>& leg_is_used)
    : link_groups_(refine(routing, leg_is_used)) {
    std::vector<std::uint32_t> numbers(routing.directions() + 2, no_index);
    for (std::uint32_t direction = 0; direction < routing.directions(); direction++) {
        const std::uint32_t set = link_groups_[direction];
        std::uint32_t& link_group = numbers[set];
        if (set && link_group == no_index) {
            link_group = std::uint32_t(slowest_.size());
            slowest_.push_back(direction);
        } else if (set && routing.capacity(direction) < routing.capacity(slowest_[link_group])) {
            slowest_[link_group] = direction;
        }
        link_groups_[direction] = link_group;
    }

    starts_.reserve(routing.legs() + 1);
    starts_.push_back(0);
    for (std::uint32_t leg = 0; leg < routing.legs(); leg++) {
        if (leg_is_used[leg])
            for (const auto [direction, share] : routing.leg(leg))
                if (slowest_[link_groups_[direction]] == direction)
                    parts_.push_back({link_groups_[direction], share});
        starts_.push_back(parts_.size());
    }
}

} // namespace weir
