// SPDX-License-Identifier: MIT
#include "convergence.h"

#include "extrapolate.h"

#include <algorithm>
#include <cmath>

namespace weir {
namespace {

constexpr unsigned round_length = 128; // sweeps
constexpr unsigned leap_period = 64;

} // namespace

unsigned Pacing::round() const {
    return sweeps_ / round_length;
}

double Pacing::step(std::size_t offer, bool rises) {
    if (extrapolates()) // which needs the same map in each sweep
        return 0.5 / (1 << round() / 2 % 5);
    Pace& pace = paces_[offer];
    const float longest = 1.0F / float(1 << round() / 2 % 3);
    pace.step = std::clamp(pace.step * (rises == pace.rose ? 1.2F : 0.5F), 1e-6F, longest);
    pace.rose = rises;
    return pace.step;
}

bool Pacing::jump(std::vector<double>& offers) {
    bool jumped = false;
    if (extrapolates()) {
        history_.push_back(offers);
        jumped = history_.size() == 4 + round() / 2 % 7;
        if (jumped)
            offers = extrapolate(history_);
    } else if (sweeps_ % leap_period == leap_period / 4) {
        history_ = {offers};
    } else if (sweeps_ % leap_period == leap_period / 2 && sweeps_ > leap_period) {
        const double factor = std::pow(4, sweeps_ / leap_period % 11);
        for (std::size_t i = 0; i < offers.size(); i++)
            offers[i] += factor * (offers[i] - history_[0][i]);
        jumped = true;
    }
    if (++sweeps_ % round_length == 0 || jumped)
        history_.clear();
    return jumped;
}

} // namespace weir
