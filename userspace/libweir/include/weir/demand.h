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

// For a Demand.
struct Forecast {
    double demand = 0; // in the next period; `unlimited` if it wants more than is let through
    double sent = 0;   // in the last
    double peak = 0;   // the most that it offered in a period, in the last quarter second
    bool operator==(const Forecast&) const = default;
};

class Predictor {
public:
    explicit Predictor(Headroom headroom = {}) : headroom_(headroom) {}

    // Takes one whole StreamClient::read(), and returns a forecast for each stream, in the same
    // order. Streams that are not in the read are forgotten.
    std::vector<Forecast> predict(std::span<const Stream> streams);

    // For StreamRate::rate. Never 0, which would lift the limit.
    std::uint64_t rate_to_install(const Grant& grant) const;

    std::size_t remembered() const { return histories_.size(); }

private:
    struct Sample {
        double time, rate; // the middle of a period, in seconds of the stream's age
    };
    struct History { // its counters are those of the last sample
        std::uint64_t age = 0, offered_bytes = 0, sent_bytes = 0, held_time = 0, drops = 0;
        std::array<Sample, 5> samples{}; // the latest first
        std::size_t count = 0;
        Sample peak{};
        Forecast forecast;
    };

    void update(History& history, const Stream& stream) const;

    Headroom headroom_;
    std::map<std::pair<int, std::string>, History> histories_; // by ifindex and handle
};

} // namespace weir
