// SPDX-License-Identifier: MIT
#include "seeded.h"

extern "C" {
#include "algo/lib/wheel.h"
}

namespace {

TEST(Wheel, NoTimerIsEarlyLateOrLost) {
    for_seeds(100, [](Dice& dice) {
        weir_wheel wheel;
        weir_wheel_init(&wheel);
        std::vector<weir_timer> timers(40);
        std::vector<u64> due(timers.size(), WEIR_NEVER);
        u64 now = dice.up_to(1ULL << 60), range = 1ULL << dice.between(12, 42);
        for (int n = 0; n < 3000; n++) {
            size_t i = dice.between(0, timers.size() - 1);
            if (dice.one_in(8)) {
                weir_wheel_cancel(&wheel, &timers[i]);
                due[i] = WEIR_NEVER;
            } else {
                due[i] = now + dice.up_to(range);
                weir_wheel_add(&wheel, &timers[i], due[i]);
            }
            now += dice.up_to(range / 8);
            while (weir_timer* timer = weir_wheel_expire(&wheel, now)) {
                ASSERT_LT(due[timer - timers.data()], now + WEIR_WHEEL_GRAIN);
                due[timer - timers.data()] = WEIR_NEVER;
            }
            ASSERT_GT(wheel.next, now);
            ASSERT_LE(wheel.next, *std::min_element(due.begin(), due.end()));
        }
    });
}

TEST(Wheel, ALoneTimerNeedsOneWakeup) {
    weir_wheel wheel;
    weir_wheel_init(&wheel);
    weir_timer timer{};
    weir_wheel_add(&wheel, &timer, 1'234'567'891);
    EXPECT_EQ(wheel.next, 1'234'567'891U);
    EXPECT_EQ(weir_wheel_expire(&wheel, wheel.next), &timer);
    EXPECT_EQ(weir_wheel_expire(&wheel, wheel.next), nullptr);
    EXPECT_EQ(wheel.next, WEIR_NEVER);
}

} // namespace
