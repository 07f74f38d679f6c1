// SPDX-License-Identifier: MIT
#include "service_shares.h"

#include <algorithm>
#include <cmath>

namespace weir {
namespace {

// Nearly all fabrics converge without damping, which would only slow them down.
constexpr unsigned undamped_sweeps = 12;
constexpr std::size_t max_exact_services = 256; // on one link group

} // namespace

ServiceShares::ServiceShares(std::span<const ServiceTerms> services,
                             std::span<WaterFilling> solvers, std::span<const double> capacities)
    : services_(services), solvers_(solvers), capacities_(capacities) {
    std::vector<double> weights(capacities.size());
    for (std::size_t service = 0; service < services.size(); service++)
        for (const WaterFilling::Constraint& constraint : solvers[service].constraints)
            weights[constraint.link_group] += services[service].weight;
    for (std::size_t service = 0; service < services.size(); service++) {
        const ServiceTerms& terms = services[service];
        for (WaterFilling::Constraint& constraint : solvers[service].constraints)
            constraint.guarantee =
                capacities[constraint.link_group] * terms.weight / weights[constraint.link_group];
        excesses_.emplace_back(solvers[service].constraints.size(), Excess{0, terms.excess_weight});
    }
}

// The sums are recomputed for each sweep, so that rounding errors do not accumulate.
void ServiceShares::sum_excesses() {
    excess_sums_.assign(capacities_.size(), {});
    for (std::size_t service = 0; service < services_.size(); service++) {
        for (std::size_t i = 0; i < excesses_[service].size(); i++) {
            Excess& pool = excess_sums_[solvers_[service].constraints[i].link_group];
            pool.spare += excesses_[service][i].spare;
            pool.weight += excesses_[service][i].weight;
        }
    }
}

// Returns what the service would get on this link group if its demand were unlimited and the other
// services did not change.
inline double ServiceShares::fair_quota(std::size_t service, std::size_t index) const {
    const ServiceTerms& terms = services_[service];
    const WaterFilling::Constraint& constraint = solvers_[service].constraints[index];
    const Excess &own = excesses_[service][index], &pool = excess_sums_[constraint.link_group];
    const double spare = std::max(pool.spare - own.spare, 0.0);
    const double rivals = std::max(pool.weight - own.weight, 0.0);
    const double part =
        terms.excess_weight > 0 ? terms.excess_weight / (terms.excess_weight + rivals) : 0;
    return std::min(constraint.guarantee + part * spare, terms.ceil);
}

// As fair_quota(), but the other services give up what they use above the common level. This costs
// a pass over the link group's services, but the result is continuous when one of them starts to
// want more.
double ServiceShares::exact_quota(std::size_t service, std::size_t index) const {
    const ServiceTerms& terms = services_[service];
    const WaterFilling::Constraint& constraint = solvers_[service].constraints[index];
    const std::span<const ConstraintRef> refs = refs_[constraint.link_group];
    if (terms.excess_weight == 0 || refs.size() > max_exact_services)
        return fair_quota(service, index);
    double level = 0;
    for (std::size_t pass = 0; pass < refs.size(); pass++) { // Newton's method, from below
        Excess sum{0, terms.excess_weight};
        for (const auto [other, at] : refs) {
            if (other == service)
                continue;
            const WaterFilling::Constraint& rival = solvers_[other].constraints[at];
            const double weight = services_[other].excess_weight;
            const bool grows =
                excesses_[other][at].weight > 0 && !convergence_->assumes_fixed_use();
            const double most = (grows ? services_[other].ceil : rival.used) - rival.guarantee;
            if (most > weight * level && weight > 0)
                sum.weight += weight;
            else
                sum.spare -= most;
        }
        if (!(sum.spare / sum.weight > level))
            break;
        level = sum.spare / sum.weight;
    }
    return std::min(constraint.guarantee + terms.excess_weight * level, terms.ceil);
}

bool ServiceShares::has_converged(std::size_t service, double tolerance) const {
    const std::span<const WaterFilling::Constraint> constraints = solvers_[service].constraints;
    for (std::size_t i = 0; i < constraints.size(); i++) {
        const double quota = fair_quota(service, i), over = constraints[i].used - quota;
        const double rounding = 1e-14 * capacities_[constraints[i].link_group];
        if ((constraints[i].binds ? std::abs(over) : over) > tolerance * quota + rounding)
            return false;
        if (excesses_[service][i].weight > 0 && quota == services_[service].ceil)
            return false; // it claims an excess that it cannot take
    }
    return true;
}

void ServiceShares::set_quota(std::size_t service, WaterFilling::Constraint& constraint,
                              double quota) const {
    constraint.quota = std::min({std::max(constraint.guarantee, quota), services_[service].ceil,
                                 capacities_[constraint.link_group]});
}

void ServiceShares::fill_service(std::size_t service) {
    const ServiceTerms& terms = services_[service];
    solvers_[service].fill();
    for (std::size_t i = 0; i < excesses_[service].size(); i++) {
        const WaterFilling::Constraint& constraint = solvers_[service].constraints[i];
        const bool wants_more = constraint.binds && fair_quota(service, i) < terms.ceil;
        const Excess excess = wants_more ? Excess{0, terms.excess_weight}
                                         : Excess{constraint.guarantee - constraint.used, 0};
        Excess &own = excesses_[service][i], &pool = excess_sums_[constraint.link_group];
        pool.spare += excess.spare - own.spare;
        pool.weight += excess.weight - own.weight;
        own = excess;
    }
}

void ServiceShares::update_service(std::size_t service) {
    for (std::size_t i = 0; i < excesses_[service].size(); i++) {
        WaterFilling::Constraint& constraint = solvers_[service].constraints[i];
        if (!convergence_) {
            constraint.quota = fair_quota(service, i);
            continue;
        }
        const double fair = exact_quota(service, i), gap = fair - constraint.quota;
        const bool arrived = std::abs(gap) < 1e-12 * fair;
        set_quota(service, constraint,
                  arrived ? fair
                          : constraint.quota +
                                gap * convergence_->step(first_quotas_[service] + i, gap > 0));
    }
    fill_service(service);
}

void ServiceShares::start_damping() {
    refs_.resize(capacities_.size());
    std::size_t quotas = 0;
    for (std::uint32_t service = 0; service < services_.size(); service++) {
        first_quotas_.push_back(quotas);
        quotas += excesses_[service].size();
        for (std::uint32_t i = 0; i < excesses_[service].size(); i++)
            refs_[solvers_[service].constraints[i].link_group].push_back({service, i});
    }
    convergence_.emplace(quotas);
}

void ServiceShares::accelerate() {
    std::vector<double> quotas;
    for (const WaterFilling& solver : solvers_)
        for (const WaterFilling::Constraint& constraint : solver.constraints)
            quotas.push_back(constraint.quota / capacities_[constraint.link_group]);
    if (!convergence_->jump(quotas))
        return;
    auto quota = quotas.begin();
    for (std::size_t service = 0; service < services_.size(); service++) {
        for (WaterFilling::Constraint& constraint : solvers_[service].constraints)
            set_quota(service, constraint, *quota++ * capacities_[constraint.link_group]);
        fill_service(service);
    }
}

bool ServiceShares::sweep(double tolerance, bool may_jump) {
    if (convergence_ && may_jump)
        accelerate();
    if (sweeps_++ == undamped_sweeps)
        start_damping();
    sum_excesses();
    bool converged = true;
    for (std::size_t service = 0; service < services_.size(); service++) {
        if (sweeps_ == 1 || !has_converged(service, tolerance)) {
            converged = false;
            if (!convergence_)
                update_service(service);
        }
    }
    if (convergence_ && !converged) // with damping, even the converged ones lag
        for (std::size_t service = 0; service < services_.size(); service++)
            update_service(service);
    return converged;
}

void ServiceShares::refresh_quotas() {
    for (std::size_t service = 0; service < services_.size(); service++)
        for (std::size_t i = 0; i < excesses_[service].size(); i++)
            if (WaterFilling::Constraint& constraint = solvers_[service].constraints[i];
                !constraint.binds)
                constraint.quota = fair_quota(service, i);
}

// On a link group that is over its capacity, all use above the guarantees shrinks by one factor.
// Each service is then filled again, within its reduced use plus the free capacity.
void ServiceShares::fit() {
    std::vector<double> free(capacities_.begin(), capacities_.end()), above(free.size());
    for (const WaterFilling& solver : solvers_) {
        for (const WaterFilling::Constraint& constraint : solver.constraints) {
            free[constraint.link_group] -= constraint.used;
            above[constraint.link_group] += std::max(constraint.used - constraint.guarantee, 0.0);
        }
    }
    for (WaterFilling& solver : solvers_)
        for (WaterFilling::Constraint& constraint : solver.constraints)
            if (free[constraint.link_group] < 0 && constraint.used > constraint.guarantee)
                constraint.used -=
                    (constraint.used - constraint.guarantee) *
                    std::min(-free[constraint.link_group] / above[constraint.link_group], 1.0);
    for (std::size_t service = 0; service < services_.size(); service++) {
        const std::span<WaterFilling::Constraint> constraints = solvers_[service].constraints;
        for (std::size_t i = 0; i < constraints.size(); i++) {
            double& room = free[constraints[i].link_group];
            room = std::max(room, 0.0) + constraints[i].used;
            constraints[i].quota = std::min(fair_quota(service, i), room);
        }
        solvers_[service].fill();
        for (const WaterFilling::Constraint& constraint : constraints)
            free[constraint.link_group] -= constraint.used;
    }
}

} // namespace weir
