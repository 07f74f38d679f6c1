// SPDX-License-Identifier: MIT
#include "extrapolate.h"

#include <numeric>

namespace weir {
namespace {

using Vector = std::vector<double>;

double dot(const Vector& a, const Vector& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void add(Vector& to, double factor, const Vector& what) {
    for (std::size_t i = 0; i < to.size(); i++)
        to[i] += factor * what[i];
}

} // namespace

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

} // namespace weir
