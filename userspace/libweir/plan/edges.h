// SPDX-License-Identifier: MIT
// Resolves a policy's edges for one host, and compares lists of edges.
#pragma once

#include <weir/plan.h>

namespace weir {

// Returns this host's edges, in order of precedence. Throws as resolve() does.
std::vector<Edge> bind_edges(const Policy& policy, const State& state, const std::string& host,
                             EdgeNames names);

std::vector<Change> compare_edges(const std::vector<Edge>& before, const std::vector<Edge>& after);

} // namespace weir
