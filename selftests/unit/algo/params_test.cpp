// SPDX-License-Identifier: MIT
#include "seeded.h"

extern "C" {
#include "algo/qcn/params.h"
}

namespace {

constexpr u64 mbit = 1'000'000, gbit = 1000 * mbit;
using Values = std::initializer_list<std::pair<int, u64>>;

weir_overrides overrides(u64 preset, Values values) {
    weir_overrides all{};
    all.value[WEIR_PARAM_FIRST] = preset;
    for (const auto& [attribute, value] : values) {
        all.value[attribute] = value;
        all.mask |= 1U << attribute;
    }
    return all;
}

weir_notify_params notify(u64 preset, Values values = {}, u64 rate = 10 * gbit,
                          u64 limit = 150000) {
    const auto all = overrides(preset, values);
    weir_notify_params params;
    weir_notify_resolve(&params, &all, rate, limit);
    return params;
}

weir_react_params react(u64 preset, Values values = {}, u64 rate = 10 * gbit) {
    const auto all = overrides(preset, values);
    weir_react_params params;
    weir_react_resolve(&params, &all, rate);
    return params;
}

TEST(Params, QcnIsTheStandard) {
    const auto cp = notify(WEIR_PRESET_QCN);
    EXPECT_EQ(cp.set_point, 26000U);
    EXPECT_EQ(cp.w, 2U * WEIR_FRACTION_ONE);
    EXPECT_FALSE(cp.alpha || cp.fair_rate || cp.police || cp.sampling);
    const auto rp = react(WEIR_PRESET_QCN);
    EXPECT_EQ((std::array{rp.timer, rp.byte_cycle, rp.threshold, rp.ai, rp.hai, rp.min_rate}),
              (std::array{15 * WEIR_MS, 150000ULL, 5ULL, 5 * mbit, 50 * mbit, 5 * mbit}));
    EXPECT_FALSE(rp.adaptive || rp.fair_rate);
}

TEST(Params, PresetsFollowThePapers) {
    const auto af = notify(WEIR_PRESET_AF_QCN);
    EXPECT_EQ((std::array{af.alpha, af.beta, af.epoch, af.active_bytes}),
              (std::array{125000ULL, 125000ULL, WEIR_MS, 20000ULL}));
    EXPECT_EQ(notify(WEIR_PRESET_THESIS).set_point, 33000U);
    EXPECT_EQ(notify(WEIR_PRESET_THESIS).sampling, WEIR_SAMPLING_DETAILED);
    EXPECT_EQ(react(WEIR_PRESET_THESIS).min_rate, 10 * mbit);
    EXPECT_TRUE(react(WEIR_PRESET_THESIS).adaptive);
}

TEST(Params, OverridesWin) {
    EXPECT_EQ(notify(WEIR_PRESET_DEFAULT, {{WEIR_NOTIFY_A_SET_POINT, 99}}).set_point, 99U);
    EXPECT_EQ(notify(WEIR_PRESET_DEFAULT, {{WEIR_NOTIFY_A_MAX_FLOWS, 99}}).max_flows, 99U);
    EXPECT_EQ(react(WEIR_PRESET_DEFAULT, {{WEIR_REACT_A_MAX_LIMITERS, 99}}).max_limiters, 99U);
    EXPECT_EQ(react(WEIR_PRESET_DEFAULT, {{WEIR_REACT_A_MAX_RATE, gbit}}).ai,
              react(WEIR_PRESET_DEFAULT, {}, gbit).ai);
}

TEST(Params, AnAlphaOfZeroIsPlainQcn) {
    const auto usual = notify(WEIR_PRESET_DEFAULT);
    const auto plain = notify(WEIR_PRESET_DEFAULT, {{WEIR_NOTIFY_A_ALPHA, 0}});
    EXPECT_TRUE(usual.alpha && usual.fair_rate && usual.police);
    EXPECT_FALSE(plain.alpha || plain.fair_rate || plain.police);
}

TEST(Params, DefaultsFitEveryPort) {
    for_seeds(2000, [](Dice& dice) {
        const u64 rate = 999 + dice.up_to(10000 * gbit), limit = 2047 + dice.up_to(1 << 30);
        const auto cp = notify(WEIR_PRESET_DEFAULT, {}, rate, limit);
        EXPECT_TRUE(cp.set_point >= 64 && cp.set_point < limit);
        EXPECT_TRUE(cp.epoch >= 100 * WEIR_US && cp.epoch <= WEIR_SECOND);
        EXPECT_GE(cp.max_messages, 1U);
        const auto rp = react(dice.between(WEIR_PRESET_DEFAULT, WEIR_PRESET_THESIS), {}, rate);
        EXPECT_TRUE(rp.min_rate >= 1000 && rp.min_rate <= rate && rp.max_rate == rate);
    });
}

} // namespace
