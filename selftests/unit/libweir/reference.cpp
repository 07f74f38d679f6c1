// SPDX-License-Identifier: MIT
// The definition in Documentation/design/allocation.md, clause by clause, with no regard for speed.
#include "fabrics.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace weir::test {
namespace {

using Real = long double;
using Shares = std::map<std::uint32_t, Real>; // by direction

// The allowed error is `tolerance` times the rate concerned, plus `rounding` times the link's
// capacity.
constexpr Real tolerance = 1e-8, rounding = 1e-13;

class Walker {
public:
    explicit Walker(const Topology& topology)
        : topology_(topology), hops_(topology.nodes, std::vector<int>(topology.nodes, far)) {
        for (std::uint32_t node = 0; node < topology.nodes; node++)
            hops_[node][node] = 0;
        for (const auto& link : topology.links)
            if (link.up)
                hops_[link.ends[0]][link.ends[1]] = hops_[link.ends[1]][link.ends[0]] = 1;
        for (std::uint32_t via = 0; via < topology.nodes; via++)
            if (forwards(via))
                for (auto& row : hops_)
                    for (std::uint32_t to = 0; to < topology.nodes; to++)
                        row[to] = std::min(row[to], row[via] + hops_[via][to]);
    }

    void walk(std::uint32_t at, std::uint32_t to, Real part, Shares& shares) const {
        if (at == to)
            return;
        std::map<std::uint32_t, std::uint32_t> onward;
        for (std::uint32_t direction = 0; direction < 2 * topology_.links.size(); direction++) {
            const auto& link = topology_.links[direction / 2];
            const std::uint32_t next = link.ends[1 - direction % 2];
            if (link.up && link.ends[direction % 2] == at && hops_[next][to] < hops_[at][to] &&
                (next == to || forwards(next)))
                onward[direction] = next;
        }
        for (const auto& [direction, next] : onward) {
            shares[direction] += part / Real(onward.size());
            walk(next, to, part / Real(onward.size()), shares);
        }
    }

private:
    static constexpr int far = 1 << 20;
    bool forwards(std::uint32_t node) const {
        return std::ranges::count(topology_.no_transit, node) == 0;
    }

    const Topology& topology_;
    std::vector<std::vector<int>> hops_;
};

struct Presence {
    Real total = 0, guarantee = 0, top_rate = 0; // top_rate is per unit of flow weight
};

struct Direction {
    Real capacity = 0, total = 0;
    std::map<std::uint32_t, Presence> services;

    Real slack(Real rate) const { return tolerance * rate + rounding * capacity; }
};

class Reference {
public:
    Reference(const Case& fabric, const Allocation& answer) : fabric_(fabric), answer_(answer) {
        for (const auto& link : fabric.topology.links)
            directions_.insert(directions_.end(), 2, {link.rate, 0, {}});
        const Walker walker(fabric.topology);
        for (std::size_t i = 0; i < fabric.flows.size(); i++) {
            const Case::Flow& flow = fabric.flows[i];
            const Real rate = answer.flows.at(i).rate;
            Shares& shares = shares_.emplace_back();
            for (std::size_t step = 1; step < flow.nodes.size(); step++)
                walker.walk(flow.nodes[step - 1], flow.nodes[step], 1, shares);
            for (const auto& [direction, share] : shares) {
                Presence& service = directions_[direction].services[flow.service];
                service.total += flow.count * share * rate;
                service.top_rate = std::max(service.top_rate, rate / flow.weight);
                directions_[direction].total += flow.count * share * rate;
            }
        }
        for (Direction& link : directions_) {
            Real weights = 0;
            for (const auto& [index, service] : link.services)
                weights += fabric.services[index].weight;
            for (auto& [index, service] : link.services)
                service.guarantee = link.capacity * fabric.services[index].weight / weights;
        }
    }

    std::string infeasibility() const {
        for (std::size_t i = 0; i < fabric_.flows.size(); i++)
            if (const Real rate = answer_.flows[i].rate;
                !(rate >= 0 && rate <= fabric_.flows[i].demand))
                return fmt::format("flow {} has the rate {}", i, rate);
        for (std::size_t direction = 0; direction < directions_.size(); direction++) {
            const Direction& link = directions_[direction];
            if (link.total > link.capacity + link.slack(link.capacity))
                return fmt::format("direction {} is over its capacity", direction);
            if (!(std::abs(link.total - answer_.used.at(direction)) <= link.slack(link.total)))
                return fmt::format("the use of direction {} is misreported", direction);
            for (const auto& [index, service] : link.services) {
                const ServiceTerms& terms = fabric_.services[index];
                const Real least = service.total - link.slack(service.total);
                if (least > terms.ceil || (terms.excess_weight == 0 && least > service.guarantee))
                    return fmt::format("service {} has too much of direction {}", index, direction);
            }
        }
        return {};
    }

    // The allocation names each flow's bottleneck, so this checks the fairness conditions there.
    std::string unfairness() const {
        for (std::size_t i = 0; i < fabric_.flows.size(); i++)
            if (const char* fault = fault_of(i))
                return fmt::format("flow {}: {}", i, fault);
        return {};
    }

private:
    const char* fault_of(std::size_t index) const {
        const Case::Flow& flow = fabric_.flows[index];
        const FlowRate& given = answer_.flows[index];
        if (given.limit == Limit::Demand)
            return given.rate == flow.demand ? nullptr : "it is not at its demand";
        if (!shares_[index].contains(given.direction))
            return "it does not cross its limit";
        const Direction& link = directions_[given.direction];
        const Presence& own = link.services.at(flow.service);
        const ServiceTerms& terms = fabric_.services[flow.service];
        if (given.rate / flow.weight < own.top_rate * (1 - tolerance))
            return "another flow of its service has a larger weighted rate";
        const Real most = own.total + link.slack(own.total);
        if (given.limit == Limit::Ceiling)
            return most >= terms.ceil ? nullptr : "its service is under its ceiling";
        if (given.limit == Limit::Guarantee)
            return terms.excess_weight == 0 && most >= own.guarantee
                       ? nullptr
                       : "its service is not held at its guarantee";
        if (link.total < link.capacity - link.slack(link.capacity))
            return "its link is not full";
        for (const auto& [other, service] : link.services)
            if (level(other, service, service.total - link.slack(service.total)) >
                level(flow.service, own, most))
                return "another service has a higher level";
        return nullptr;
    }

    // Any level above the guarantee is higher than any level below.
    std::pair<bool, Real> level(std::uint32_t index, const Presence& service, Real total) const {
        const ServiceTerms& terms = fabric_.services[index];
        if (total <= service.guarantee)
            return {false, total / terms.weight};
        return {true, (total - service.guarantee) / terms.excess_weight};
    }

    const Case& fabric_;
    const Allocation& answer_;
    std::vector<Direction> directions_;
    std::vector<Shares> shares_;
};

} // namespace

std::string infeasibility(const Case& fabric, const Allocation& answer) {
    return Reference(fabric, answer).infeasibility();
}

std::string unfairness(const Case& fabric, const Allocation& answer) {
    const Reference reference(fabric, answer);
    const std::string fault = reference.infeasibility();
    return fault.empty() ? reference.unfairness() : fault;
}

} // namespace weir::test
