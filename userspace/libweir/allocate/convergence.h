// SPDX-License-Identifier: MIT
// Damps and accelerates the iteration of the quotas when it does not converge by itself. There are
// three causes, each with its remedy:
//
//   A quota oscillates around the solution.             Its steps are damped.
//   The quotas drift by a little in each sweep.         They jump along the trend.
//   The quotas circle an unstable fixed point.          That point is found by extrapolation.
//
// The cause cannot be detected, so successive rounds of sweeps try the remedies in turn, each time
// with other settings.
#pragma once

#include <vector>

namespace weir {

// Quotas are identified by index, and given as fractions of their link groups' capacities.
class Convergence {
public:
    explicit Convergence(std::size_t quotas) : dampings_(quotas) {}

    // Returns the damping factor: the fraction of the way to its fair value that a quota should
    // move now.
    double step(std::size_t quota, bool rises);
    // Returns whether quotas should assume that no other service's use grows. That converges more
    // slowly, but is continuous.
    bool assumes_fixed_use() const { return round() % 4 == 1 || round() % 4 == 2; }
    // Call this after each sweep. Returns whether it has changed the quotas.
    bool jump(std::vector<double>& quotas);

private:
    struct Damping {
        float step = 1;
        bool rose = true;
    };

    unsigned round() const;
    bool extrapolates() const { return round() % 2 == 1; }

    std::vector<Damping> dampings_;
    std::vector<std::vector<double>> history_;
    unsigned sweeps_ = 0;
};

} // namespace weir
