// SPDX-License-Identifier: MIT
#include "seeded.h"

extern "C" {
#include "algo/qcn/tx_history.h"
}

namespace {

struct Recent : testing::Test {
    void note(u64 pair, u16 service, u64 now) { weir_tx_history_add(&recent, pair, service, now); }
    u16 find(u64 pair, u64 now, u16 likely = 0) const {
        return weir_tx_history_find(&recent, pair, likely, now);
    }
    weir_tx_history recent{};
};

TEST_F(Recent, RemembersForAboutASecondAtAnyTime) {
    for_seeds(2000, [&](Dice& dice) {
        const u64 pair = dice.between(0, ~0ULL);
        // Half are just before the clock of 24 bits wraps.
        const u64 now =
            dice.one_in(2) ? dice.up_to(1ULL << 60) : (1ULL << 50) - dice.up_to(WEIR_SECOND);
        EXPECT_EQ(find(pair, now), 0);
        note(pair, 7, now);
        EXPECT_EQ(find(pair, now), 7);
        EXPECT_EQ(find(pair, now + WEIR_SECOND), 7);
        EXPECT_EQ(find(pair, now + 1100 * WEIR_MS), 0);
        std::ranges::fill(recent.sets[weir_recent_set(pair)], 0);
    });
}

TEST_F(Recent, PrefersTheLikelyServiceAndThenTheLatest) {
    note(1, 7, 0);
    note(1, 8, 200 * WEIR_MS);
    EXPECT_EQ(find(1, 300 * WEIR_MS, 7), 7);
    EXPECT_EQ(find(1, 300 * WEIR_MS, 9), 8);
}

TEST_F(Recent, AFullSetForgetsItsOldest) {
    for (u64 n = 1; n <= WEIR_RECENT_WAYS + 1; n++)
        note(n << 40, n, n * 100 * WEIR_MS);
    for (u64 n = 1; n <= WEIR_RECENT_WAYS + 1; n++)
        EXPECT_EQ(find(n << 40, 600 * WEIR_MS), n == 1 ? 0 : n);
}

} // namespace
