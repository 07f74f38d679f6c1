// SPDX-License-Identifier: MIT
#pragma once

#include <weir/state.h>

#include <prometheus/metric_family.h>

namespace weir::cli {

using MetricFamilies = std::vector<prometheus::MetricFamily>;

// Dashboards rely on the names and labels: add to them, but never change one.
MetricFamilies metric_families(const State& state, std::optional<bool> policy_in_effect);
void print_metrics_json(const MetricFamilies& families);

} // namespace weir::cli
