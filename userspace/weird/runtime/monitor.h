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
    // Without an endpoint, it only keeps the metrics. Otherwise it serves them until the process
    // exits. Throws Error.
    explicit Monitor(const std::optional<Endpoint>& endpoint);

    // The same name and labels give the same metric.
    Counter& counter(const std::string& name, const std::string& help, const Labels& labels = {});
    Gauge& gauge(const std::string& name, const std::string& help, const Labels& labels = {});

    // The main loop calls this in each iteration, to keep /healthz passing. /readyz fails while
    // `problem` is not empty.
    void heartbeat(std::string problem);

private:
    struct Pages;
    std::shared_ptr<Pages> pages_;
};

} // namespace weir::weird
