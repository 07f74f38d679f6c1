// SPDX-License-Identifier: MIT
// The agent's half of the central loop: from an edge's meters to demands, and from the allocator's
// answer to the rate to install. It reads no clock and no socket. Rates are in bit/s.
#pragma once

#include <weir/controller.h>
#include <weir/streams.h>

#include <map>

namespace weir {

struct Headroom {
    // A fraction to add to every allocated rate, as NetShare adds 0.1. Without it, a stream may
    // rise to its Grant's limit and no further.
    std::optional<double> fixed = {};
};

class Predictor {
public:
    explicit Predictor(Headroom headroom = {}) : headroom_(headroom) {}

    // Takes one whole StreamClient::read(), and returns each stream's demand in the next period, in
    // the same order: 0 or more, or `unlimited` for one that wants more than it is let through.
    // Streams that are not in the read are forgotten.
    std::vector<double> predict(std::span<const Stream> streams);

    // For StreamRate::rate. Never 0, which would lift the limit.
    std::uint64_t rate_to_install(const Grant& grant) const;

    std::size_t remembered() const { return histories_.size(); }

private:
    struct Sample {
        double time, rate; // the middle of a period, in seconds of the stream's age
    };
    struct History {
        std::uint64_t age = 0, offered_bytes = 0, held_time = 0; // at the last sample
        std::array<Sample, 5> samples{};                         // the latest first
        std::size_t count = 0;
        double demand = 0;
    };

    void update(History& history, const Stream& stream) const;

    Headroom headroom_;
    std::map<std::pair<int, std::string>, History> histories_; // by ifindex and handle
};

} // namespace weir
