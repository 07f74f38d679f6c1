// SPDX-License-Identifier: MIT
#include "seeded.h"

#include <span>

extern "C" {
#include "algo/qcn/cp.h"
}

namespace {

constexpr u64 one = WEIR_FRACTION_ONE, rate_max = 10'000'000'000'000;

// Either end, or anything between
u64 extreme(Dice& dice, u64 low, u64 high) {
    return dice.one_in(3) ? low : dice.one_in(2) ? high : low + dice.up_to(high - low);
}

// The bounds are those of algo/bounds.h.
weir_notify_params any_params(Dice& dice) {
    return {.preset = WEIR_PRESET_DEFAULT,
            .set_point = extreme(dice, 64, 1 << 28),
            .w = extreme(dice, 0, 64 * one),
            .sampling = dice.between(0, WEIR_SAMPLING_DETAILED),
            .sample_bytes = extreme(dice, 64, 1 << 28),
            .alpha = extreme(dice, 0, one),
            .beta = extreme(dice, one / 1000, one),
            .epoch = extreme(dice, 100 * WEIR_US, WEIR_SECOND),
            .active_bytes = extreme(dice, 0, 1 << 30),
            .fair_rate = !dice.one_in(4),
            .response = extreme(dice, 200 * WEIR_US, 250 * WEIR_MS),
            .police = dice.one_in(2),
            .transport = WEIR_TRANSPORT_AUTO,
            .max_messages = extreme(dice, 1, 100'000'000),
            .max_flows = 16};
}

struct Point {
    Point() {
        EXPECT_EQ(weir_cp_init(&point, 16), 0);
        point.key = {{0x9e3779b9, 0x7f4a7c15, 3, 4, 5, 6, 7, 8, 9, 10}, 0xd1342543de82ef95};
        weir_overrides given{};
        given.value[WEIR_NOTIFY_A_PRESET] = WEIR_PRESET_DEFAULT;
        point.port_rate = view.max_rate = view.port_rate = 1'000'000'000;
        weir_notify_resolve(&point.params, &given, point.port_rate, 150000);
        for (u16 id = 0; id < 2; id++)
            weir_cp_init_queue(&queues[id], id + 1);
        view.now = WEIR_SECOND;
    }
    Point(const Point&) = delete;
    ~Point() { weir_cp_uninit(&point); }

    weir_cp_tenant* tenant(u32 id, u8 source, size_t queue = 0) {
        key.src[0] = source;
        auto* found = weir_cp_find_tenant(&point, &queues[queue], id, &key, view.now);
        if (found && !found->af.weight)
            found->af.weight = 1;
        return found;
    }
    u32 arrive(weir_cp_tenant* from, u32 len, size_t queue = 0, bool mute = false) {
        const weir_cp_arrival arrival{
            view,  &key, weir_hash_pair(&point.key, &key), len, view.backlog > 135000, mute,
            false, memo};
        feedback = {};
        return weir_cp_arrive(&point, &queues[queue], from, &arrival, &feedback);
    }

