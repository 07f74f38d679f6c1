// SPDX-License-Identifier: MIT
// Tests the prediction of demands from an edge's meters.
#include <weir/demand.h>

#include <gtest/gtest.h>
#include <linux/weir.h>

#include <cmath>

namespace weir::test {
namespace {

constexpr double mbit = 1e6;

struct Metered {
    Predictor predictor{};
    Stream stream{.ifindex = 1, .handle = "a"};

    // Simulates a period in which the stream offers `mbits` Mbit/s and is backlogged for the
    // fraction `held`. Returns the predicted demand.
    double offer(double mbits, double held = 0, double ms = 50) {
        stream.age += std::uint64_t(ms * 1e6);
        stream.offered_bytes += std::uint64_t(mbits * ms * 125);
        stream.held_time += std::uint64_t(held * ms * 1e6);
        return predictor.predict({&stream, 1}).at(0).demand / mbit;
    }
    double offer_each(std::initializer_list<double> rates) {
        double demand = NAN;
        for (double rate : rates)
            demand = offer(rate);
        return demand;
    }
};

TEST(Demand, FollowsTheLineThroughTheLastFive) {
    EXPECT_NEAR(Metered().offer_each({100, 100, 100, 100, 100}), 100, 1e-6);
    EXPECT_NEAR(Metered().offer_each({9999, 100, 200, 300, 400, 500}), 600, 1e-6);
    EXPECT_EQ(Metered().offer_each({0, 0, 0}), 0);
}

TEST(Demand, IsNeverBelowTheLastPeriod) {
    EXPECT_NEAR(Metered().offer_each({900, 900, 900, 10, 10}), 10, 1e-6);
}

TEST(Demand, DoesNotOvershootAStepThatIsOver) {
    EXPECT_NEAR(Metered().offer_each({0, 0, 0, 600, 600}), 600, 1e-6);
}

TEST(Demand, KeepsThePeakForAQuarterSecond) {
    Metered metered;
    auto forecast = [&] { return metered.predictor.predict({&metered.stream, 1}).at(0); };
    metered.offer_each({800, 10, 10, 10, 10});
    metered.stream.sent_bytes += 50'000;
    metered.offer(10);
    EXPECT_NEAR(forecast().peak / mbit, 800, 1e-6);
    EXPECT_NEAR(forecast().sent / mbit, 8, 1e-6);
    metered.offer(10);
    EXPECT_NEAR(forecast().peak / mbit, 10, 1e-6);
}

TEST(Demand, PeriodsMayBeUneven) {
    Metered metered;
    for (double ms : {50, 10, 200, 35})
        EXPECT_NEAR(metered.offer(80, 0, ms), 80, 1e-6);
    EXPECT_NEAR(metered.offer(9999, 1, 0.01), 80, 1e-6);
    EXPECT_NEAR(metered.offer(0, 0, 0), 80, 1e-6);
}

TEST(Demand, AStreamThatIsHeldWantsMore) {
    Metered metered;
    metered.offer(100);
    EXPECT_NEAR(metered.offer(100, 0.1), 100, 1e-6);
    EXPECT_EQ(metered.offer(100, 1), unlimited);
    metered.stream.drops++;
    EXPECT_NEAR(metered.offer(100, 0.6), 100, 1e-6);
    metered.stream.tcp = true;
    EXPECT_NEAR(metered.offer(100, 0.6), 100, 1e-6);
    metered.stream.drops++;
    EXPECT_EQ(metered.offer(100, 0.6), unlimited);
}

TEST(Demand, OneFirstPacketIsNoFlood) {
    EXPECT_LT(Metered().offer(12'000, 0, 0.001), 5);
}

TEST(Demand, AStreamThatBeganAgainHasNoPast) {
    Metered metered;
    metered.offer_each({500, 500, 500});
    metered.stream = {.ifindex = 1, .handle = "a"};
    EXPECT_NEAR(metered.offer(10), 10, 1e-6);
}

TEST(Demand, OnlyTheLastReadIsRemembered) {
    Predictor predictor;
    for (int round = 0; round < 10; round++) {
        const Stream streams[] = {{.ifindex = 1, .handle = "a"},
                                  {.ifindex = 1, .handle = "a"},
                                  {.ifindex = 2 + round, .handle = "a"}};
        EXPECT_EQ(predictor.predict(streams), std::vector<Forecast>(3));
        EXPECT_EQ(predictor.remembered(), 2);
    }
}

TEST(Demand, TheRateToInstall) {
    const Predictor usual, netshare({.fixed = 0.1});
    EXPECT_EQ(usual.rate_to_install({1e6, 5e6}), 5'000'000);
    EXPECT_EQ(netshare.rate_to_install({1e6, 5e6}), 1'100'000);
    EXPECT_EQ(netshare.rate_to_install({0, 5e6}), WEIR_RATE_MIN);
    EXPECT_EQ(usual.rate_to_install({-1, -1}), WEIR_RATE_MIN);
    EXPECT_EQ(usual.rate_to_install({1, 1e300}), WEIR_RATE_MAX);
    EXPECT_EQ(usual.rate_to_install({NAN, NAN}), WEIR_RATE_MAX);
}

} // namespace
} // namespace weir::test
