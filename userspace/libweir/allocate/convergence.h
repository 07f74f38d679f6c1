// SPDX-License-Identifier: MIT
// How the offers move once plain turns have failed to settle. They can fail in three ways:
//
//   swing   an offer jumps across the answer and back        shorter steps for that offer
//   creep   services trade a little in each sweep            leaps along the trend
//   orbit   the answer repels, and the offers circle it      extrapolation to the centre
//
// Nothing tells these apart, so rounds take the remedies in turn, each time with other settings.
#pragma once

#include <vector>

namespace weir {

// Offers are numbered, and are parts of their bundles' capacities.
class Convergence {
public:
    explicit Convergence(std::size_t quotas) : dampings_(quotas) {}

    // What part of the way to its fair value an offer should go now.
    double step(std::size_t quota, bool rises);
    // Whether offers should count on no other service's growing. That is slower, but continuous.
    bool assumes_fixed_use() const { return round() % 4 == 1 || round() % 4 == 2; }
    // After each sweep. Returns whether it has changed the offers.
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
