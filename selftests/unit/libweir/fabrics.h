// SPDX-License-Identifier: MIT
// Fabrics for the tests of the allocation, and a referee that knows only the definition.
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
    Plain,   // small whole numbers, so full of ties
    Mixed,   // every key in use
    Extreme, // the same, over the whole range that a file allows
    Ring,    // long paths that overlap, where the services' shares depend on each other in circles
    Clos,    // two tiers with hosts, and some links down
};
constexpr Kind all_kinds[] = {Kind::Plain, Kind::Mixed, Kind::Extreme, Kind::Ring, Kind::Clos};
// With up to 150 flows, and these more, whose demands are smaller.
Case random_case(Kind kind, std::uint64_t seed, std::uint32_t more_flows = 0);

// Each returns the first fault that it finds, or nothing. They share no code with the library, and
// find their own routes.
std::string infeasibility(const Case& fabric, const Allocation& answer);
std::string unfairness(const Case& fabric, const Allocation& answer); // includes the above

} // namespace weir::test
