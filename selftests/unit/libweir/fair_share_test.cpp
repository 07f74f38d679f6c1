// SPDX-License-Identifier: MIT
#include "weir/monitor/fair_share.h"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

namespace weir::cli {
namespace {

constexpr double all = HUGE_VAL;

TEST(Entitlement, BusyServicesDivideByWeight) {
    EXPECT_EQ(entitlements(1000, {{4, all, all}, {1, all, all}}), (std::vector<double>{800, 200}));
}

TEST(Entitlement, AnIdleServiceTakesNothingButWouldGetItsPart) {
    EXPECT_EQ(entitlements(600, {{3, all, all}, {1, all, all}, {2, 0, all}}),
              (std::vector<double>{450, 150, 200}));
}

TEST(Entitlement, WhatACeilLeavesGoesToTheOthers) {
    EXPECT_EQ(entitlements(1000, {{4, all, 100}, {1, all, all}}), (std::vector<double>{100, 900}));
}

TEST(Entitlement, AgreesWithBisection) {
    std::mt19937 random(1);
    auto some_rate = [&] { return random() % 3 ? double(random() % 8 * 100) : all; };
    for (int round = 0; round < 500; round++) {
        std::vector<Claim> claims(1 + random() % 6);
        for (Claim& claim : claims)
            claim = {double(1 + random() % 5), some_rate(), some_rate() + 1};
        const std::vector<double> shares = entitlements(1000, claims);
        for (const Claim& own : claims) {
            double low = 0, high = 1000;
            while (high - low > 1e-9) {
                const double level = (low + high) / 2;
                double sum = own.weight * level;
                for (const Claim& other : claims)
                    if (&other != &own)
                        sum += std::min({other.weight * level, other.demand, other.ceil});
                (sum > 1000 ? high : low) = level;
            }
            ASSERT_NEAR(shares[&own - claims.data()], std::min(own.weight * low, own.ceil), 1e-6);
        }
    }
}

} // namespace
} // namespace weir::cli
