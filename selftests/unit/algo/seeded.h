// SPDX-License-Identifier: MIT
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <random>
#include <set>

#include <gtest/gtest.h>

class Dice {
public:
    explicit Dice(std::uint64_t seed) : engine_(seed) {}

    std::uint64_t between(std::uint64_t low, std::uint64_t high) {
        return std::uniform_int_distribution<std::uint64_t>(low, high)(engine_);
    }
    bool one_in(unsigned n) { return between(1, n) == 1; }
    // Favours small values: the upper bound is `high` shifted right by a uniform amount.
    std::uint64_t up_to(std::uint64_t high) {
        return between(1, std::max<std::uint64_t>(1, high >> between(0, std::__lg(high))));
    }

private:
    std::mt19937_64 engine_;
};

// Runs a property over long histories, one for each seed. A failure names its seed.
template <typename Property>
void for_seeds(unsigned count, Property property) {
    for (unsigned seed = 1; seed <= count && !testing::Test::HasFailure(); seed++) {
        SCOPED_TRACE("seed " + std::to_string(seed));
        Dice dice(seed);
        property(dice);
    }
}
