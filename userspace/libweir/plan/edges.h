// SPDX-License-Identifier: MIT
// The edges' part in resolving and planning.
#pragma once

#include <weir/plan.h>

namespace weir {

// The edges of this host, in their order of precedence. Throws as resolve() does.
std::vector<Edge> bind_edges(const Policy& policy, const State& state, const std::string& host,
                             EdgeNames names);

std::vector<Change> compare_edges(const std::vector<Edge>& before, const std::vector<Edge>& after);

} // namespace weir
