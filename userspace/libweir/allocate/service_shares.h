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

class Market {
public:
    // One Filling for each service, and a capacity for each bundle. Sets the seats' guarantees.
    Market(std::span<const ServiceTerms> services, std::span<Filling> fillings,
           std::span<const double> capacities);

    // A turn for each service. Returns whether all met the definition already. A jump may first
    // make things worse.
    bool sweep(double tolerance, bool may_jump);
    // Makes the rates fit every bundle, for when sweeps have not settled.
    void fit();
    // A service that has settled takes no turn, so the offers that do not bind it may be old.
    void renew_offers();

private:
    // A seat's part in its bundle's excess, or the sum of those parts.
    struct Claim {
        double spare = 0;  // guarantee less use, if more would not be taken
        double weight = 0; // the excess weight, if it would
    };
    struct Place {
        std::uint32_t service, seat;
    };

    double fair_offer(std::size_t service, std::size_t index) const;
    double careful_offer(std::size_t service, std::size_t index) const;
    bool is_settled(std::size_t service, double tolerance) const;
    void set_offer(std::size_t service, Filling::Seat& seat, double offer) const;
    void fill_and_claim(std::size_t service);
    void take_turn(std::size_t service);
    void start_pacing();
    void let_offers_jump();
    void add_up_claims();

    std::span<const ServiceTerms> services_;
    std::span<Filling> fillings_;
    std::span<const double> capacities_;
    std::vector<std::vector<Claim>> claims_; // by service and seat
    std::vector<Claim> pools_;               // by bundle
    unsigned sweeps_ = 0;

    // Only once plain turns have failed.
    std::optional<Pacing> pacing_;
    std::vector<std::size_t> first_offers_;  // by service
    std::vector<std::vector<Place>> places_; // by bundle
};

} // namespace weir
