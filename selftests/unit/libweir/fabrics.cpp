// SPDX-License-Identifier: MIT
#include "fabrics.h"

#include <algorithm>
#include <cmath>
#include <random>

namespace weir::test {
namespace {

class Generator {
public:
    Generator(Kind kind, std::uint64_t seed)
        : kind_(kind), random_(seed * 8 + std::uint64_t(kind)) {}

    Case make(std::uint32_t more_flows) {
        if (kind_ == Kind::Ring)
            make_ring();
        else if (kind_ == Kind::Clos)
            make_clos();
        else
            make_graph();
        for (std::uint32_t left = 2 + below(one_in(4) ? 12 : 4); left; left--)
            add_service();
        for (std::uint32_t left = 1 + below(one_in(4) ? 150 : 30); left; left--)
            add_flow();
        for (std::uint32_t left = more_flows; left; left--) {
            add_flow();
            case_.flows.back().demand /= from(1, more_flows);
        }
        return case_;
    }

private:
    std::uint32_t below(std::size_t bound) { return std::uint32_t(random_() % bound); }
    bool one_in(std::uint32_t odds) { return below(odds) == 0; }
    // Returns a whole number from a log-uniform distribution.
    double from(double low, double high) {
        return std::round(low * std::pow(high / low, below(1 << 20) / double(1 << 20)));
    }
    double weight() {
        return from(1, kind_ == Kind::Extreme ? 10000 : kind_ == Kind::Plain ? 3 : 30);
    }
    double rate() {
        if (kind_ == Kind::Plain || kind_ == Kind::Clos)
            return 1e10 * from(1, 2);
        return kind_ == Kind::Extreme && !one_in(2) ? from(1e3, 1e13) : from(4e9, 2e10);
    }
    double part_of_rate() { return rate() / from(1, 20); }

    void link(std::uint32_t a, std::uint32_t b, bool up = true) {
        case_.topology.links.push_back({{a, b}, rate(), up});
    }

    // Builds a tree with a few extra links, which may be parallel.
    void make_graph() {
        const std::uint32_t nodes = case_.topology.nodes = 2 + below(12);
        for (std::uint32_t node = 1; node < nodes; node++)
            link(below(node), node);
        for (std::uint32_t left = below(nodes + 1); left; left--)
            if (const std::uint32_t a = below(nodes), b = below(nodes); a != b)
                link(a, b, !one_in(8));
    }

    void make_ring() {
        const std::uint32_t nodes = case_.topology.nodes = 3 + below(10);
        for (std::uint32_t node = 0; node < nodes; node++)
            link(node, (node + 1) % nodes);
    }

    // The links of the first core and of the first edge stay up. Some hosts are on two switches.
    void make_clos() {
        const std::uint32_t cores = 1 + below(4), edges = 2 + below(5);
        std::uint32_t& nodes = case_.topology.nodes = cores + edges;
        for (std::uint32_t edge = 0; edge < edges; edge++) {
            for (std::uint32_t core = 0; core < cores; core++)
                link(cores + edge, core, core == 0 || edge == 0 || !one_in(6));
            for (std::uint32_t left = below(4); left; left--, nodes++) {
                link(nodes, cores + edge);
                if (one_in(5)) {
                    link(nodes, cores + below(edges));
                    case_.topology.no_transit.push_back(nodes);
                }
            }
        }
    }

    void add_service() {
        ServiceTerms& terms = case_.services.emplace_back();
        terms.excess_weight = terms.weight = weight();
        if (kind_ == Kind::Plain)
            return;
        if (one_in(2))
            terms.excess_weight = one_in(4) ? 0 : weight();
        if (one_in(5))
            terms.ceil = part_of_rate();
    }

    std::vector<std::uint32_t> wander(std::uint32_t start) {
        std::vector<std::uint32_t> path = {start};
        for (std::uint32_t left = 1 + below(5); left; left--) {
            std::vector<std::uint32_t> next;
            for (const auto& [ends, rate, up] : case_.topology.links)
                for (std::size_t end = 0; end < 2; end++)
                    if (up && ends[end] == path.back() && !std::ranges::count(path, ends[1 - end]))
                        next.push_back(ends[1 - end]);
            if (!next.empty())
                path.push_back(next[below(next.size())]);
        }
        return path;
    }

    void add_flow() {
        const std::uint32_t nodes = case_.topology.nodes, start = below(nodes);
        Case::Flow& flow = case_.flows.emplace_back();
        flow.service = below(case_.services.size());
        if (kind_ == Kind::Ring) {
            for (std::uint32_t step = 0, steps = 1 + below(std::min(nodes - 1, 4U)); step <= steps;
                 step++)
                flow.nodes.push_back((start + step) % nodes);
        } else if (kind_ == Kind::Clos || one_in(2)) {
            flow.nodes = {start, (start + 1 + below(nodes - 1)) % nodes};
            flow.spread = true;
        } else {
            flow.nodes = wander(start);
        }
        if (one_in(2))
            flow.count = from(1, kind_ == Kind::Extreme ? 1e12 : kind_ == Kind::Plain ? 4 : 100);
        if (one_in(2))
            flow.weight = weight();
        if (one_in(kind_ == Kind::Ring ? 10 : 3))
            flow.demand = one_in(4) ? 0 : part_of_rate() / flow.count;
    }

    Kind kind_;
    std::mt19937_64 random_;
    Case case_;
};

} // namespace

Case random_case(Kind kind, std::uint64_t seed, std::uint32_t more_flows) {
    return Generator(kind, seed).make(more_flows);
}

Allocation solve(const Case& fabric, const Effort& effort, std::vector<double>* attainable) {
    Routing routing(fabric.topology);
    std::vector<FlowGroup> groups;
    for (const Case::Flow& flow : fabric.flows) {
        const auto route =
            flow.spread ? routing.between(flow.nodes[0], flow.nodes[1]) : routing.along(flow.nodes);
        groups.push_back({route.value(), flow.service, flow.count, flow.weight, flow.demand});
    }
    return allocate(routing, fabric.services, groups, effort, attainable);
}

} // namespace weir::test
