// SPDX-License-Identifier: MIT
#include "seeded.h"

extern "C" {
#include "algo/qcn/policer.h"
}

namespace {

constexpr u64 share = 100'000'000;

struct Tenant {
    explicit Tenant(bool fair_rate = true) {
        params.set_point = 26000;
        params.response = 2 * WEIR_MS;
        params.fair_rate = fair_rate;
    }
    // Offers `load` times its share, and returns what passes in the same unit.
    double offer(double load, u64 time, bool spared = false, u64 its_share = share) {
        double passed = 0, offered = 0;
        for (const u64 end = now + time; now < end; now += u64(8e12 / load / share), offered++) {
            weir_policer_count(&police, &params, its_share, 1000, now);
            passed += !weir_policer_drops(&police, &params, 1000, spared, now);
        }
        return passed / offered * load;
    }

    weir_notify_params params{};
    weir_policer police{};
    u64 now = WEIR_SECOND;
};

TEST(Police, HoldsAFloodNearItsShare) {
    for (const double load : {1.5, 4.0, 20.0}) {
        Tenant tenant;
        tenant.offer(load, 20 * WEIR_MS);
        EXPECT_NEAR(tenant.offer(load, 200 * WEIR_MS), 1.03, 0.02);
    }
}

TEST(Police, ToleratesALittleAndMoreWithoutFairRates) {
    EXPECT_EQ(Tenant().offer(1.1, WEIR_SECOND), 1.1);
    EXPECT_EQ(Tenant(false).offer(1.4, WEIR_SECOND), 1.4);
    EXPECT_LT(Tenant().offer(1.4, WEIR_SECOND), 1.1);
}

TEST(Police, ToleratesOneBurst) {
    Tenant tenant;
    EXPECT_EQ(tenant.offer(10, WEIR_MS), 10);
    tenant.offer(1, 10 * WEIR_MS);
    EXPECT_FALSE(weir_policer_active(&tenant.police, tenant.now));
}

TEST(Police, DropsNothingThatIsSparedOrHasNoShare) {
    EXPECT_EQ(Tenant().offer(4, 100 * WEIR_MS, true), 4);
    EXPECT_EQ(Tenant().offer(4, 100 * WEIR_MS, false, 0), 4);
}

TEST(Police, LetsGoOfATenantThatMends) {
    Tenant tenant;
    tenant.offer(4, 20 * WEIR_MS);
    EXPECT_TRUE(weir_policer_active(&tenant.police, tenant.now));
    tenant.offer(1, 250 * WEIR_MS);
    EXPECT_FALSE(weir_policer_active(&tenant.police, tenant.now));
}

} // namespace
