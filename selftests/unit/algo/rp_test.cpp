// SPDX-License-Identifier: MIT
#include "seeded.h"

extern "C" {
#include "algo/qcn/rp.h"
}

namespace {

constexpr u64 mbit = 1'000'000, line_rate = 10000 * mbit;

// A limiter with the parameters of 802.1Qau.
struct Rp : testing::Test {
    Rp() {
        weir_overrides overrides{};
        overrides.value[WEIR_REACT_A_PRESET] = WEIR_PRESET_QCN;
        weir_react_resolve(&ctx.params, &overrides, line_rate);
        weir_rp_init(&rp, &ctx, now);
    }
    void cut(u32 fb) { weir_rp_decrease(&rp, &ctx, fb, now); }
    // Leaves the limiter well under line rate, just after a cut.
    void slow() {
        weir_rp_set_rate(&rp, &ctx, 1000 * mbit, now);
        cut(32);
    }
    // These two return how much the target grew.
    s64 byte_cycle(int count = 1) {
        const u64 before = rp.target;
        while (count--)
            weir_rp_sent(&rp, &ctx, rp.bytes_left, now);
        return s64(rp.target - before);
    }
    s64 timer_cycle(int count = 1) {
        const u64 before = rp.target;
        while (count--)
            weir_rp_advance(&rp, &ctx, now = rp.timer_due);
        return s64(rp.target - before);
    }
    weir_stage stage() const { return weir_rp_stage(&rp, &ctx); }

