// SPDX-License-Identifier: MIT
#include "service_shares.h"

#include <algorithm>
#include <cmath>

namespace weir {
namespace {

// Nearly all fabrics settle without help, and fastest so.
constexpr unsigned plain_sweeps = 12;
constexpr std::size_t most_careful = 256; // services on one bundle

} // namespace

Market::Market(std::span<const ServiceTerms> services, std::span<Filling> fillings,
               std::span<const double> capacities)
    : services_(services), fillings_(fillings), capacities_(capacities) {
    std::vector<double> weights(capacities.size());
    for (std::size_t service = 0; service < services.size(); service++)
        for (const Filling::Seat& seat : fillings[service].seats)
            weights[seat.bundle] += services[service].weight;
    for (std::size_t service = 0; service < services.size(); service++) {
        const ServiceTerms& terms = services[service];
        for (Filling::Seat& seat : fillings[service].seats)
            seat.guarantee = capacities[seat.bundle] * terms.weight / weights[seat.bundle];
        claims_.emplace_back(fillings[service].seats.size(), Claim{0, terms.excess_weight});
    }
}

// Afresh for each sweep, so that no rounding builds up.
void Market::add_up_claims() {
    pools_.assign(capacities_.size(), {});
    for (std::size_t service = 0; service < services_.size(); service++) {
        for (std::size_t i = 0; i < claims_[service].size(); i++) {
            Claim& pool = pools_[fillings_[service].seats[i].bundle];
            pool.spare += claims_[service][i].spare;
            pool.weight += claims_[service][i].weight;
        }
    }
}

// What the service would get here if it wanted it all, and the others went on as they do.
inline double Market::fair_offer(std::size_t service, std::size_t index) const {
    const ServiceTerms& terms = services_[service];
    const Filling::Seat& seat = fillings_[service].seats[index];
    const Claim &own = claims_[service][index], &pool = pools_[seat.bundle];
    const double spare = std::max(pool.spare - own.spare, 0.0);
    const double rivals = std::max(pool.weight - own.weight, 0.0);
    const double part =
        terms.excess_weight > 0 ? terms.excess_weight / (terms.excess_weight + rivals) : 0;
    return std::min(seat.guarantee + part * spare, terms.ceil);
}

// The same, but the others give up what they use above the common level. It costs a pass over the
// bundle's seats, and makes no jump when one of them starts to want more.
double Market::careful_offer(std::size_t service, std::size_t index) const {
    const ServiceTerms& terms = services_[service];
    const Filling::Seat& seat = fillings_[service].seats[index];
    const std::span<const Place> places = places_[seat.bundle];
    if (terms.excess_weight == 0 || places.size() > most_careful)
        return fair_offer(service, index);
    double level = 0;
    for (std::size_t pass = 0; pass < places.size(); pass++) { // Newton's method, from below
        Claim sum{0, terms.excess_weight};
        for (const auto [other, at] : places) {
            if (other == service)
                continue;
            const Filling::Seat& rival = fillings_[other].seats[at];
            const double weight = services_[other].excess_weight;
            const bool grows = claims_[other][at].weight > 0 && !pacing_->takes_use_as_want();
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
    return std::min(seat.guarantee + terms.excess_weight * level, terms.ceil);
}

bool Market::is_settled(std::size_t service, double tolerance) const {
    const std::span<const Filling::Seat> seats = fillings_[service].seats;
    for (std::size_t i = 0; i < seats.size(); i++) {
        const double offer = fair_offer(service, i), over = seats[i].used - offer;
        const double rounding = 1e-14 * capacities_[seats[i].bundle];
        if ((seats[i].binds ? std::abs(over) : over) > tolerance * offer + rounding)
            return false;
        if (claims_[service][i].weight > 0 && offer == services_[service].ceil)
            return false; // it claims an excess that it cannot take
    }
    return true;
}

void Market::set_offer(std::size_t service, Filling::Seat& seat, double offer) const {
    seat.offer = std::min(
        {std::max(seat.guarantee, offer), services_[service].ceil, capacities_[seat.bundle]});
}

void Market::fill_and_claim(std::size_t service) {
    const ServiceTerms& terms = services_[service];
    fillings_[service].fill();
    for (std::size_t i = 0; i < claims_[service].size(); i++) {
        const Filling::Seat& seat = fillings_[service].seats[i];
        const bool wants_more = seat.binds && fair_offer(service, i) < terms.ceil;
        const Claim claim =
            wants_more ? Claim{0, terms.excess_weight} : Claim{seat.guarantee - seat.used, 0};
        Claim &own = claims_[service][i], &pool = pools_[seat.bundle];
        pool.spare += claim.spare - own.spare;
        pool.weight += claim.weight - own.weight;
        own = claim;
    }
}

void Market::take_turn(std::size_t service) {
    for (std::size_t i = 0; i < claims_[service].size(); i++) {
        Filling::Seat& seat = fillings_[service].seats[i];
        if (!pacing_) {
            seat.offer = fair_offer(service, i);
            continue;
        }
        const double fair = careful_offer(service, i), gap = fair - seat.offer;
        const bool arrived = std::abs(gap) < 1e-12 * fair;
        set_offer(service, seat,
                  arrived ? fair
                          : seat.offer + gap * pacing_->step(first_offers_[service] + i, gap > 0));
    }
    fill_and_claim(service);
}

void Market::start_pacing() {
    places_.resize(capacities_.size());
    std::size_t offers = 0;
    for (std::uint32_t service = 0; service < services_.size(); service++) {
        first_offers_.push_back(offers);
        offers += claims_[service].size();
        for (std::uint32_t i = 0; i < claims_[service].size(); i++)
            places_[fillings_[service].seats[i].bundle].push_back({service, i});
    }
    pacing_.emplace(offers);
}

void Market::let_offers_jump() {
    std::vector<double> offers;
    for (const Filling& filling : fillings_)
        for (const Filling::Seat& seat : filling.seats)
            offers.push_back(seat.offer / capacities_[seat.bundle]);
    if (!pacing_->jump(offers))
        return;
    auto offer = offers.begin();
    for (std::size_t service = 0; service < services_.size(); service++) {
        for (Filling::Seat& seat : fillings_[service].seats)
            set_offer(service, seat, *offer++ * capacities_[seat.bundle]);
        fill_and_claim(service);
    }
}

bool Market::sweep(double tolerance, bool may_jump) {
    if (pacing_ && may_jump)
        let_offers_jump();
    if (sweeps_++ == plain_sweeps)
        start_pacing();
    add_up_claims();
    bool settled = true;
    for (std::size_t service = 0; service < services_.size(); service++) {
        if (sweeps_ == 1 || !is_settled(service, tolerance)) {
            settled = false;
            if (!pacing_)
                take_turn(service);
        }
    }
    if (pacing_ && !settled) // all of them, since their offers lag
        for (std::size_t service = 0; service < services_.size(); service++)
            take_turn(service);
    return settled;
}

void Market::renew_offers() {
    for (std::size_t service = 0; service < services_.size(); service++)
        for (std::size_t i = 0; i < claims_[service].size(); i++)
            if (Filling::Seat& seat = fillings_[service].seats[i]; !seat.binds)
                seat.offer = fair_offer(service, i);
}

// On a bundle that is over its capacity, all that is used above the guarantees shrinks by one
// factor. Then each service fills no more than it has and what is free.
void Market::fit() {
    std::vector<double> free(capacities_.begin(), capacities_.end()), above(free.size());
    for (const Filling& filling : fillings_) {
        for (const Filling::Seat& seat : filling.seats) {
            free[seat.bundle] -= seat.used;
            above[seat.bundle] += std::max(seat.used - seat.guarantee, 0.0);
        }
    }
    for (Filling& filling : fillings_)
        for (Filling::Seat& seat : filling.seats)
            if (free[seat.bundle] < 0 && seat.used > seat.guarantee)
                seat.used -= (seat.used - seat.guarantee) *
                             std::min(-free[seat.bundle] / above[seat.bundle], 1.0);
    for (std::size_t service = 0; service < services_.size(); service++) {
        const std::span<Filling::Seat> seats = fillings_[service].seats;
        for (std::size_t i = 0; i < seats.size(); i++) {
            double& room = free[seats[i].bundle];
            room = std::max(room, 0.0) + seats[i].used;
            seats[i].offer = std::min(fair_offer(service, i), room);
        }
        fillings_[service].fill();
        for (const Filling::Seat& seat : seats)
            free[seat.bundle] -= seat.used;
    }
}

} // namespace weir
