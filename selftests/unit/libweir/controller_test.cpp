// SPDX-License-Identifier: MIT
// Tests the controller, which turns hosts' reports into rates.
#include "fabrics.h"
#include "support.h"

#include <weir/controller.h>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

namespace weir::test {
namespace {

constexpr double gbit = 1e9;

// Host hN has 10.0.N.0/24. Links 0 to 2 are the hosts', of 100 Gbit/s.
//
//   h1, h2 ── s ── c1, c2 ── t ── h3      5 Gbit/s through each core
Policy two_cores(const std::string& more = "") {
    std::string text = "[service.a]\nexcess_weight = 2\n[service.b]\n[service.c]\n"
                       "[service.z]\nexcess_weight = 0\n";
    auto link = [&](const std::string& left, const char* right, int gbits) {
        text +=
            fmt::format("[[link]]\nbetween = ['{}', '{}']\nrate = '{}gbit'\n", left, right, gbits);
    };
    for (int host = 1; host <= 3; host++) {
        link(fmt::format("h{}", host), host < 3 ? "s" : "t", 100);
        text += fmt::format("[host.h{0}]\naddresses = ['10.0.{0}.0/24']\n", host);
    }
    for (const char* core : {"c1", "c2"})
        for (const char* edge : {"s", "t"})
            link(core, edge, 5);
    return parse_policy(text + more);
}

Demand from(int host, const char* service, double rate = unlimited, const char* dst = "10.0.3.1") {
    return {parse_prefix(fmt::format("10.0.{}.1", host)), parse_prefix(dst), service, true, rate};
}

// Returns the grants of h1, followed by those of h2.
std::vector<Grant> ask(Controller& controller, const std::vector<Demand>& first,
                       const std::vector<Demand>& second = {}) {
    const HostDemands reports[] = {{controller.index().node("h1").value(), first},
                                   {controller.index().node("h2").value(), second}};
    Round round = controller.allocate(reports);
    EXPECT_TRUE(round.exact);
    std::ranges::copy(round.grants.at(1), std::back_inserter(round.grants.at(0)));
    return round.grants[0];
}

void expect_gbits(const std::vector<Grant>& grants, double Grant::*which,
                  const std::vector<double>& rates) {
    ASSERT_EQ(grants.size(), rates.size());
    for (std::size_t i = 0; i < rates.size(); i++)
        EXPECT_NEAR(grants[i].*which / gbit, rates[i], 0.01) << "stream " << i;
}

const std::string idle_c = "[[flow]]\nservice = 'c'\nfrom = 's'\nto = 't'\ndemand = '9gbit'\n";

TEST(Controller, ADeclaredFlowKeepsItsGuaranteeAndTakesNothing) {
    Controller with(two_cores(idle_c), {.fill = 1}), without(two_cores(), {.fill = 1});
    expect_gbits(ask(with, {from(1, "a")}, {from(2, "b")}), &Grant::rate, {5.56, 4.44});
    expect_gbits(ask(without, {from(1, "a")}, {from(2, "b")}), &Grant::rate, {5, 5});
    expect_gbits(ask(with, {from(1, "z")}), &Grant::limit, {5});
    expect_gbits(ask(with, {from(1, "z", gbit)}), &Grant::limit, {5});
}

Demand of_tenant(const char* tenant, int host, double rate = unlimited, double sent = gbit,
                 const char* dst = "10.0.3.1") {
    Demand demand = from(host, "a", rate, dst);
    demand.tenant = tenant;
    demand.sent = sent;
    return demand;
}

TEST(Controller, ATenantsStreamsDivideItsWeight) {
    Controller with(two_cores("[tenant.x]\nweight = 3\n[tenant.y]\n"), {.fill = 1});
    Controller without(two_cores(), {.fill = 1});
    const std::vector x{of_tenant("x", 1)}, y(3, of_tenant("y", 2));
    expect_gbits(ask(with, x, y), &Grant::rate, {7.5, 0.83, 0.83, 0.83});
    expect_gbits(ask(without, x, y), &Grant::rate, {2.5, 2.5, 2.5, 2.5});
    // Neither an idle stream nor a stream on other links takes any of the tenant's weight.
    expect_gbits(ask(with, x, {of_tenant("y", 2), of_tenant("y", 2, 0, 0)}), &Grant::rate,
                 {7.5, 2.5, 0});
    expect_gbits(ask(with, x, {of_tenant("y", 2), of_tenant("y", 2, gbit, gbit, "10.0.1.1")}),
                 &Grant::rate, {7.5, 2.5, 1});
    // Streams without a known tenant count as one tenant for each source address.
    expect_gbits(ask(with, {of_tenant("", 1)}, {of_tenant("", 2), of_tenant("gone", 2)}),
                 &Grant::rate, {5, 2.5, 2.5});
}

TEST(Controller, ALinkBetweenTwoPortsIsGivenOutWhole) {
    auto limit = [](const std::string& ports) {
        Controller controller(parse_policy(R"(
            link = [{ between = ['h1', 'h2'], rate = '10gbit', devices = ['eth0', 'swp1'] }]
            host = { h1.addresses = ['10.0.1.0/24'], h2.addresses = ['10.0.3.0/24'] }
            [port.eth0]
            bandwidth = '10gbit'
        )" + ports));
        return ask(controller, {from(1, "default")}).at(0).limit / gbit;
    };
    EXPECT_NEAR(limit(""), 9.8, 0.01);
    EXPECT_NEAR(limit("[port.'swp*']\nbandwidth = '10gbit'"), 10, 0.01);
    EXPECT_NEAR(limit("[port.'swp*']\nbandwidth = '4gbit'"), 4, 0.01);
    EXPECT_NEAR(limit("[port.'swp*']\nbandwidth = '10gbit'\nhosts = ['h1']"), 9.8, 0.01);
}

TEST(Controller, PartOfEachLinkIsKeptFree) {
    Controller controller(two_cores(), {.fill = 0.9});
    expect_gbits(ask(controller, {from(1, "a")}), &Grant::limit, {9});
    for (double fill : {0., 1.1, double(NAN)})
        EXPECT_THROW(Controller(two_cores(), {.fill = fill}), std::invalid_argument);
}

TEST(Controller, AModestStreamMayRiseToItsShare) {
    Controller controller(two_cores(), {.fill = 1});
    const auto rivals = ask(controller, {from(1, "b", gbit)}, {from(2, "c")});
    expect_gbits(rivals, &Grant::rate, {1, 9});
    expect_gbits(rivals, &Grant::limit, {5, 9});
    const auto peers = ask(controller, {from(1, "b", 0), from(1, "b", gbit)}, {from(2, "b")});
    expect_gbits(peers, &Grant::rate, {0, 1, 9});
    expect_gbits(peers, &Grant::limit, {4.5, 5, 9});
    expect_gbits(ask(controller, {from(1, "b", gbit)}, {from(2, "c", gbit)}), &Grant::limit,
                 {9, 9});
}

TEST(Controller, ADeclaredFlowGivesItsWeightAndPath) {
    Controller weighted(two_cores("[[flow]]\nservice = 'b'\nfrom = 'h1'\nto = 'h3'\nweight = 4"),
                        {.fill = 1});
    expect_gbits(ask(weighted, {from(1, "b")}, {from(2, "b")}), &Grant::rate, {8, 2});
    Controller pinned(two_cores("[[flow]]\nservice = 'b'\npath = ['h1', 's', 'c1', 't', 'h3']"),
                      {.fill = 1});
    expect_gbits(ask(pinned, {from(1, "b")}), &Grant::rate, {5});
    pinned.set_down({3});
    expect_gbits(ask(pinned, {from(1, "b")}), &Grant::rate, {5}); // through c2
}

// Service b reports a demand of 0.5 Gbit/s, and a recent peak of 1 Gbit/s.
TEST(Controller, DemandsOnACrowdedLinkAreRaisedForAWhile) {
    Controller controller(two_cores(), {.fill = 0.9});
    auto rate_of_b = [&](double others_sent) {
        Demand modest = from(1, "b", gbit / 2), greedy = from(2, "c");
        modest.sent = gbit / 2;
        modest.peak = gbit;
        greedy.sent = others_sent * gbit;
        return ask(controller, {modest}, {greedy}).at(0).rate / gbit;
    };
    std::vector<double> rates;
    for (double sent : {8.9, 9.1, 5., 5., 5., 5., 5., 5.})
        rates.push_back(rate_of_b(sent));
    EXPECT_EQ(rates, (std::vector<double>{0.5, 4, 4, 1, 1, 1, 1, 0.5}));
}

TEST(Controller, AbsurdMetersTakeNobodysShare) {
    Controller controller(two_cores(), {.fill = 0.9});
    Demand absurd = from(1, "b", 0), broken = from(1, "b", 0);
    absurd.sent = absurd.peak = unlimited;
    broken.sent = NAN;
    const auto grants = ask(controller, {absurd, broken}, {from(2, "c")});
    expect_gbits(grants, &Grant::rate, {4.5, 0, 4.5});
    EXPECT_EQ(grants[1].ungranted, Ungranted::BadDemand);
}

TEST(Controller, FollowsLinksDownAndUp) {
    Controller controller(two_cores(idle_c), {.fill = 1});
    controller.set_down({3});
    expect_gbits(ask(controller, {from(1, "a")}), &Grant::rate, {5});
    EXPECT_THROW(controller.set_down({99}), std::out_of_range);
    expect_gbits(ask(controller, {from(1, "a")}), &Grant::rate, {5});
    controller.set_down({3, 6});
    EXPECT_EQ(ask(controller, {from(1, "a")}).at(0).ungranted, Ungranted::NoRoute);
    controller.set_down({});
    expect_gbits(ask(controller, {from(1, "a")}), &Grant::rate, {10});
}

TEST(Controller, WhatItCannotPlaceHarmsNobody) {
    Controller controller(two_cores(), {.fill = 1});
    const auto grants = ask(controller,
                            {from(1, "a", NAN), from(1, "a", -1), from(1, "x"), from(9, "a"),
                             from(1, "a", 1, "::1"), from(2, "a"), from(1, "a", 1, "10.0.1.2"),
                             from(1, "a", 1e308), from(1, "a", 1e-320)},
                            {from(2, "b")});
    std::string reasons;
    for (const Grant& grant : grants)
        reasons += fmt::format("{} ", name_of(grant.ungranted));
    EXPECT_EQ(reasons, "bad_demand bad_demand unknown_service unknown_address unknown_address "
                       "foreign_source local granted granted granted ");
    expect_gbits(grants, &Grant::rate, {0, 0, 0, 0, 0, 0, 0, 5, 0, 5});

    const Demand one = from(1, "a");
    const HostDemands stranger{no_index, {&one, 1}};
    EXPECT_FALSE(controller.allocate({&stranger, 1}).grants.at(0).at(0));
}

// An attainable rate is an estimate, so it is compared with the allocation in which that one flow
// has unlimited demand.
TEST(Controller, ReachesAreNearWhatAGreedyFlowGets) {
    std::vector<double> ratios;
    for (std::uint64_t seed = 0; seed < 300; seed++) {
        const Case fabric = random_case(Kind::Clos, seed);
        std::vector<double> attainable;
        const Allocation answer = solve(fabric, {}, &attainable);
        for (std::size_t i = 0; i < fabric.flows.size(); i++) {
            ASSERT_TRUE(std::isfinite(attainable[i]) && attainable[i] > 0) << seed;
            if (answer.flows[i].limit != Limit::Demand) {
                EXPECT_EQ(attainable[i], answer.flows[i].rate);
                continue;
            }
            Case greedy = fabric;
            greedy.flows[i].demand = unlimited;
            ratios.push_back(attainable[i] / solve(greedy).flows[i].rate);
        }
    }
    std::ranges::sort(ratios);
    std::printf("reach over rate: least %.3f, 5%% %.3f, 95%% %.3f, most %.3f\n", ratios.front(),
                ratios[ratios.size() / 20], ratios[ratios.size() * 19 / 20], ratios.back());
    EXPECT_GT(ratios[ratios.size() / 20], 0.75);
    EXPECT_LT(ratios[ratios.size() * 19 / 20], 1.25);
}

} // namespace
} // namespace weir::test
