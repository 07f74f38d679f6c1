// SPDX-License-Identifier: MIT
#include "seeded.h"

#include <set>

extern "C" {
#include "algo/wvcc/wvcc.h"
}

namespace {

constexpr u32 mss = 1448;

weir_wvcc started() {
    weir_wvcc law{};
    weir_wvcc_init(&law, mss, 0);
    return law;
}

// Returns a law that is past slow start.
weir_wvcc steady(u32 segments) {
    weir_wvcc law = started();
    weir_wvcc_set_window(&law, u64{segments} * mss << WEIR_WVCC_SHIFT, mss);
    law.ssthresh = 0;
    return law;
}

u32 window(const weir_wvcc& law) {
    return weir_wvcc_window(&law);
}

void ack(weir_wvcc& law, u32 acked, u32 marked, u64 after, bool limited = true) {
    weir_wvcc_ack(&law, acked, marked, limited, mss, law.acked_at + after);
}

// Runs one round trip, in which the fraction `marked` is marked.
void round_trip(weir_wvcc& law, u32 weight, double marked, u64 time, bool limited = true) {
    ack(law, window(law), static_cast<u32>(window(law) * marked), time, limited);
    weir_wvcc_round(&law, weir_wvcc_weight(weight, 4, 1), limited);
}

// Ends the round trip, and returns its marked fraction.
double marked_fraction(weir_wvcc& law) {
    return static_cast<double>(weir_wvcc_update_alpha(&law, true)) / WEIR_WVCC_ONE;
}

// Returns the rate in equilibrium, in bytes per nanosecond.
double settled_rate(u32 weight, double marked, u64 time) {
    weir_wvcc law = steady(100);
    for (int i = 0; i < 3000; ++i)
        round_trip(law, weight, marked, time);
    return window(law) / static_cast<double>(time);
}

TEST(Wvcc, WeightsKeepTheirRatiosWhenScaledDown) {
    EXPECT_EQ(weir_wvcc_weight(1, 0, 1), WEIR_WVCC_ONE);
    EXPECT_EQ(weir_wvcc_weight(3, 3, 1), 3 * WEIR_WVCC_ONE);
    EXPECT_EQ(weir_wvcc_weight(10000, 10000, 1), WEIR_WVCC_MAX_WEIGHT * WEIR_WVCC_ONE);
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

    ack(law, mss, mss, WEIR_US);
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

TEST(Wvcc, AlphaTendsToTheMarkedFraction) {
    for (const double part : {0.125, 0.5, 1.0}) {
        weir_wvcc law = steady(100);
        for (int i = 0; i < 500; ++i)
            round_trip(law, 4, part, 100 * WEIR_US);
        EXPECT_NEAR(law.alpha / double{WEIR_WVCC_ONE}, part, 0.01);
    }
}

TEST(Wvcc, ABurstCountsForItsTimeAndNotForItsBytes) {
    weir_wvcc law = steady(100);
    for (int i = 0; i < 10; ++i)
        ack(law, 9 * mss, 9 * mss, WEIR_US);
    ack(law, mss, 0, WEIR_US);
    ack(law, mss, 0, 89 * WEIR_US);
    EXPECT_NEAR(marked_fraction(law), 0.1, 0.001);
}

// The far edge counts in units of 256 bytes, so it reports more or less than each ACK covers.
TEST(Wvcc, ACoarseCountLosesNoMarks) {
    weir_wvcc law = steady(100);
    for (u32 bytes = mss; bytes < 1000 * mss; bytes += mss)
        ack(law, mss, bytes / 256 * 256 - (bytes - mss) / 256 * 256, WEIR_US);
    EXPECT_GT(marked_fraction(law), 0.998);
}

TEST(Wvcc, MarksOnDuplicateAcksWaitForTheirBytes) {
    weir_wvcc law = steady(100);
    for (int i = 0; i < 10; ++i)
        ack(law, 0, mss, 0);
    ack(law, 10 * mss, 0, 0);
    ack(law, mss, mss, WEIR_US);
    EXPECT_EQ(marked_fraction(law), 1);
}

TEST(Wvcc, ADitheredWindowIsRightOnAverageAndNeverUnderTheLeast) {
    weir_wvcc law = steady(10), least = steady(WEIR_WVCC_MIN_SEGMENTS);
    std::set<u32> segments;
    double sum = 0;
    for (int i = 0; i < 1000; ++i) {
        least.sum_time = law.sum_time += 12345;
        segments.insert(weir_wvcc_dithered(&law) / mss);
        sum += weir_wvcc_dithered(&law);
        ASSERT_GE(weir_wvcc_dithered(&least), window(least));
    }
    EXPECT_EQ(segments, (std::set<u32>{9, 10}));
    EXPECT_NEAR(sum / 1000, window(law), 100);
}

TEST(Wvcc, AWhollyMarkedWindowShrinksToTheLeast) {
    weir_wvcc law = steady(100);
    for (int i = 0; i < 1000; ++i)
        round_trip(law, 4, 1, 100 * WEIR_US);
    EXPECT_EQ(window(law), WEIR_WVCC_MIN_SEGMENTS * mss);
}

TEST(Wvcc, AWhollyMarkedWindowNeverGrowsHoweverSlowThePath) {
    for (const u64 time : {10 * WEIR_US, WEIR_MS, 100 * WEIR_MS}) {
        weir_wvcc law = started();
        for (int i = 0; i < 100; ++i) {
            const u32 before = window(law);
            round_trip(law, 4, 1, time);
            ASSERT_LE(window(law), before);
        }
    }
}

TEST(Wvcc, GrowthOfLessThanAByteAddsUp) {
    weir_wvcc law = steady(10);
    for (int i = 0; i < 100; ++i) {
        ack(law, window(law), 0, 100 * WEIR_US);
        weir_wvcc_round(&law, weir_wvcc_weight(1, 10000, 1), true);
    }
    EXPECT_GT(window(law), 10 * mss + 10);
    EXPECT_LT(window(law), 10 * mss + 100);
}

TEST(Wvcc, HalfIsMarkedAtTheReferenceRate) {
    EXPECT_NEAR(settled_rate(1, 0.5, 400 * WEIR_US) * WEIR_US, WEIR_WVCC_REFERENCE_RATE, 1);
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
    round_trip(law, 1, 0, 3 * WEIR_SECOND);
    round_trip(law, 1, 0, 100 * WEIR_US);
    EXPECT_LT(window(law), before + 4 * mss);
}

TEST(Wvcc, AnyFeedbackLeavesItWithinBounds) {
    Dice dice{1};
    const auto any = [&] { return static_cast<u32>(dice.up_to(~0U)); };
    weir_wvcc law = started();
    for (int i = 0; i < 100000; ++i) {
        ack(law, any(), i % 3 == 0 ? any() : 0, any());
        if (i % 4 == 0)
            weir_wvcc_round(&law, weir_wvcc_weight(1 + any() % 10000, 10000, 1), true);
        ASSERT_GE(window(law), WEIR_WVCC_MIN_SEGMENTS * mss);
        ASSERT_LE(window(law), WEIR_WVCC_WINDOW_MAX);
        ASSERT_LE(law.alpha, WEIR_WVCC_ONE);
    }
}

TEST(Acdc, AHeavierWeightIsCutLess) {
    const auto after_marks = [](u32 weight) {
        weir_wvcc law = steady(800);
        law.alpha = WEIR_WVCC_ONE;
        law.last_marked = WEIR_WVCC_MARK_SCALE;
        ack(law, mss, mss, 100 * WEIR_US);
        weir_acdc_round(&law, weir_wvcc_weight(weight, 4, 1), true);
        return window(law);
    };
    EXPECT_EQ(after_marks(4), 400 * mss);
    EXPECT_EQ(after_marks(1), 100 * mss);
}

} // namespace
