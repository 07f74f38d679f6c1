// SPDX-License-Identifier: MIT
// A daemon's metrics and health, over HTTP: /metrics, /healthz and /readyz.
#pragma once

#include "clock.h"
#include "common/endpoint.h"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>

#include <map>
#include <memory>
#include <optional>

namespace weir::weird {

using Counter = prometheus::Counter;
using Gauge = prometheus::Gauge;
using Labels = std::map<std::string, std::string>;

class Monitor {
public:
    // With no endpoint it only counts. Otherwise it serves until the process ends. Throws Error.
    explicit Monitor(const std::optional<Endpoint>& endpoint);

    // The same name and labels give the same metric.
    Counter& counter(const std::string& name, const std::string& help, const Labels& labels = {});
    Gauge& gauge(const std::string& name, const std::string& help, const Labels& labels = {});

    // The main loop calls it at each turn, with what keeps the daemon from its job, if anything.
    void heartbeat(std::string problem);

private:
    struct Pages;
    std::shared_ptr<Pages> pages_;
};

} // namespace weir::weird
