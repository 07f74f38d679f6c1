// SPDX-License-Identifier: MIT
#include "seeded.h"

extern "C" {
#include "algo/wvcc.h"
}

namespace {

constexpr u32 mss = 1448;

weir_wvcc started() {
    weir_wvcc law{};
    weir_wvcc_start(&law, mss, 0);
    return law;
}

// Past slow start
weir_wvcc steady(u32 segments) {
    weir_wvcc law = started();
    weir_wvcc_set(&law, u64{segments} * mss << WEIR_WVCC_SHIFT, mss);
    law.threshold = 0;
    return law;
}

u32 window(const weir_wvcc& law) {
    return weir_wvcc_window(&law);
}

// One round trip, in which this part of every ACK's bytes is marked
void round_trip(weir_wvcc& law, u32 weight, double marked, u64 time, bool limited = true) {
    for (u32 left = window(law); left > 0;) {
        const u32 acked = std::min(left, mss);
        weir_wvcc_ack(&law, acked, static_cast<u32>(acked * marked), limited, mss);
        left -= acked;
    }
    weir_wvcc_round(&law, weir_wvcc_weight(weight, 4, 1), limited, law.round_start + time);
}

// In bytes a nanosecond, once it has settled
double settled_rate(u32 weight, double marked, u64 time) {
    weir_wvcc law = steady(100);
    for (int i = 0; i < 1500; ++i)
        round_trip(law, weight, marked, time);
    return window(law) / static_cast<double>(time);
}

TEST(Wvcc, WeightsKeepTheirRatiosWhenScaledDown) {
    EXPECT_EQ(weir_wvcc_weight(1, 0, 1), WEIR_WVCC_ONE);
    EXPECT_EQ(weir_wvcc_weight(3, 3, 1), 3 * WEIR_WVCC_ONE);
    EXPECT_EQ(weir_wvcc_weight(10000, 10000, 1), WEIR_WVCC_HEAVIEST * WEIR_WVCC_ONE);
    EXPECT_EQ(weir_wvcc_weight(2500, 10000, 1) * 4, weir_wvcc_weight(10000, 10000, 1));
}

TEST(Wvcc, ConnectionsDivideAWeightButNeverToNothing) {
    EXPECT_EQ(weir_wvcc_weight(4, 4, 16) * 16, weir_wvcc_weight(4, 4, 1));
    EXPECT_EQ(weir_wvcc_weight(4, 4, 0), weir_wvcc_weight(4, 4, 1));
    EXPECT_GE(weir_wvcc_weight(1, 10000, 100000), 1U);
}

TEST(Wvcc, SlowStartDoublesUntilTheFirstMark) {
    weir_wvcc law = started();
    const u32 first = window(law);
    round_trip(law, 1, 0, 100 * WEIR_US);
    EXPECT_EQ(window(law), 2 * first);

    weir_wvcc_ack(&law, mss, mss, true, mss);
    const u32 marked = window(law);
    EXPECT_LT(marked, 2 * first);
    round_trip(law, 1, 0, 100 * WEIR_US);
    EXPECT_LT(window(law), marked * 5 / 4);
}

TEST(Wvcc, AnUnusedWindowDoesNotGrow) {
    weir_wvcc used = steady(20), unused = used;
    for (int i = 0; i < 500; ++i) {
        round_trip(used, 1, 0, 100 * WEIR_US);
        round_trip(unused, 1, 0, 100 * WEIR_US, false);
    }
    EXPECT_GT(window(used), 30 * mss);
    EXPECT_EQ(window(unused), 20 * mss);
}

TEST(Wvcc, AlphaTendsToTheMarkedPart) {
    for (const double part : {0.125, 0.5, 1.0}) {
        weir_wvcc law = steady(100);
        for (int i = 0; i < 500; ++i)
            round_trip(law, 4, part, 100 * WEIR_US);
        EXPECT_NEAR(law.alpha / double{WEIR_WVCC_ONE}, part, 0.01);
    }
}

TEST(Wvcc, AWhollyMarkedWindowShrinksToTheLeast) {
    weir_wvcc law = steady(100);
    for (int i = 0; i < 200; ++i)
        round_trip(law, 4, 1, 100 * WEIR_US);
    EXPECT_EQ(window(law), WEIR_WVCC_MIN_SEGMENTS * mss);
}

TEST(Wvcc, GrowthOfLessThanAByteAddsUp) {
    weir_wvcc law = steady(10);
    const u64 time = WEIR_MS / WEIR_WVCC_GROWTH / 2;
    for (int i = 0; i < 100; ++i)
        round_trip(law, 1, 0, time);
    EXPECT_NEAR(window(law), 10 * mss + 50, 2);
}

TEST(Wvcc, RatesGoAsWeights) {
    const double one = settled_rate(1, 0.125, 100 * WEIR_US);
    for (const u32 weight : {2, 3, 4})
        EXPECT_NEAR(settled_rate(weight, 0.125, 100 * WEIR_US) / one, weight, 0.02 * weight);
}

TEST(Wvcc, RatesDoNotDependOnTheRoundTrip) {
    const double near = settled_rate(1, 0.125, 100 * WEIR_US);
    EXPECT_NEAR(settled_rate(1, 0.125, 400 * WEIR_US) / near, 1, 0.02);
    EXPECT_LT(settled_rate(1, 0.25, 100 * WEIR_US) / near, 0.6);
}

TEST(Wvcc, LossHalvesAndEndsSlowStart) {
    weir_wvcc law = started();
    const u32 half = window(law) / 2;
    weir_wvcc_loss(&law, mss);
    EXPECT_EQ(window(law), half);
    round_trip(law, 1, 0, 100 * WEIR_US);
    EXPECT_LT(window(law), half * 5 / 4);
}

TEST(Wvcc, ARestartClimbsQuicklyToHalfOfWhatItHad) {
    weir_wvcc law = steady(256);
    weir_wvcc_restart(&law, 1, mss);
    EXPECT_EQ(window(law), WEIR_WVCC_MIN_SEGMENTS * mss);
    for (int i = 0; i < 10; ++i)
        round_trip(law, 1, 0, 100 * WEIR_US);
    EXPECT_NEAR(window(law), 128 * mss, 8 * mss);
}

TEST(Wvcc, APauseEarnsNoBurst) {
    weir_wvcc law = steady(100);
    for (int i = 0; i < 50; ++i)
        round_trip(law, 1, 0, 100 * WEIR_US);
    const u32 before = window(law);
    round_trip(law, 1, 0, 3600 * WEIR_SECOND);
    round_trip(law, 1, 0, 100 * WEIR_US);
    EXPECT_LT(window(law), before + 4 * mss);
}

TEST(Wvcc, AnyFeedbackLeavesItWithinBounds) {
    Dice dice{1};
    const auto any = [&] { return static_cast<u32>(dice.up_to(~0U)); };
    weir_wvcc law = started();
    for (int i = 0; i < 100000; ++i) {
        weir_wvcc_ack(&law, any(), i % 3 == 0 ? any() : 0, true, mss);
        if (i % 4 == 0)
            weir_wvcc_round(&law, weir_wvcc_weight(1 + any() % 10000, 10000, 1), true,
                            law.round_start + any());
        ASSERT_GE(window(law), WEIR_WVCC_MIN_SEGMENTS * mss);
        ASSERT_LE(window(law), WEIR_WVCC_WINDOW_MAX);
        ASSERT_LE(law.alpha, WEIR_WVCC_ONE);
    }
}

TEST(Acdc, AHeavierWeightIsCutLess) {
    const auto after_marks = [](u32 weight) {
        weir_wvcc law = steady(800);
        law.alpha = WEIR_WVCC_ONE;
        weir_wvcc_ack(&law, mss, mss, true, mss);
        weir_acdc_round(&law, weir_wvcc_weight(weight, 4, 1), true, 100 * WEIR_US);
        return window(law);
    };
    EXPECT_EQ(after_marks(4), 400 * mss);
    EXPECT_EQ(after_marks(1), 100 * mss);
}

} // namespace
