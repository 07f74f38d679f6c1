// SPDX-License-Identifier: MIT
#include "seeded.h"

extern "C" {
#include "algo/qcn/share.h"
}

namespace {

TEST(Share, ElasticMembersDivideWhatDemandsLeave) {
    weir_share share{};
    weir_share_member a{}, b{}, modest{};
    weir_share_update(&share, &a, 3, true, 0);
    weir_share_update(&share, &b, 1, true, 0);
    weir_share_update(&share, &modest, 4, false, 200);
    EXPECT_EQ(weir_share_fair(&share, &a, 3, 1000), 600U);
    EXPECT_EQ(weir_share_fair(&share, &b, 1, 1000), 200U);
    EXPECT_EQ(weir_share_fair(&share, &modest, 4, 1000), 500U);
    weir_share_update(&share, &modest, 4, false, 5000);
    EXPECT_EQ(weir_share_fair(&share, &a, 3, 1000), 375U) << "never under its minimum share";
}

TEST(Share, SumsFollowEveryChange) {
    for_seeds(100, [](Dice& dice) {
        weir_share share{};
        std::array<weir_share_member, 8> members{};
        for (int n = 0; n < 300; n++) {
            const weir_share before = share;
            weir_share_update(&share, &members[dice.between(0, 7)], dice.up_to(10000) - 1,
                              dice.one_in(2), dice.up_to(1ULL << 43));
            weir_share sum{};
            for (const auto& member : members) {
                sum.demands += member.demand;
                sum.weights += member.weight;
                sum.elastic_weights += member.elastic ? member.weight : 0;
            }
            ASSERT_EQ(share.demands, sum.demands);
            ASSERT_EQ(share.weights, sum.weights);
            ASSERT_EQ(share.elastic_weights, sum.elastic_weights);
            ASSERT_EQ(share.version != before.version,
                      sum.elastic_weights != before.elastic_weights);
        }
    });
}

} // namespace
