// SPDX-License-Identifier: MIT
#include "seeded.h"

extern "C" {
#include "algo/qcn/sampler.h"
}

namespace {

// With no w, Fb is one for each 1,000 bytes over the set point.
weir_notify_params simple(u64 sampling = WEIR_SAMPLING_STANDARD) {
    weir_notify_params params{};
    params.set_point = 64000;
    params.sampling = sampling;
    params.sample_bytes = 150000;
    return params;
}

// Checks the shortest, the mean and the longest interval against `nominal`.
void expect_interval(const weir_notify_params& params, u32 fb, double nominal, u8 memory = 0) {
    double low = 9, high = 0, sum = 0;
    u64 random = fb;
    for (int n = 0; n < 2000; n++) {
        weir_sampler sampler{};
        sampler.memory = memory;
        weir_sampler_rearm(&sampler, &params, 64000 + 1000 * fb, &random);
        const double part = double(sampler.countdown) / nominal;
        low = std::min(low, part);
        high = std::max(high, part);
        sum += part;
    }
    EXPECT_NEAR(low, 0.85, 0.005) << fb;
    EXPECT_NEAR(sum / 2000, 1, 0.01) << fb;
    EXPECT_NEAR(high, 1.15, 0.005) << fb;
}

TEST(Sampler, FollowsEquationOne) {
    for_seeds(2000, [](Dice& dice) {
        auto params = simple();
        const double w = double(dice.between(0, 256)) / 4;
        params.w = u64(w * WEIR_FRACTION_ONE);
        params.set_point = 63 + dice.up_to(1 << 28);
        weir_sampler sampler{};
        sampler.old_queue = dice.up_to(1 << 30);
        const double queue = dice.up_to(1 << 30), set_point = params.set_point;
        const double fb = queue - set_point + w * (queue - sampler.old_queue);
        EXPECT_NEAR(weir_sampler_congestion(&sampler, &params, queue) / 256.0,
                    64 * fb / (set_point * (2 * w + 1)), 0.01);
    });
}

TEST(Sampler, RoundsToSixBits) {
    EXPECT_EQ(weir_fb_quantize(-5000), 0);
    EXPECT_EQ(weir_fb_quantize(127), 0);
    EXPECT_EQ(weir_fb_quantize(128), 1);
    EXPECT_EQ(weir_fb_quantize(64 * 256), 63);
    EXPECT_EQ(weir_fb_quantize(1LL << 40), 63);
}

TEST(Sampler, StandardIntervalsAreJittered) {
    const double intervals[] = {150000, 75000, 50000, 37500, 30000, 25000, 21500, 18500};
    for (u32 fb = 0; fb < 64; fb++)
        expect_interval(simple(), fb, intervals[fb / 8]);
}

TEST(Sampler, DetailedDiffersOnlyAtTheTop) {
    const auto params = simple(WEIR_SAMPLING_DETAILED);
    expect_interval(params, 55, 21500);
    expect_interval(params, 56, 18500);
    expect_interval(params, 60, 6500);
    expect_interval(params, 63, 1500);
}

TEST(Sampler, MemoryHalvesTheInterval) {
    expect_interval(simple(WEIR_SAMPLING_MEMORY), 0, 150000.0 / 8, 3);
    expect_interval(simple(), 0, 150000, 3);
}

TEST(Sampler, SampleBytesScalesTheTable) {
    auto params = simple();
    params.sample_bytes = 15000;
    expect_interval(params, 8, 7500);
}

TEST(Sampler, OnlyEverySamplesTheNextByte) {
    for (const u64 sampling : {WEIR_SAMPLING_EVERY, WEIR_SAMPLING_STANDARD}) {
        const auto params = simple(sampling);
        weir_sampler sampler{};
        u64 random = 1;
        weir_sampler_rearm(&sampler, &params, 77, &random);
        EXPECT_EQ(sampler.old_queue, 77U);
        EXPECT_EQ(weir_sampler_due(&sampler, 1), sampling == WEIR_SAMPLING_EVERY);
    }
}

TEST(Sampler, MemoryCountsEachEventOnceAndDecays) {
    weir_sampler sampler{};
    weir_sampler_update_memory(&sampler, true, 0);
    weir_sampler_update_memory(&sampler, true, 0);
    EXPECT_EQ(sampler.memory, 1);
    for (int n = 0; n < 40; n++)
        weir_sampler_update_memory(&sampler, n % 2, 0);
    EXPECT_EQ(sampler.memory, 7);
    weir_sampler_update_memory(&sampler, false, 600 * WEIR_MS);
    EXPECT_EQ(sampler.memory, 5);
    weir_sampler_update_memory(&sampler, false, 60 * WEIR_SECOND);
    EXPECT_EQ(sampler.memory, 0);
}

} // namespace
