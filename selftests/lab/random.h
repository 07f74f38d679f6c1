// SPDX-License-Identifier: MIT
// Random choices that can be replayed. $WEIR_SEED sets the seed, which is 1 by default.
#pragma once

#include <cstdlib>
#include <fmt/core.h>
#include <random>
#include <string>

namespace lab {

class Random {
public:
    // Prints the seed as a TAP comment.
    Random() {
        const char* given = std::getenv("WEIR_SEED");
        const unsigned long seed = given ? std::stoul(given) : 1;
        fmt::print("# seed {}\n", seed);
        engine_.seed(seed);
    }

    uint64_t bits() { return engine_(); }
    size_t below(size_t bound) { return bound ? bits() % bound : 0; }
    bool one_in(size_t count) { return below(count) == 0; }
    template <class All>
    auto& pick(All& all) {
        return *std::next(std::begin(all), static_cast<long>(below(std::size(all))));
    }
    template <class T = int>
    T among(std::initializer_list<std::type_identity_t<T>> values) {
        return pick(values);
    }

private:
    std::mt19937_64 engine_;
};

} // namespace lab
