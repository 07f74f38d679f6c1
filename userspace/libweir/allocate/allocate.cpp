// SPDX-License-Identifier: MIT
#include "arena.h"
#include "service_shares.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace weir {
namespace {

constexpr unsigned sweeps_to_recover = 64; // from a jump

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

std::vector<Filling> make_fillings(const Bundles& bundles, std::size_t services,
                                   std::span<const FlowGroup> flows, Arena& arena) {
    std::vector<std::uint32_t> starts(services + 1);
    std::pmr::vector<std::uint32_t> members(flows.size(), arena.get());
    for (const FlowGroup& flow : flows)
        starts[flow.service]++;
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (auto i = std::uint32_t(flows.size()); i-- > 0;)
        members[--starts[flows[i].service]] = i;

    Filling::Scratch scratch;
    std::vector<Filling> fillings;
    fillings.reserve(services);
    for (std::size_t service = 0; service < services; service++)
        fillings.emplace_back(
            bundles, flows,
            std::span(members.data() + starts[service], members.data() + starts[service + 1]),
            scratch, arena.get());
    return fillings;
}

Limit limit_at(const Filling::Seat& seat, const ServiceTerms& terms) {
    if (seat.offer >= terms.ceil)
        return Limit::Ceiling;
    return terms.excess_weight == 0 && seat.offer >= seat.guarantee ? Limit::Guarantee
                                                                    : Limit::Link;
}

std::vector<double> find_reaches(std::span<const Filling> fillings,
                                 std::span<const FlowGroup> flows, const Allocation& answer) {
    std::vector<double> reaches(flows.size());
    for (const Filling& filling : fillings)
        filling.find_reaches(reaches);
    for (std::size_t i = 0; i < flows.size(); i++)
        reaches[i] = std::max(reaches[i] * flows[i].weight, answer.flows[i].rate);
    return reaches;
}

} // namespace

Allocation allocate(const Routing& routing, std::span<const ServiceTerms> services,
                    std::span<const FlowGroup> flows, const Effort& effort,
                    std::vector<double>* reaches) {
    const Bundles bundles(routing, check(routing, services, flows));
    Arena arena(64 * (flows.size() + 64));
    std::vector<Filling> fillings = make_fillings(bundles, services.size(), flows, arena);
    std::vector<double> capacities(bundles.size());
    for (std::uint32_t bundle = 0; bundle < bundles.size(); bundle++)
        capacities[bundle] = routing.capacity(bundles.slowest(bundle));

    Allocation result;
    Market market(services, fillings, capacities);
    do
        result.exact =
            market.sweep(effort.tolerance, result.sweeps + sweeps_to_recover < effort.max_sweeps);
    while (++result.sweeps < effort.max_sweeps && !result.exact);
    if (!result.exact)
        market.fit();

    // The rates are first per weight, so that the flows are read in their own order.
    result.flows.reserve(flows.size());
    prefer_huge_pages(result.flows.data(), flows.size() * sizeof(FlowRate));
    result.flows.resize(flows.size(), {unlimited});
    std::vector<double> used(bundles.size());
    for (std::size_t service = 0; service < services.size(); service++) {
        fillings[service].for_each_limited(
            [&](std::uint32_t flow, double level, const Filling::Seat& seat) {
                result.flows[flow] = {level, bundles.slowest(seat.bundle),
                                      limit_at(seat, services[service])};
            });
        for (const Filling::Seat& seat : fillings[service].seats)
            used[seat.bundle] += seat.used;
    }
    for (std::size_t i = 0; i < flows.size(); i++)
        result.flows[i].rate = std::min(result.flows[i].rate * flows[i].weight, flows[i].demand);
    result.used.resize(routing.directions());
    for (std::uint32_t direction = 0; direction < routing.directions(); direction++)
        if (const std::uint32_t bundle = bundles.of_direction(direction); bundle != no_index)
            result.used[direction] = used[bundle];
    if (reaches) {
        market.renew_offers();
        *reaches = find_reaches(fillings, flows, result);
    }
    return result;
}

} // namespace weir
