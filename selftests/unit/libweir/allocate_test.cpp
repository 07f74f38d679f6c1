// SPDX-License-Identifier: MIT
// Tests the allocation against figures that were worked out on paper, and against the reference
// checker.
#include "fabrics.h"
#include "support.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

namespace weir::test {
namespace {

constexpr double gbit = 1e9;

// Returns a topology whose links all have 10 Gbit/s.
Topology wired(std::initializer_list<std::array<std::uint32_t, 2>> links) {
    Topology topology;
    for (const auto& ends : links) {
        topology.links.push_back({ends, 10 * gbit});
        topology.nodes = std::max({topology.nodes, ends[0] + 1, ends[1] + 1});
    }
    return topology;
}

Allocation expect_gbits(const Case& fabric, const std::vector<double>& rates) {
    Allocation answer = solve(fabric);
    EXPECT_TRUE(answer.exact);
    EXPECT_EQ(unfairness(fabric, answer), "");
    EXPECT_EQ(answer.flows.size(), rates.size());
    for (std::size_t i = 0; i < rates.size(); i++)
        EXPECT_NEAR(answer.flows.at(i).rate / gbit, rates[i], 1e-12) << "flow " << i;
    return answer;
}

// Edges 1 to 4 around core 0.
Case figure1() {
    return {wired({{1, 0}, {2, 0}, {3, 0}, {4, 0}}),
            {{4, 4}, {}, {}},
            {{{1, 2}, true, 0}, {{1, 2}, true, 1}, {{1, 3}, true, 1}, {{4, 3}, true, 2}}};
}

Case figure5() {
    return {wired({{0, 1}}),
            {{1, 2}, {1, 1}, {1, 1}},
            {{.nodes = {0, 1}, .service = 0},
             {.nodes = {0, 1}, .service = 1},
             {.nodes = {0, 1}, .service = 2, .demand = 0}}};
}

TEST(Allocate, NetShareFigure1) {
    Case fabric = figure1();
    expect_gbits(fabric, {8, 1, 1, 9});
    fabric.flows[0].demand = 6 * gbit;
    expect_gbits(fabric, {6, 2, 2, 8});
}

// Service A1 meets service A2's flows H1 and H2 on the link from C1 to E2 (nodes 0 to 2). H1 meets
// service A3 on the link from E1 to C1 (nodes 1 to 0).
TEST(Allocate, NetShareFigure3) {
    expect_gbits({wired({{1, 0}, {2, 0}, {3, 0}, {4, 0}}),
                  {{4, 4}, {}, {}},
                  {{{3, 2}, true, 0}, {{1, 2}, true, 1}, {{4, 2}, true, 1}, {{1, 3}, true, 2}}},
                 {8, 1, 1, 9});
}

TEST(Allocate, NetShareFigure5) {
    Case fabric = figure5();
    expect_gbits(fabric, {50. / 9, 40. / 9, 0});
    fabric.services[1].excess_weight = 0;
    EXPECT_EQ(expect_gbits(fabric, {20. / 3, 10. / 3, 0}).flows[1].limit, Limit::Guarantee);
    fabric.flows.pop_back(); // without a flow, the third service has no guarantee to leave unused
    expect_gbits(fabric, {5, 5});
}

// The paper's order would fix the first flow at 3.33 on the first link.
TEST(Allocate, AFlowMayDeserveLessThanItsFirstBottleneckGives) {
    expect_gbits({wired({{0, 1}, {1, 2}}),
                  {{}, {}, {}},
                  {{.nodes = {0, 1, 2}},
                   {.nodes = {1, 2}, .count = 9},
                   {.nodes = {0, 1}, .service = 1},
                   {.nodes = {0, 1}, .service = 2}}},
                 {1, 1, 4.5, 4.5});
}

TEST(Allocate, ACeilingHoldsOnEachDirection) {
    const Case fabric{wired({{0, 1}, {0, 2}, {1, 3}, {2, 3}}),
                      {{.ceil = 2 * gbit}},
                      {{{0, 3}, true}, {.nodes = {1, 0}, .weight = 3}, {.nodes = {1, 0}}}};
    EXPECT_EQ(expect_gbits(fabric, {4, 1.5, 0.5}).flows[0].limit, Limit::Ceiling);
}

// Two of the three paths share the first hop, so together they carry half of the flow.
TEST(Allocate, PathsSplitAtEachHop) {
    const Case fabric{wired({{0, 1}, {0, 2}, {1, 3}, {1, 4}, {2, 5}, {3, 6}, {4, 6}, {5, 6}}),
                      {{}},
                      {{{0, 6}, true}}};
    const Allocation answer = expect_gbits(fabric, {20});
    EXPECT_EQ(answer.used[direction_of(2, 0)], 5 * gbit);
    EXPECT_EQ(answer.used[direction_of(4, 0)], 10 * gbit);
}

TEST(Allocate, OfSeveralAnswersTheFirstServiceGetsTheLeast) {
    const Case fabric{wired({{0, 1}, {1, 2}}),
                      {{}, {}},
                      {{.nodes = {0, 1, 2}},
                       {.nodes = {0, 1, 2}, .service = 1},
                       {.nodes = {0, 1}, .demand = 2 * gbit},
                       {.nodes = {1, 2}, .service = 1, .demand = 2 * gbit}}};
    Allocation other = expect_gbits(fabric, {3, 5, 2, 2});
    other.flows[0] = {4 * gbit, direction_of(0, 0), Limit::Link};
    other.flows[1] = {4 * gbit, direction_of(1, 0), Limit::Link};
    EXPECT_EQ(unfairness(fabric, other), "");
}

// WEIR_FABRICS sets the number of fabrics of each kind.
TEST(Allocate, RandomFabricsMeetTheDefinition) {
    const char* given = std::getenv("WEIR_FABRICS");
    const std::uint64_t count = given ? std::stoull(given) : 2000;
    std::array<std::uint64_t, 4> limits{};
    std::vector<unsigned> sweeps;
    for (Kind kind : all_kinds) {
        for (std::uint64_t seed = 0; seed < count; seed++) {
            const Case fabric = random_case(kind, seed);
            const Allocation answer = solve(fabric);
            EXPECT_EQ(answer.exact ? unfairness(fabric, answer) : "it did not settle", "")
                << "kind " << int(kind) << ", seed " << seed;
            sweeps.push_back(answer.sweeps);
            for (const FlowRate& flow : answer.flows)
                limits.at(std::size_t(flow.limit))++;
        }
    }
    EXPECT_GT(std::ranges::min(limits), count);
    std::ranges::sort(sweeps);
    std::printf("%zu fabrics; sweeps: median %u, 99.9%% within %u, most %u\n", sweeps.size(),
                sweeps[sweeps.size() / 2], sweeps[sweeps.size() * 999 / 1000], sweeps.back());
}

// On these fabrics, the undamped iteration oscillates, drifts slowly or diverges.
TEST(Allocate, HardFabricsSettle) {
    const std::pair<Kind, std::uint64_t> cases[] = {
        {Kind::Plain, 219813}, {Kind::Mixed, 23888}, {Kind::Ring, 6582},  {Kind::Ring, 269284},
        {Kind::Clos, 1463},    {Kind::Clos, 3876},   {Kind::Clos, 30266}, {Kind::Clos, 111780},
        {Kind::Clos, 121021},  {Kind::Clos, 160459}, {Kind::Clos, 185925}};
    for (const auto& [kind, seed] : cases) {
        const Case fabric = random_case(kind, seed);
        const Allocation answer = solve(fabric);
        EXPECT_TRUE(answer.exact) << seed;
        EXPECT_EQ(unfairness(fabric, answer), "") << seed;
        EXPECT_FALSE(solve(fabric, {.max_sweeps = 12}).exact) << seed;
    }
}

// This many flows exercise the solver's code for large inputs, such as the radix sort.
TEST(Allocate, CrowdedFabricsMeetTheDefinition) {
    for (Kind kind : all_kinds) {
        for (std::uint64_t seed = 0; seed < 10; seed++) {
            const Case fabric = random_case(kind, seed, 5000);
            const Allocation answer = solve(fabric);
            EXPECT_TRUE(answer.exact);
            EXPECT_EQ(unfairness(fabric, answer), "") << "kind " << int(kind) << ", seed " << seed;
        }
    }
}

TEST(Allocate, AnAnswerCutShortFitsAndSaysSo) {
    int unfair = 0;
    for (Kind kind : all_kinds) {
        for (unsigned seed = 0; seed < 400; seed++) {
            const Case fabric = random_case(kind, seed);
            const Allocation answer = solve(fabric, {.max_sweeps = 1 + seed % 3});
            EXPECT_EQ(infeasibility(fabric, answer), "") << seed;
            if (!unfairness(fabric, answer).empty()) {
                EXPECT_FALSE(answer.exact) << seed;
                unfair++;
            }
        }
    }
    EXPECT_GT(unfair, 100);
}

TEST(Reference, FindsEachKindOfFault) {
    auto verdict = [](const Case& asked, const std::function<void(Case&)>& distort) {
        Case solved = asked;
        distort(solved);
        return unfairness(asked, solve(solved));
    };
    const Case one = figure1(), five = figure5();
    EXPECT_HAS(verdict(one, [](Case& c) { c.topology.links[0].rate *= 1.000001; }), "capacity");
    EXPECT_HAS(verdict(one, [](Case& c) { c.topology.links[0].rate *= 0.999999; }), "not full");
    EXPECT_HAS(verdict(one, [](Case& c) { c.services[0].weight *= 1.00001; }), "higher level");
    EXPECT_HAS(verdict(one, [](Case& c) { c.flows[1].weight *= 1.000001; }), "larger weighted");
    EXPECT_HAS(verdict(one, [](Case& c) { c.flows[0].demand = gbit; }), "not at its demand");
    EXPECT_HAS(verdict(one, [](Case& c) { c.services[0].ceil = gbit; }), "under its ceiling");
    EXPECT_HAS(verdict(five, [](Case& c) { c.services[0].excess_weight = 1; }), "higher level");
    EXPECT_HAS(verdict(five, [](Case& c) { c.flows[2].demand = 1; }), "has the rate");
    Case held = five;
    held.services[1].excess_weight = 0;
    EXPECT_HAS(verdict(held, [](Case& c) { c.services[1].excess_weight = 1; }), "too much");
}

TEST(Allocate, EmptyInputs) {
    Routing routing(wired({{0, 1}}));
    EXPECT_TRUE(allocate(routing, {}, {}).exact);
    const ServiceTerms services[2];
    const FlowGroup local[] = {{.route = routing.between(0, 0).value(), .demand = 5}};
    EXPECT_EQ(allocate(routing, services, local).flows.at(0).rate, 5);
}

TEST(Allocate, BadNumbersAreRefused) {
    Routing routing(wired({{0, 1}}));
    const FlowRoute route = routing.between(0, 1).value();
    auto run = [&](ServiceTerms terms, FlowGroup flow) {
        allocate(routing, {&terms, 1}, {&flow, 1});
    };
    EXPECT_NO_THROW(run({}, {route}));
    for (const ServiceTerms& terms : {ServiceTerms{0}, {NAN}, {1, -1}, {1, unlimited}, {1, 1, 0}})
        EXPECT_THROW(run(terms, {route}), std::invalid_argument);
    for (const FlowGroup& flow : {FlowGroup{route, 1},
                                  {route, 0, 0},
                                  {route, 0, 1, unlimited},
                                  {route, 0, 1, 1, -1},
                                  {route, 0, 1, 1, NAN},
                                  {{{99, 0, 0}}}})
        EXPECT_THROW(run({}, flow), std::invalid_argument);
    EXPECT_THROW(Routing(wired({{1, 1}})), std::invalid_argument);
}

TEST(Routing, LinksThatAreDownAreLeftOut) {
    // Hosts 0 and 5 on switches 1 and 4, which 2 and 3 join.
    Topology topology = wired({{0, 1}, {1, 2}, {1, 3}, {2, 4}, {3, 4}, {4, 5}});
    auto crossed = [&]() -> std::size_t {
        Routing routing(topology);
        const auto route = routing.between(0, 5);
        return route ? routing.leg(route->legs[1]).size() : 0;
    };
    EXPECT_EQ(crossed(), 4);
    topology.links[1].up = false;
    EXPECT_EQ(crossed(), 2);
    EXPECT_FALSE(Routing(topology).along(std::array<std::uint32_t, 3>{0, 1, 2}));
    topology.no_transit = {3};
    EXPECT_EQ(crossed(), 0);
    topology.no_transit = {};
    topology.links[5].up = false;
    EXPECT_EQ(crossed(), 0);
    EXPECT_FALSE(Routing(topology).between(0, 6));
}

TEST(Routing, HostsShareTheirSwitchesLeg) {
    Routing routing(wired({{0, 1}, {2, 0}, {3, 0}, {4, 1}, {5, 1}}));
    const FlowRoute first = routing.between(2, 4).value();
    const std::uint32_t legs = routing.legs();
    EXPECT_EQ(routing.between(3, 5).value().legs[1], first.legs[1]);
    EXPECT_EQ(routing.legs(), legs);
}

} // namespace
} // namespace weir::test
