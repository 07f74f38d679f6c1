// SPDX-License-Identifier: MIT
#include "seeded.h"

extern "C" {
#include "algo/qcn/tx_history.h"
}

namespace {

struct TxHistory : testing::Test {
    void add(u64 pair, u16 service, u64 now) { weir_tx_history_add(&history, pair, service, now); }
    u16 find(u64 pair, u64 now, u16 likely = 0) const {
        return weir_tx_history_find(&history, pair, likely, now);
    }
    weir_tx_history history{};
};

TEST_F(TxHistory, RemembersForAboutASecondAtAnyTime) {
    for_seeds(2000, [&](Dice& dice) {
        const u64 pair = dice.between(0, ~0ULL);
        // Half are just before the clock of 24 bits wraps.
        const u64 now =
            dice.one_in(2) ? dice.up_to(1ULL << 60) : (1ULL << 50) - dice.up_to(WEIR_SECOND);
        EXPECT_EQ(find(pair, now), 0);
        add(pair, 7, now);
        EXPECT_EQ(find(pair, now), 7);
        EXPECT_EQ(find(pair, now + WEIR_SECOND), 7);
        EXPECT_EQ(find(pair, now + 1100 * WEIR_MS), 0);
        std::ranges::fill(history.sets[weir_tx_history_set(pair)], 0);
    });
}

TEST_F(TxHistory, PrefersTheLikelyServiceAndThenTheLatest) {
    add(1, 7, 0);
    add(1, 8, 200 * WEIR_MS);
    EXPECT_EQ(find(1, 300 * WEIR_MS, 7), 7);
    EXPECT_EQ(find(1, 300 * WEIR_MS, 9), 8);
}

TEST_F(TxHistory, AFullSetForgetsItsOldest) {
    for (u64 n = 1; n <= WEIR_TX_HISTORY_WAYS + 1; n++)
        add(n << 40, n, n * 100 * WEIR_MS);
    for (u64 n = 1; n <= WEIR_TX_HISTORY_WAYS + 1; n++)
        EXPECT_EQ(find(n << 40, 600 * WEIR_MS), n == 1 ? 0 : n);
}

} // namespace
