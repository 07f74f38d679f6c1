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
    double offer(double load, u64 time, bool exempt = false, u64 its_share = share) {
        double passed = 0, offered = 0;
        for (const u64 end = now + time; now < end; now += u64(8e12 / load / share), offered++) {
            weir_policer_count(&policer, &params, its_share, 1000, now);
            passed += !weir_policer_drops(&policer, &params, 1000, exempt, now);
        }
        return passed / offered * load;
    }

    weir_notify_params params{};
    weir_policer policer{};
    u64 now = WEIR_SECOND;
};

TEST(Policer, HoldsAFloodNearItsShare) {
    for (const double load : {1.5, 4.0, 20.0}) {
        Tenant tenant;
        tenant.offer(load, 20 * WEIR_MS);
        EXPECT_NEAR(tenant.offer(load, 200 * WEIR_MS), 1.03, 0.02);
    }
}

TEST(Policer, ToleratesALittleAndMoreWithoutFairRates) {
    EXPECT_EQ(Tenant().offer(1.1, WEIR_SECOND), 1.1);
    EXPECT_EQ(Tenant(false).offer(1.4, WEIR_SECOND), 1.4);
    EXPECT_LT(Tenant().offer(1.4, WEIR_SECOND), 1.1);
}

TEST(Policer, ToleratesOneBurst) {
    Tenant tenant;
    EXPECT_EQ(tenant.offer(10, WEIR_MS), 10);
    tenant.offer(1, 10 * WEIR_MS);
    EXPECT_FALSE(weir_policer_active(&tenant.policer, tenant.now));
}

TEST(Policer, DropsNothingThatIsExemptOrHasNoShare) {
    EXPECT_EQ(Tenant().offer(4, 100 * WEIR_MS, true), 4);
    EXPECT_EQ(Tenant().offer(4, 100 * WEIR_MS, false, 0), 4);
}

TEST(Policer, ReleasesATenantThatSlowsDown) {
    Tenant tenant;
    tenant.offer(4, 20 * WEIR_MS);
    EXPECT_TRUE(weir_policer_active(&tenant.policer, tenant.now));
    tenant.offer(1, 250 * WEIR_MS);
    EXPECT_FALSE(weir_policer_active(&tenant.policer, tenant.now));
}

} // namespace
