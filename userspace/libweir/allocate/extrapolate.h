// SPDX-License-Identifier: MIT
#pragma once

#include <span>
#include <vector>

namespace weir {

// Reduced rank extrapolation. Given two or more successive iterates of a map, it returns the fixed
// point that the map would have if it were linear. This works even if the iterates diverge.
std::vector<double> extrapolate(std::span<const std::vector<double>> iterates);

} // namespace weir
