// SPDX-License-Identifier: MIT
#pragma once

#include <span>
#include <vector>

namespace weir {

// Reduced rank extrapolation: from successive iterates of a map, the point that it would leave in
// place if it were linear, even if they move away from that point. There must be two or more.
std::vector<double> extrapolate(std::span<const std::vector<double>> iterates);

} // namespace weir
