// SPDX-License-Identifier: MIT
// The agent's interface to the kernel: it reads demands from the edges' meters, and installs rate
// limits. Nothing here throws. An operation that fails is retried in a later period.
#pragma once

#include "weird/runtime/log.h"
#include "weird/runtime/monitor.h"

#include <weir/demand.h>

#include <future>

namespace weir::weird {

struct Reading {
    std::vector<Demand> demands;
    std::vector<StreamRate> streams; // in the same order, with no rates
};

class Meters {
public:
    Meters(Headroom headroom, Monitor& monitor);
    // Removes the rate limits.
    ~Meters();

    // If there are more streams than a report can hold, this returns those with the highest
    // demands.
    Reading read();
    // There is a grant for each stream.
    void install(std::vector<StreamRate> streams, std::span<const Grant> grants, Time end);
    // Returns why rates cannot be set, or "". Having no edge is not a problem.
    const std::string& problem() const { return problem_; }

private:
    struct Names {
        std::map<std::uint32_t, std::string> services, tenants; // by id
        Time stale = {};
    };

    void with_client(const std::function<void(StreamClient&)>& work);
    void refresh_names();

    Predictor predictor_;
    Gauge &streams_, &limited_;
    std::optional<StreamClient> client_;
    Time next_try_;
    std::string problem_;
    StateLog state_log_;
    Names names_;
    std::future<Names> next_names_;
    std::vector<StreamRate> installed_;
};

} // namespace weir::weird