    weir_rp_context ctx{};
    weir_rp rp{};
    u64 now = 0;
};

TEST_F(Rp, CutsByFbOver128) {
    for (u32 fb = 1; fb < 64; fb++) {
        weir_rp_init(&rp, &ctx, now);
        cut(fb);
        EXPECT_NEAR(double(rp.rate) / line_rate, 1 - fb / 128.0, 1e-4);
    }
}

TEST_F(Rp, ACutLeavesHalfAndTheMinimum) {
    ctx.params.gd = WEIR_FRACTION_ONE;
    cut(63);
    EXPECT_EQ(rp.rate, line_rate / 2);
    for (int n = 0; n < 30; n++)
        cut(63);
    EXPECT_EQ(rp.rate, 5 * mbit);
}

TEST_F(Rp, TargetAndCounterReloadOnlyAfterAByteCycle) {
    cut(32);
    weir_rp_sent(&rp, &ctx, 100000, now);
    const s64 left = rp.bytes_left;
    cut(32);
    EXPECT_EQ(rp.target, line_rate);
    EXPECT_EQ(rp.bytes_left, left);
    byte_cycle();
    timer_cycle();
    weir_rp_sent(&rp, &ctx, 100000, now);
    const u64 rate = rp.rate;
    cut(32);
    EXPECT_EQ(rp.target, rate);
    EXPECT_NEAR(rp.bytes_left, 150000, 23000);
    EXPECT_EQ(rp.byte_cycles + rp.timer_cycles, 0U);
}

TEST_F(Rp, FastRecoveryHalvesTheGap) {
    slow();
    for (int n = 0; n < 5; n++) {
        const u64 gap = rp.target - rp.rate;
        EXPECT_EQ(byte_cycle(), 0);
        EXPECT_EQ(rp.target - rp.rate, gap / 2);
        EXPECT_EQ(stage(), WEIR_STAGE_FAST_RECOVERY);
    }
}

TEST_F(Rp, OneCounterPastTheThresholdIsActiveAndBothHyperActive) {
    slow();
    EXPECT_EQ(timer_cycle(5), 0);
    EXPECT_EQ(timer_cycle(), s64(5 * mbit));
    EXPECT_EQ(stage(), WEIR_STAGE_ACTIVE_INCREASE);
    EXPECT_EQ(byte_cycle(5), s64(25 * mbit));
    EXPECT_EQ(byte_cycle(), s64(50 * mbit));
    EXPECT_EQ(byte_cycle(), s64(50 * mbit));
    EXPECT_EQ(timer_cycle(), s64(100 * mbit));
    EXPECT_EQ(stage(), WEIR_STAGE_HYPER_ACTIVE_INCREASE);
}

TEST_F(Rp, AFarTargetIsDividedByEight) {
    for (int n = 0; n < 4; n++)
        cut(63);
    byte_cycle();
    EXPECT_EQ(rp.target, line_rate / 8);
}

TEST_F(Rp, CyclesAreJitteredAndHalveFromTheThreshold) {
    slow();
    std::set<s64> lengths;
    for (int n = 1; n <= 10; n++) {
        byte_cycle();
        timer_cycle();
        const double scale = n < 5 ? 1 : 0.5;
        EXPECT_NEAR(rp.bytes_left / scale / 150000, 1, 0.151);
        EXPECT_NEAR((rp.timer_due - now) / scale / 15e6, 1, 0.151);
        lengths.insert(rp.bytes_left);
    }
    EXPECT_GT(lengths.size(), 5U);
}

TEST_F(Rp, GetsBackToLineRateExactly) {
    ctx.params.ai = ctx.params.hai = 0;
    cut(63);
    EXPECT_FALSE(weir_rp_at_max_rate(&rp, &ctx));
    timer_cycle(40);
    EXPECT_EQ(rp.rate, line_rate);
    EXPECT_TRUE(weir_rp_at_max_rate(&rp, &ctx));
}

TEST_F(Rp, AdaptiveIncreaseIsSlowerAfterMuchFeedback) {
    const auto step = [&](bool adaptive, int messages) {
        ctx.params.adaptive = adaptive;
        weir_rp_init(&rp, &ctx, now);
        for (int n = 0; n < messages; n++)
            cut(32);
        byte_cycle(5);
        return double(byte_cycle()) / mbit;
    };
    EXPECT_EQ(step(false, 8), 5);
    EXPECT_EQ(step(true, 1), 5);
    EXPECT_NEAR(step(true, 8), 5.0 / 4, 0.001);
    EXPECT_NEAR(step(true, 500), 5.0 / 16, 0.001);
}

TEST_F(Rp, AnExplicitRateDoesNotGrowWhileIdle) {
    weir_rp_set_rate(&rp, &ctx, 100 * mbit, now);
    weir_rp_advance(&rp, &ctx, 10 * WEIR_SECOND);
    EXPECT_EQ(rp.rate, 100 * mbit);
    EXPECT_EQ(stage(), WEIR_STAGE_FAIR_RATE);
    cut(1);
    weir_rp_advance(&rp, &ctx, 10 * WEIR_SECOND);
    EXPECT_GT(rp.rate, 1000 * mbit);
}

TEST_F(Rp, StaysWithinItsBoundsWhateverHappens) {
    for_seeds(200, [&](Dice& dice) {
        auto& params = ctx.params;
        params.max_rate = 999 + dice.up_to(WEIR_RATE_MAX - 999);
        params.min_rate = dice.between(1000, 999 + dice.up_to(params.max_rate - 999));
        params.ai = dice.up_to(WEIR_RATE_MAX);
        params.hai = dice.up_to(WEIR_RATE_MAX);
        params.gd = dice.up_to(WEIR_FRACTION_ONE);
        params.threshold = dice.up_to(1000);
        params.adaptive = dice.one_in(2);
        weir_rp_init(&rp, &ctx, now);
        for (int n = 0; n < 1000; n++) {
            now += dice.up_to(WEIR_SECOND);
            if (dice.one_in(50))
                weir_rp_set_rate(&rp, &ctx, dice.up_to(~0ULL), now);
            else if (dice.one_in(3))
                cut(dice.between(1, 63));
            else
                weir_rp_sent(&rp, &ctx, dice.up_to(WEIR_LEN_MAX), now);
            ASSERT_GE(rp.rate, params.min_rate);
            ASSERT_LE(rp.rate, params.max_rate);
        }
    });
}

} // namespace
