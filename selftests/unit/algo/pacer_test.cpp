// SPDX-License-Identifier: MIT
#include "seeded.h"

extern "C" {
#include "algo/lib/pacer.h"
}

namespace {

TEST(Pacer, HoldsEveryRateToAPartInTenThousand) {
    for_seeds(300, [](Dice& dice) {
        u64 rate = 999 + dice.up_to(400'000'000'000);
        u32 len = 59 + dice.up_to(65536), packets = 20000;
        weir_pacer pacer{};
        weir_pacer_set_rate(&pacer, rate);
        for (u32 n = 0; n < packets; n++)
            weir_pacer_charge(&pacer, len, pacer.next, 0);
        EXPECT_NEAR(8e9 * len * packets / double(pacer.next) / double(rate), 1, 1e-4);
    });
}

TEST(Pacer, KeepsOnlyItsCreditAfterIdling) {
    weir_pacer pacer{};
    weir_pacer_set_rate(&pacer, 1'000'000'000);
    weir_pacer_charge(&pacer, 1000, 86400 * WEIR_SECOND, 100 * WEIR_US);
    EXPECT_EQ(pacer.next, 86400 * WEIR_SECOND - 92 * WEIR_US);
}

TEST(Pacer, AnAbsurdLengthAtTheLowestRateDoesNotOverflow) {
    weir_pacer pacer{};
    weir_pacer_set_rate(&pacer, 1000);
    weir_pacer_charge(&pacer, ~0U, 0, 0);
    EXPECT_EQ(pacer.next, 8 * WEIR_MS * WEIR_LEN_MAX);
}

TEST(Pacer, ANewRateForgivesTheOldDebt) {
    weir_pacer pacer{};
    weir_pacer_set_rate(&pacer, 1000);
    weir_pacer_charge(&pacer, 1500, 0, 0);
    weir_pacer_restart(&pacer, 1'000'000, 5);
    EXPECT_EQ(pacer.next, 5U);
}

TEST(Pacer, PaysWhatItOwesAtANewRate) {
    weir_pacer pacer{};
    weir_pacer_set_rate(&pacer, 8'000'000);
    weir_pacer_charge(&pacer, 3000, WEIR_SECOND, 0);
    weir_pacer_retune(&pacer, 80'000'000, WEIR_SECOND + WEIR_MS);
    EXPECT_EQ(pacer.next, WEIR_SECOND + 1200 * WEIR_US);
    weir_pacer_retune(&pacer, 0, WEIR_SECOND + WEIR_MS);
    EXPECT_EQ(pacer.next, WEIR_SECOND + WEIR_MS);
}

TEST(Pacer, BytesInATime) {
    EXPECT_EQ(weir_rate_bytes(1'000'000'000, 250 * WEIR_US), 31250U);
    EXPECT_EQ(weir_rate_bytes(10'000'000'000'000, WEIR_SECOND), 1'250'000'000'000U);
}

} // namespace
