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
class Pacing {
public:
    explicit Pacing(std::size_t offers) : paces_(offers) {}

    // What part of the way to its fair value an offer should go now.
    double step(std::size_t offer, bool rises);
    // Whether offers should count on no other service's growing. That is slower, but continuous.
    bool takes_use_as_want() const { return round() % 4 == 1 || round() % 4 == 2; }
    // After each sweep. Returns whether it has changed the offers.
    bool jump(std::vector<double>& offers);

private:
    struct Pace {
        float step = 1;
        bool rose = true;
    };

    unsigned round() const;
    bool extrapolates() const { return round() % 2 == 1; }

    std::vector<Pace> paces_;
    std::vector<std::vector<double>> history_;
    unsigned sweeps_ = 0;
};

} // namespace weir
