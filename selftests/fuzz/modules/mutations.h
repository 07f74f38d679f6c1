// SPDX-License-Identifier: MIT
// Shared by the scenarios that send mutated input. $WEIR_SEED sets the random seed.
#pragma once

#include "random.h"
#include "scenario.h"

namespace lab {

class Mutator : public Random {
public:
    // Returns a value at or next to a power of 2 or 10, where bounds usually are, or a random one.
    uint64_t number() {
        const uint64_t round =
            one_in(2) ? uint64_t{1} << below(64) : static_cast<uint64_t>(std::pow(10, below(15)));
        return one_in(8) ? bits() : one_in(8) ? below(3) - 1 : round + below(3) - 1;
    }

    // Changes one or two bytes of those from `first` to `end`.
    void damage(Bytes& bytes, size_t first, size_t end) {
        end = std::min(end, bytes.size());
        if (first >= end)
            return;
        const size_t at = first + below(end - first), way = below(4);
        if (way == 0)
            bytes[at] ^= static_cast<uint8_t>(1 << below(8));
        else if (way == 1)
            bytes[at] += static_cast<uint8_t>(among({-4, -1, 1, 4}));
        else if (way == 2)
            bytes[at] = static_cast<uint8_t>(below(256));
        else
            std::fill_n(&bytes[at], std::min<size_t>(2, end - at), among({0, 0xff}));
    }
};

// Returns whether an idle port empties, by its own counters and by those of its classes.
inline bool drains(const Port& port) {
    return eventually([&] {
        uint64_t held = port.qdisc().length + port.qdisc().backlog;
        for (const auto& [id, counters] : port.classes())
            held += counters.length + counters.backlog;
        return held == 0;
    });
}

inline bool transfers(const Node& from, const Node& to) {
    const Tcp flow{from, to, {.port = 4999, .bytes = 100'000}};
    return eventually([&] { return flow.completion() > 0ns; });
}

} // namespace lab
