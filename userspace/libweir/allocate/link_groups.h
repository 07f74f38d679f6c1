// SPDX-License-Identifier: MIT
// Directions that carry the same parts of the same legs are one constraint, that of the slowest.
// In a Clos fabric this makes one bundle of all of a switch's uplinks.
#pragma once

#include <weir/allocate.h>

namespace weir {

class LinkGroups {
public:
    LinkGroups(const Routing& routing, const std::vector<bool>& leg_is_used);

    struct Part {
        std::uint32_t link_group;
        double share;
    };
    std::span<const Part> of_leg(std::uint32_t leg) const {
        return {parts_.data() + starts_[leg], parts_.data() + starts_[leg + 1]};
    }
    std::size_t size() const { return slowest_.size(); }
    std::uint32_t slowest(std::uint32_t link_group) const { return slowest_[link_group]; }
    // no_index for a direction that no leg in use crosses.
    std::uint32_t of_direction(std::uint32_t direction) const { return link_groups_[direction]; }

private:
    std::vector<std::uint32_t> link_groups_, slowest_;
    std::vector<Part> parts_;
    std::vector<std::size_t> starts_;
};

} // namespace weir
