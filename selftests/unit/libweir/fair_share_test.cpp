// SPDX-License-Identifier: MIT
#include "weir/monitor/fair_share.h"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

namespace weir::cli {
namespace {

constexpr double all = HUGE_VAL;

TEST(FairShare, BusyServicesDivideByWeight) {
    EXPECT_EQ(fair_shares(1000, {{4, all, all}, {1, all, all}}), (std::vector<double>{800, 200}));
}

TEST(FairShare, AnIdleServiceTakesNothingButWouldGetItsPart) {
    EXPECT_EQ(fair_shares(600, {{3, all, all}, {1, all, all}, {2, 0, all}}),
              (std::vector<double>{450, 150, 200}));
}

TEST(FairShare, WhatACeilLeavesGoesToTheOthers) {
    EXPECT_EQ(fair_shares(1000, {{4, all, 100}, {1, all, all}}), (std::vector<double>{100, 900}));
}

TEST(FairShare, AgreesWithBisection) {
    std::mt19937 random(1);
    auto some_rate = [&] { return random() % 3 ? double(random() % 8 * 100) : all; };
    for (int round = 0; round < 500; round++) {
        std::vector<Competitor> competitors(1 + random() % 6);
        for (Competitor& competitor : competitors)
            competitor = {double(1 + random() % 5), some_rate(), some_rate() + 1};
        const std::vector<double> shares = fair_shares(1000, competitors);
        for (const Competitor& own : competitors) {
            double low = 0, high = 1000;
            while (high - low > 1e-9) {
                const double level = (low + high) / 2;
                double sum = own.weight * level;
                for (const Competitor& other : competitors)
                    if (&other != &own)
                        sum += std::min({other.weight * level, other.demand, other.ceil});
                (sum > 1000 ? high : low) = level;
            }
            ASSERT_NEAR(shares[&own - competitors.data()], std::min(own.weight * low, own.ceil),
                        1e-6);
        }
    }
}

} // namespace
} // namespace weir::cli
