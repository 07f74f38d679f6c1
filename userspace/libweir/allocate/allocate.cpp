// SPDX-License-Identifier: MIT
#include "arena.h"
#include "service_shares.h"

#include <weir/allocate.h>

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace weir {
namespace {

constexpr unsigned sweeps_to_recover = 64; // after a jump of the quotas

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

std::vector<WaterFilling> make_solvers(const LinkGroups& link_groups, std::size_t services,
                                       std::span<const FlowGroup> flows, Arena& arena) {
    std::vector<std::uint32_t> starts(services + 1);
    std::pmr::vector<std::uint32_t> members(flows.size(), arena.get());
    for (const FlowGroup& flow : flows)
        starts[flow.service]++;
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (auto i = std::uint32_t(flows.size()); i-- > 0;)
        members[--starts[flows[i].service]] = i;

    WaterFilling::Scratch scratch;
    std::vector<WaterFilling> solvers;
    solvers.reserve(services);
    for (std::size_t service = 0; service < services; service++)
        solvers.emplace_back(
            link_groups, flows,
            std::span(members.data() + starts[service], members.data() + starts[service + 1]),
            scratch, arena.get());
    return solvers;
}

Limit limit_at(const WaterFilling::Constraint& constraint, const ServiceTerms& terms) {
    if (constraint.quota >= terms.ceil)
        return Limit::Ceiling;
    return terms.excess_weight == 0 && constraint.quota >= constraint.guarantee ? Limit::Guarantee
                                                                                : Limit::Link;
}

std::vector<double> find_attainable(std::span<const WaterFilling> solvers,
                                    std::span<const FlowGroup> flows, const Allocation& answer) {
    std::vector<double> attainable(flows.size());
    for (const WaterFilling& solver : solvers)
        solver.find_attainable(attainable);
    for (std::size_t i = 0; i < flows.size(); i++)
        attainable[i] = std::max(attainable[i] * flows[i].weight, answer.flows[i].rate);
    return attainable;
}

} // namespace

Allocation allocate(const Routing& routing, std::span<const ServiceTerms> services,
                    std::span<const FlowGroup> flows, const Effort& effort,
                    std::vector<double>* attainable) {
    const LinkGroups link_groups(routing, check(routing, services, flows));
    Arena arena(64 * (flows.size() + 64));
    std::vector<WaterFilling> solvers = make_solvers(link_groups, services.size(), flows, arena);
    std::vector<double> capacities(link_groups.size());
    for (std::uint32_t link_group = 0; link_group < link_groups.size(); link_group++)
        capacities[link_group] = routing.capacity(link_groups.slowest(link_group));

    Allocation result;
    ServiceShares shares(services, solvers, capacities);
    do
        result.exact =
            shares.sweep(effort.tolerance, result.sweeps + sweeps_to_recover < effort.max_sweeps);
    while (++result.sweeps < effort.max_sweeps && !result.exact);
    if (!result.exact)
        shares.fit();

    // The first loop stores rates per unit of weight, and the second multiplies them. The flows are
    // thus read sequentially, which is faster than in each service's order.
    result.flows.reserve(flows.size());
    prefer_huge_pages(result.flows.data(), flows.size() * sizeof(FlowRate));
    result.flows.resize(flows.size(), {unlimited});
    std::vector<double> used(link_groups.size());
    for (std::size_t service = 0; service < services.size(); service++) {
        solvers[service].for_each_limited(
            [&](std::uint32_t flow, double level, const WaterFilling::Constraint& constraint) {
                result.flows[flow] = {level, link_groups.slowest(constraint.link_group),
                                      limit_at(constraint, services[service])};
            });
        for (const WaterFilling::Constraint& constraint : solvers[service].constraints)
            used[constraint.link_group] += constraint.used;
    }
    for (std::size_t i = 0; i < flows.size(); i++)
        result.flows[i].rate = std::min(result.flows[i].rate * flows[i].weight, flows[i].demand);
    result.used.resize(routing.directions());
    for (std::uint32_t direction = 0; direction < routing.directions(); direction++)
        if (const std::uint32_t link_group = link_groups.of_direction(direction);
            link_group != no_index)
            result.used[direction] = used[link_group];
    if (attainable) {
        shares.refresh_quotas();
        *attainable = find_attainable(solvers, flows, result);
    }
    return result;
}

} // namespace weir
