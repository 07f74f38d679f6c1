// SPDX-License-Identifier: MIT
// A link group is a set of link directions that carry the same fractions of the same legs. Only its
// slowest member can be a bottleneck, so the solver treats the group as one link. In a Clos fabric,
// all of a switch's uplinks form one group.
#pragma once

#include <weir/flow_group.h>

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
    // Returns no_index for a direction that no leg in use crosses.
    std::uint32_t of_direction(std::uint32_t direction) const { return link_groups_[direction]; }

private:
    std::vector<std::uint32_t> link_groups_, slowest_;
    std::vector<Part> parts_;
    std::vector<std::size_t> starts_;
};

} // namespace weir
