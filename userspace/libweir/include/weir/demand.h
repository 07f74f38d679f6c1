// SPDX-License-Identifier: MIT
// The agent's half of the central control loop: it predicts demands from an edge's meters, and
// turns the allocator's answer into a rate limit. It uses no clock and no socket. Rates are in
// bit/s.
#pragma once

#include <weir/controller.h>
#include <weir/streams.h>

#include <map>

namespace weir {

struct Headroom {
    // A fraction to add to every allocated rate; NetShare adds 0.1. If it is not set, a stream is
    // limited to its Grant's `limit`.
    std::optional<double> fixed = {};
};

// The rates with which an agent fills in a Demand.
struct Forecast {
    double demand = 0; // for the next period; `unlimited` if the stream is backlogged
    double sent = 0;   // in the last period
    double peak = 0;   // the highest offered rate of any period in the last quarter second
    bool operator==(const Forecast&) const = default;
};

class Predictor {
public:
    explicit Predictor(Headroom headroom = {}) : headroom_(headroom) {}

    // Takes one whole StreamClient::read(), and returns a forecast for each stream, in the same
    // order. Streams that are not in the read are forgotten.
    std::vector<Forecast> predict(std::span<const Stream> streams);

    // Returns the value for StreamRate::rate. It is never 0, which would remove the limit.
    std::uint64_t rate_to_install(const Grant& grant) const;

    std::size_t remembered() const { return histories_.size(); }

private:
    struct Sample {
        double time, rate; // `time` is the stream's age in seconds, at the middle of a period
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