    weir_cp point;
    weir_cp_queue queues[2];
    weir_queue_view view{};
    weir_key key{};
    weir_feedback feedback{};
    u64 memo = 0;
};

using Sums = std::array<u64, 3>;

Sums sums(const weir_share& share) {
    return {share.demands, share.weights, share.elastic_weights};
}

void add(Sums& sum, const weir_claim& claim) {
    sum[0] += claim.demand;
    sum[1] += claim.weight;
    sum[2] += claim.elastic ? claim.weight : 0;
}

void check_sums(const weir_cp& point, const weir_cp_queue& queue) {
    Sums tenants{}, all_flows{};
    for (const auto& tenant : std::span(point.tenant_entries, point.size)) {
        if (tenant.queue != &queue)
            continue;
        Sums flows{};
        for (const auto& flow : std::span(point.flow_entries, point.size))
            if (flow.tenant == &tenant) {
                add(flows, flow.claim);
                add(all_flows, flow.claim);
            }
        ASSERT_EQ(sums(tenant.share), flows);
        add(tenants, tenant.claim);
    }
    ASSERT_EQ(sums(queue.share), tenants);
    ASSERT_EQ(queue.flows, all_flows[1]);
    ASSERT_EQ(queue.elastic_flows, all_flows[2]);
}

void random_arrival(Point& p, Dice& dice) {
    const size_t queue = dice.one_in(4);
    p.view.now += dice.up_to(dice.one_in(100) ? 100 * WEIR_SECOND : WEIR_MS) - 1;
    p.view.backlog = extreme(dice, 0, 1 << 30);
    p.view.sent += dice.up_to(1 << 20);
    p.view.port_sent = 2 * p.view.sent;
    p.key.dst[0] = dice.up_to(4);
    auto* tenant = p.tenant(dice.up_to(32) - 1, dice.up_to(8), queue);
    if (tenant && dice.one_in(20)) {
        tenant->af.weight = extreme(dice, 1, 10000);
        tenant->af.ceil = dice.one_in(2) ? extreme(dice, 1000, rate_max) : 0;
    }
    const bool mute = dice.one_in(10);
    const u32 verdict = p.arrive(tenant, extreme(dice, 1, WEIR_LEN_MAX), queue, mute);
    if (verdict & WEIR_CP_SEND) {
        ASSERT_FALSE(mute);
        ASSERT_LE(p.feedback.fb, WEIR_FB_MAX);
        ASSERT_TRUE(p.feedback.fb || p.feedback.rate);
    }
    ASSERT_TRUE(!(verdict & WEIR_CP_DROP) || (tenant && p.point.params.police));
}

TEST(Point, SumsHoldUnderExtremesAndReturnToZero) {
    for_seeds(400, [](Dice& dice) {
        Point p;
        for (int n = 0; n < 1000 && !testing::Test::HasFailure(); n++) {
            if (n == 0 || dice.one_in(300)) {
                p.point.params = any_params(dice);
                p.point.port_rate = p.view.max_rate = extreme(dice, 1000, rate_max);
                p.view.port_rate = dice.one_in(2) ? p.point.port_rate : 0;
            }
            if (dice.one_in(500))
                weir_cp_clear_queue(&p.point, &p.queues[1]);
            random_arrival(p, dice);
            check_sums(p.point, p.queues[n % 2]);
        }
        p.view.now += 2 * WEIR_SECOND;
        for (auto& queue : p.queues) {
            weir_cp_advance(&p.point, &queue, &p.view);
            check_sums(p.point, queue);
            EXPECT_EQ(sums(queue.share), Sums{});
            EXPECT_EQ(queue.flows, 0U);
        }
    });
}

// Two flows of unequal rates, over the line. Gives the rate last told, and the part only counted.
std::pair<double, double> told_and_counted(bool with_memos) {
    Point p;
    double told = 0, counted = 0;
    constexpr int packets = 30'000;
    for (int n = 0; n < packets; n++) {
        const u8 source = n % 4 == 0;
        p.view.now += 12 * WEIR_US;
        p.view.backlog = p.point.params.set_point;
        p.view.port_sent = p.view.sent += 1500;
        p.memo = with_memos ? (source + 1ULL) << 40 : 0;
        if (with_memos &&
            weir_cp_arrive_fast(&p.point, p.queues, p.memo, 1500, p.view.backlog, p.view.now))
            counted++;
        else if (p.arrive(p.tenant(0, source), 1500) & WEIR_CP_SEND && !source)
            told = static_cast<double>(p.feedback.rate);
    }
    check_sums(p.point, p.queues[0]);
    return {told, counted / packets};
}

TEST(Point, CountingMostPacketsChangesNoRate) {
    const auto [whole, none] = told_and_counted(false);
    const auto [told, counted] = told_and_counted(true);
    EXPECT_GT(whole, 4e8);
    EXPECT_NEAR(told, whole, whole / 50);
    EXPECT_GT(counted, 0.3);
}

// A limiter that lapses lets go of a burst, after packets that kept its flow from being forgotten.
TEST(Point, ACrawlingFlowIsNotHeldToARateThatHasLapsed) {
    Point p;
    const auto burst = [&] {
        u64 told = 0;
        for (p.view.backlog = 0; p.view.backlog < 150000; p.view.backlog += 1500)
            if (p.arrive(p.tenant(0, 1), 1500) & WEIR_CP_SEND && p.feedback.rate)
                told = p.feedback.rate;
        p.view.backlog = 0;
        return told;
    };
    p.tenant(0, 1)->af.ceil = 20'000;
    EXPECT_EQ(burst(), 20'000U);
    p.tenant(0, 1)->af.ceil = 0;
    for (int n = 0; n < 2; n++) {
        p.view.now += 600 * WEIR_MS;
        p.arrive(p.tenant(0, 1), 1500);
    }
    EXPECT_GT(burst(), 1'000'000U);
}

TEST(Point, StrangersCannotKeepOutANamedTenant) {
    Point p;
    for (u8 source = 0; source < 16; source++)
        EXPECT_NE(p.tenant(0, source), nullptr);
    EXPECT_EQ(p.tenant(0, 99), nullptr);
    EXPECT_EQ(p.arrive(nullptr, 1000), 0U);
    EXPECT_EQ(p.point.untracked, 1U);
    EXPECT_NE(p.tenant(7, 99), nullptr);
    p.view.now += WEIR_SECOND;
    EXPECT_NE(p.tenant(0, 99), nullptr);
}

TEST(Point, TellsBusyTenantsRatesInTheRatioOfTheirWeights) {
    Point p;
    p.view.backlog = p.point.params.set_point;
    double told[2]{};
    for (u32 n = 0; n < 20000; n++, p.view.now += 4 * WEIR_US) {
        p.view.port_sent = p.view.sent += 500;
        auto* tenant = p.tenant(1 + n % 2, n % 2);
        tenant->af.weight = n % 2 ? 3 : 1;
        if (p.arrive(tenant, 1000) & WEIR_CP_SEND)
            told[n % 2] = double(p.feedback.rate);
    }
    EXPECT_NEAR(told[0], 250e6, 5e6);
    EXPECT_NEAR(told[1], 750e6, 15e6);
}

} // namespace
