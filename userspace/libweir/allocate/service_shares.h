// SPDX-License-Identifier: MIT
// The outer level of the allocation: each service's quota on each link group.
//
// A service that a link group limits gets its guarantee there, plus a part of the others' unused
// guarantees in proportion to its excess weight. What the others use depends on their quotas
// everywhere else. So this is a Gauss-Seidel iteration: the services are updated in turn until no
// quota would change.
#pragma once

#include "convergence.h"
#include "water_filling.h"

namespace weir {

class ServiceShares {
public:
    // Takes a solver for each service and a capacity for each link group. Sets the constraints'
    // guarantees.
    ServiceShares(std::span<const ServiceTerms> services, std::span<WaterFilling> solvers,
                  std::span<const double> capacities);

    // Updates each service once. Returns true if all of them had already converged. `may_jump`
    // allows extrapolation, which can make the next few sweeps worse.
    bool sweep(double tolerance, bool may_jump);
    // Reduces the rates until they fit every link group. Call it if the sweeps did not converge.
    void fit();
    // Recomputes the quotas that do not bind. They may be stale, because sweeps skip a service that
    // has converged.
    void refresh_quotas();

private:
    // What one service contributes to, or claims from, a link group's excess capacity.
    struct Excess {
        double spare = 0;  // its guarantee minus its use, if it wants no more
        double weight = 0; // its excess weight, if it wants more
    };
    struct ConstraintRef {
        std::uint32_t service, constraint;
    };

    double fair_quota(std::size_t service, std::size_t index) const;
    double exact_quota(std::size_t service, std::size_t index) const;
    bool has_converged(std::size_t service, double tolerance) const;
    void set_quota(std::size_t service, WaterFilling::Constraint& constraint, double quota) const;
    void fill_service(std::size_t service);
    void update_service(std::size_t service);
    void start_damping();
    void accelerate();
    void sum_excesses();

    std::span<const ServiceTerms> services_;
    std::span<WaterFilling> solvers_;
    std::span<const double> capacities_;
    std::vector<std::vector<Excess>> excesses_; // by service and constraint
    std::vector<Excess> excess_sums_;           // by link group
    unsigned sweeps_ = 0;

    // These are set only after the undamped sweeps have failed to converge.
    std::optional<Convergence> convergence_;
    std::vector<std::size_t> first_quotas_;        // by service
    std::vector<std::vector<ConstraintRef>> refs_; // by link group
};

} // namespace weir
