// SPDX-License-Identifier: MIT
#include "seeded.h"

#include <cmath>

extern "C" {
#include "algo/qcn/af.h"
}

namespace {

// An epoch is 1 ms, so 8 kbit/s is one byte per epoch.
struct Controller {
    explicit Controller(const std::vector<u32>& weights) : tenants(weights.size()) {
        params.alpha = WEIR_FRACTION_ONE / 8;
        params.beta = WEIR_FRACTION_ONE;
        params.epoch = WEIR_MS;
        INIT_LIST_HEAD(&af.tenants);
        for (size_t i = 0; i < weights.size(); i++) {
            INIT_LIST_HEAD(&tenants[i].link);
            tenants[i].weight = weights[i];
        }
    }
    void epoch(const std::vector<u32>& bytes, u64 epochs = 1) {
        for (size_t i = 0; i < bytes.size(); i++)
            weir_af_count(&af, &tenants[i], bytes[i]);
        weir_af_update(&af, &params, epochs);
    }
    double amount(size_t i) const { return double(tenants[i].amount) / (1 << WEIR_AF_SHIFT); }
    double fair(size_t i) const { return double(tenants[i].fair) / (1 << WEIR_AF_SHIFT); }
    int feedback(size_t i, s64 congestion) const {
        return weir_af_feedback(&tenants[i], &params, congestion * (1 << WEIR_FB_SHIFT));
    }

    weir_notify_params params{};
    weir_af af{};
    std::vector<weir_af_tenant> tenants;
};

TEST(Af, EstimatesByEquationFive) {
    Controller c({1});
    c.params.beta = WEIR_FRACTION_ONE / 8;
    for (int n = 1; n < 30; n++) {
        c.epoch({80000});
        EXPECT_NEAR(c.amount(0), 80000 * (1 - std::pow(0.875, n)), 1);
    }
    const double before = c.amount(0);
    c.epoch({}, 10);
    EXPECT_NEAR(c.amount(0), before * std::pow(0.875, 10), 1);
}

TEST(Af, SharesByWeightAmongTheActive) {
    Controller c({3, 1, 100});
    c.params.active_bytes = 20000;
    c.epoch({40000, 40000, 20000});
    EXPECT_EQ(c.fair(0), 60000);
    EXPECT_EQ(c.fair(1), 20000);
    EXPECT_EQ(c.fair(2), 0);
    EXPECT_EQ(weir_af_rate(&c.params, c.tenants[1].fair), 160'000'000U);
}

TEST(Af, BlendsWithASignedCongestionTerm) {
    Controller c({1, 3});
    c.epoch({50000, 50000}); // the first has twice its share, so its fairness term is 32
    EXPECT_EQ(c.feedback(0, 0), 4);
    EXPECT_EQ(c.feedback(0, 16), 14 + 4);
    EXPECT_EQ(c.feedback(1, 16), 14);
    EXPECT_EQ(c.feedback(0, -8), 0);
    EXPECT_EQ(c.feedback(0, 500), 63);
    c.params.alpha = 0;
    EXPECT_EQ(c.feedback(0, 16), 16);
}

TEST(Af, ACeilHoldsWithAnEmptyQueue) {
    Controller c({1});
    c.epoch({50000});
    EXPECT_EQ(c.feedback(0, -13), 0);
    c.tenants[0].ceil = 25000 * 8000;
    EXPECT_EQ(c.feedback(0, -13), 4);
}

TEST(Af, SharesAreMaxMinWithCeilings) {
    for_seeds(500, [](Dice& dice) {
        std::vector<u32> weights(dice.between(1, 8)), bytes;
        for (auto& weight : weights) {
            weight = dice.up_to(100);
            bytes.push_back(dice.between(1000, 100000));
        }
        Controller c(weights);
        for (auto& tenant : c.tenants)
            tenant.ceil = dice.one_in(2) ? 8000 * dice.between(100, 100000) : 0;
        c.epoch(bytes);

        const auto share = [&](size_t i, double level) {
            const double ceil = c.tenants[i].ceil;
            return std::min(level * weights[i], ceil > 0 ? ceil / 8000 : 1e18);
        };
        double level = 0;
        for (int bit = 20; bit > -20; bit--) {
            double spare = 0;
            for (size_t i = 0; i < bytes.size(); i++)
                spare += bytes[i] - share(i, level + std::pow(2, bit));
            level += spare >= 0 ? std::pow(2, bit) : 0;
        }
        for (size_t i = 0; i < bytes.size(); i++)
            EXPECT_NEAR(c.fair(i), share(i, level), 1);
    });
}

TEST(Af, IdleTenantsLeaveTheListThatAnEpochWalks) {
    Controller c(std::vector<u32>(1000, 1));
    c.params.beta = WEIR_FRACTION_ONE / 8;
    c.epoch(std::vector<u32>(1000, 1500));
    EXPECT_NE(c.af.tenants.next, c.af.tenants.prev);
    for (int n = 0; n < 40; n++)
        c.epoch({1500});
    EXPECT_EQ(c.af.tenants.next, &c.tenants[0].link);
    EXPECT_EQ(c.af.tenants.prev, &c.tenants[0].link);
}

} // namespace
