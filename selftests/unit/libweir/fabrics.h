// SPDX-License-Identifier: MIT
// Random fabrics for the tests of the allocation, and a reference checker that implements only the
// definition.
#pragma once

#include <weir/allocate.h>

#include <string>

namespace weir::test {

struct Case {
    struct Flow {
        std::vector<std::uint32_t> nodes; // a path, or the two ends
        bool spread = false;
        std::uint32_t service = 0;
        double count = 1, weight = 1, demand = unlimited;
    };
    Topology topology;
    std::vector<ServiceTerms> services;
    std::vector<Flow> flows;
};

Allocation solve(const Case& fabric, const Effort& effort = {},
                 std::vector<double>* attainable = nullptr);

enum class Kind {
    Plain,   // small whole numbers, which give many ties
    Mixed,   // every key in use
    Extreme, // the same, over the whole range that a file allows
    Ring,    // long paths that overlap, where the services' shares depend on each other in circles
    Clos,    // two tiers with hosts, and some links down
};
constexpr Kind all_kinds[] = {Kind::Plain, Kind::Mixed, Kind::Extreme, Kind::Ring, Kind::Clos};
// Returns a fabric with up to 150 flows, plus `more_flows` flows with smaller demands.
Case random_case(Kind kind, std::uint64_t seed, std::uint32_t more_flows = 0);

// Each returns the first fault that it finds, or "". They share no code with the library, and
// compute their own routes.
std::string infeasibility(const Case& fabric, const Allocation& answer);
std::string unfairness(const Case& fabric, const Allocation& answer); // includes infeasibility()

} // namespace weir::test
