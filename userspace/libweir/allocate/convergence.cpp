// SPDX-License-Identifier: MIT
#include "convergence.h"

#include "extrapolate.h"

#include <algorithm>
#include <cmath>

namespace weir {
namespace {

constexpr unsigned round_length = 128; // sweeps
constexpr unsigned jump_period = 64;

} // namespace

unsigned Convergence::round() const {
    return sweeps_ / round_length;
}

double Convergence::step(std::size_t quota, bool rises) {
    if (extrapolates()) // extrapolation needs a constant damping factor
        return 0.5 / (1 << round() / 2 % 5);
    Damping& damping = dampings_[quota];
    const float longest = 1.0F / float(1 << round() / 2 % 3);
    damping.step = std::clamp(damping.step * (rises == damping.rose ? 1.2F : 0.5F), 1e-6F, longest);
    damping.rose = rises;
    return damping.step;
}

bool Convergence::jump(std::vector<double>& quotas) {
    bool jumped = false;
    if (extrapolates()) {
        history_.push_back(quotas);
        jumped = history_.size() == 4 + round() / 2 % 7;
        if (jumped)
            quotas = extrapolate(history_);
    } else if (sweeps_ % jump_period == jump_period / 4) {
        history_ = {quotas};
    } else if (sweeps_ % jump_period == jump_period / 2 && sweeps_ > jump_period) {
        const double factor = std::pow(4, sweeps_ / jump_period % 11);
        for (std::size_t i = 0; i < quotas.size(); i++)
            quotas[i] += factor * (quotas[i] - history_[0][i]);
        jumped = true;
    }
    if (++sweeps_ % round_length == 0 || jumped)
        history_.clear();
    return jumped;
}

} // namespace weir
