// SPDX-License-Identifier: MIT
#include "seeded.h"

extern "C" {
#include "algo/sched/lqd.h"
}

namespace {

TEST(Lqd, FindsALongerQueueWithinAnEighthOfTheLongest) {
    for_seeds(100, [](Dice& dice) {
        weir_lqd lqd;
        weir_lqd_init(&lqd);
        std::vector<weir_lqd_queue> queues(dice.between(1, 30));
        u32 step = 1U << dice.between(4, 24);
        for (int n = 0; n < 3000; n++) {
            weir_lqd_queue& queue = queues[dice.between(0, queues.size() - 1)];
            if (dice.one_in(2) && queue.bytes < 1U << 30)
                weir_lqd_grow(&lqd, &queue, dice.up_to(step));
            else
                queue.bytes -= dice.between(0, queue.bytes);

            u64 most = 0, own = dice.up_to(step);
            for (const auto& each : queues)
                most = std::max<u64>(most, each.bytes);
            if (const weir_lqd_queue* found = weir_lqd_victim(&lqd, own)) {
                ASSERT_GT(found->bytes, own);
                ASSERT_GE(9 * u64(found->bytes), 8 * most);
            } else {
                ASSERT_GE(9 * own, 8 * most);
            }
        }
    });
}

} // namespace
