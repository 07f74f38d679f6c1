// SPDX-License-Identifier: MIT
// The result of `weir allocate`, and its three output formats.
#pragma once

#include <weir/policy.h>

namespace weir::cli {

struct AllocationReport {
    const Fabric& fabric;
    Allocation allocation;
    std::vector<Diagnostic> warnings;

    const std::string& from(std::uint32_t direction) const {
        return fabric.links[direction / 2].between[direction % 2];
    }
    const std::string& to(std::uint32_t direction) const { return from(direction ^ 1); }
    double capacity(std::uint32_t direction) const {
        const FabricLink& link = fabric.links[direction / 2];
        return double(link.rate);
    }
    bool is_full(std::uint32_t direction) const {
        return allocation.used[direction] >= capacity(direction) * (1 - 1e-8);
    }
};

void print_allocation(const AllocationReport& report);
void print_allocation_json(const AllocationReport& report);
void print_allocation_dot(const AllocationReport& report);

} // namespace weir::cli
