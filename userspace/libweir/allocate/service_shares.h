// SPDX-License-Identifier: MIT
// The outer level of the allocation: what each bundle offers each service.
//
// A service that a bundle limits gets its guarantee there, and its excess weight's part of what the
// others leave of theirs. What they leave depends on their offers everywhere else, so the services
// take turns to fill their offers until none would change.
#pragma once

#include "convergence.h"
#include "water_filling.h"

namespace weir {

class ServiceShares {
public:
    // One Filling for each service, and a capacity for each bundle. Sets the seats' guarantees.
    ServiceShares(std::span<const ServiceTerms> services, std::span<WaterFilling> solvers,
                  std::span<const double> capacities);

    // A turn for each service. Returns whether all met the definition already. A jump may first
    // make things worse.
    bool sweep(double tolerance, bool may_jump);
    // Makes the rates fit every bundle, for when sweeps have not settled.
    void fit();
    // A service that has settled takes no turn, so the offers that do not bind it may be old.
    void refresh_quotas();

private:
    // A seat's part in its bundle's excess, or the sum of those parts.
    struct Excess {
        double spare = 0;  // guarantee less use, if more would not be taken
        double weight = 0; // the excess weight, if it would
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
    std::vector<std::vector<Excess>> excesses_; // by service and seat
    std::vector<Excess> excess_sums_;           // by bundle
    unsigned sweeps_ = 0;

    // Only once plain turns have failed.
    std::optional<Convergence> convergence_;
    std::vector<std::size_t> first_quotas_;        // by service
    std::vector<std::vector<ConstraintRef>> refs_; // by bundle
};

} // namespace weir
