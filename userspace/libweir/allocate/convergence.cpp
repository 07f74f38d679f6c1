// SPDX-License-Identifier: MIT
#include "convergence.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

namespace weir {
namespace {

constexpr unsigned round_length = 128; // sweeps
constexpr unsigned jump_period = 64;

using Vector = std::vector<double>;

double dot(const Vector& a, const Vector& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void add(Vector& to, double factor, const Vector& what) {
    for (std::size_t i = 0; i < to.size(); i++)
        to[i] += factor * what[i];
}

// Reduced rank extrapolation. Given two or more successive iterates of a map, it returns the fixed
// point that the map would have if it were linear. This works even if the iterates diverge.
//
// For a linear map, the step is a linear function of the point. Gram-Schmidt orthogonalization of
// the differences between steps finds the combination of the iterates with the shortest step.
Vector extrapolate(std::span<const Vector> iterates) {
    struct Pair {
        Vector point, step;
        void add(double factor, const Pair& other) {
            weir::add(point, factor, other.point);
            weir::add(step, factor, other.step);
        }
        void project_off(const Pair& axis) {
            add(-dot(step, axis.step) / dot(axis.step, axis.step), axis);
        }
    };
    auto pair_at = [&](std::size_t i) {
        Pair pair{iterates[i], iterates[i]};
        add(pair.step, -1, iterates[i - 1]);
        return pair;
    };

    const Pair last = pair_at(iterates.size() - 1);
    Pair best = last;
    std::vector<Pair> axes;
    for (std::size_t i = iterates.size() - 2; i > 0; i--) {
        Pair change = pair_at(i);
        change.add(-1, last);
        for (const Pair& axis : axes)
            change.project_off(axis);
        if (dot(change.step, change.step) > 1e-14 * dot(last.step, last.step)) {
            best.project_off(change);
            axes.push_back(std::move(change));
        }
    }
    return best.point;
}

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
