// SPDX-License-Identifier: MIT
#include "filling.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace weir {
namespace {

bool positive(double value) {
    return value >= 1e-30 && value <= 1e30;
}

std::vector<bool> check(const Routing& routing, std::span<const ServiceTerms> services,
                        std::span<const FlowGroup> flows) {
    for (const ServiceTerms& terms : services)
        if (!positive(terms.weight) || !(terms.ceil > 0) ||
            !(terms.excess_weight == 0 || positive(terms.excess_weight)))
            throw std::invalid_argument("a service has a bad weight, excess weight or ceiling");
    std::vector<bool> leg_is_used(routing.legs());
    for (const FlowGroup& flow : flows) {
        if (flow.service >= services.size() || !positive(flow.count) || !positive(flow.weight) ||
            !(flow.demand >= 0))
            throw std::invalid_argument("a flow has a bad service, count, weight or demand");
        for (std::uint32_t leg : flow.route.legs) {
            if (leg < routing.legs())
                leg_is_used[leg] = true;
            else if (leg != no_index)
                throw std::invalid_argument("a flow has a route from another Routing");
        }
    }
    return leg_is_used;
}

} // namespace

Allocation allocate(const Routing& routing, std::span<const ServiceTerms> services,
                    std::span<const FlowGroup> flows, const Effort& effort) {
    const Bundles bundles(routing, check(routing, services, flows));
    std::vector<std::vector<std::uint32_t>> members(services.size());
    for (std::uint32_t i = 0; i < flows.size(); i++)
        members[flows[i].service].push_back(i);
    std::vector<std::uint32_t> seat_of(bundles.size(), no_index);
    std::vector<Filling> fillings;
    for (const auto& list : members)
        fillings.emplace_back(bundles, flows, list, seat_of);

    struct Pool {
        double spare = 0, weight = 0;
    };
    std::vector<double> weights(bundles.size());
    for (std::size_t s = 0; s < services.size(); s++)
        for (auto& seat : fillings[s].seats)
            weights[seat.bundle] += services[s].weight;
    std::vector<std::vector<Pool>> claims(services.size());
    for (std::size_t s = 0; s < services.size(); s++)
        for (auto& seat : fillings[s].seats) {
            seat.guarantee = routing.capacity(bundles.slowest(seat.bundle)) * services[s].weight /
                             weights[seat.bundle];
            seat.used = unlimited;
            claims[s].push_back({0, services[s].excess_weight});
        }
    Allocation result;
    while (!result.exact && result.sweeps < effort.max_sweeps) {
        result.sweeps++;
        result.exact = true;
        std::vector<Pool> pools(bundles.size());
        for (std::size_t s = 0; s < services.size(); s++)
            for (std::size_t i = 0; i < claims[s].size(); i++) {
                pools[fillings[s].seats[i].bundle].spare += claims[s][i].spare;
                pools[fillings[s].seats[i].bundle].weight += claims[s][i].weight;
            }
        for (std::size_t s = 0; s < services.size(); s++) {
            const double e = services[s].excess_weight;
            bool stale = false;
            auto& seats = fillings[s].seats;
            for (std::size_t i = 0; i < seats.size(); i++) {
                auto& seat = seats[i];
                const Pool& pool = pools[seat.bundle];
                seat.offer = std::min(services[s].ceil,
                                      seat.guarantee +
                                          (e ? e * std::max(0.0, pool.spare - claims[s][i].spare) /
                                                   (pool.weight - claims[s][i].weight + e)
                                             : 0));
                const double over = seat.used - seat.offer;
                stale |= (seat.binds ? std::abs(over) : over) > effort.tolerance * seat.offer;
            }
            if (!stale)
                continue;
            result.exact = false;
            fillings[s].fill();
            for (std::size_t i = 0; i < seats.size(); i++) {
                auto& seat = seats[i];
                const Pool claim = seat.binds && seat.offer < services[s].ceil
                                       ? Pool{0, e}
                                       : Pool{seat.guarantee - seat.used, 0};
                pools[seat.bundle].spare += claim.spare - claims[s][i].spare;
                pools[seat.bundle].weight += claim.weight - claims[s][i].weight;
                claims[s][i] = claim;
            }
        }
    }
    result.flows.resize(flows.size());
    std::vector<double> used(bundles.size());
    for (std::size_t s = 0; s < services.size(); s++) {
        fillings[s].for_each_flow([&](std::uint32_t id, double level, const Filling::Seat* seat) {
            if (!seat)
                result.flows[id] = {flows[id].demand};
            else
                result.flows[id] = {level * flows[id].weight, bundles.slowest(seat->bundle),
                                    seat->offer >= services[s].ceil  ? Limit::Ceiling
                                    : services[s].excess_weight == 0 ? Limit::Guarantee
                                                                     : Limit::Link};
        });
        for (auto& seat : fillings[s].seats)
            used[seat.bundle] += seat.used;
    }
    for (std::uint32_t d = 0; d < routing.directions(); d++)
        result.used.push_back(bundles.of_direction(d) == no_index ? 0
                                                                  : used[bundles.of_direction(d)]);
    return result;
}

} // namespace weir
