// SPDX-License-Identifier: MIT
#include "seeded.h"

#include <span>

extern "C" {
#include "algo/qcn/cp.h"
}

namespace {

constexpr u64 one = WEIR_FRACTION_ONE, rate_max = 10'000'000'000'000;

// Returns either bound, or a value between them.
u64 extreme(Dice& dice, u64 low, u64 high) {
    return dice.one_in(3) ? low : dice.one_in(2) ? high : low + dice.up_to(high - low);
}

// The bounds are those of schema/params.h.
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

struct Fixture {
    Fixture() {
        EXPECT_EQ(weir_cp_init(&cp, 16), 0);
        cp.key = {{0x9e3779b9, 0x7f4a7c15, 3, 4, 5, 6, 7, 8, 9, 10}, 0xd1342543de82ef95};
        weir_overrides overrides{};
        overrides.value[WEIR_NOTIFY_A_PRESET] = WEIR_PRESET_DEFAULT;
        cp.port_rate = view.max_rate = view.port_rate = 1'000'000'000;
        weir_notify_resolve(&cp.params, &overrides, cp.port_rate, 150000);
        for (u16 id = 0; id < 2; id++)
            weir_cp_init_queue(&queues[id], id + 1);
        view.now = WEIR_SECOND;
    }
    Fixture(const Fixture&) = delete;
    ~Fixture() { weir_cp_uninit(&cp); }

    weir_cp_tenant* tenant(u32 id, u8 source, size_t queue = 0) {
        key.src[0] = source;
        auto* found = weir_cp_find_tenant(&cp, &queues[queue], id, &key, view.now);
        if (found && !found->af.weight)
            found->af.weight = 1;
        return found;
    }
    u32 arrive(weir_cp_tenant* from, u32 len, size_t queue = 0, bool no_cnm = false) {
        const weir_cp_arrival arrival{
            view,  &key,     weir_hash_pair(&cp.key, &key), len, view.backlog > 135000, no_cnm,
            false, cache_key};
        feedback = {};
        return weir_cp_arrive(&cp, &queues[queue], from, &arrival, &feedback);
    }

    weir_cp cp;
    weir_cp_queue queues[2];
    weir_queue_view view{};
    weir_key key{};
    weir_feedback feedback{};
    u64 cache_key = 0;
};

using Sums = std::array<u64, 3>;

Sums sums(const weir_share& share) {
    return {share.demands, share.weights, share.elastic_weights};
}

void add(Sums& sum, const weir_share_member& member) {
    sum[0] += member.demand;
    sum[1] += member.weight;
    sum[2] += member.elastic ? member.weight : 0;
}

void check_sums(const weir_cp& cp, const weir_cp_queue& queue) {
    Sums tenants{}, all_flows{};
    for (const auto& tenant : std::span(cp.tenant_entries, cp.size)) {
        if (tenant.queue != &queue)
            continue;
        Sums flows{};
        for (const auto& flow : std::span(cp.flow_entries, cp.size))
            if (flow.tenant == &tenant) {
                add(flows, flow.member);
                add(all_flows, flow.member);
            }
        ASSERT_EQ(sums(tenant.share), flows);
        add(tenants, tenant.member);
    }
    ASSERT_EQ(sums(queue.share), tenants);
    ASSERT_EQ(queue.flows, all_flows[1]);
    ASSERT_EQ(queue.elastic_flows, all_flows[2]);
}

void random_arrival(Fixture& p, Dice& dice) {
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
    const bool no_cnm = dice.one_in(10);
    const u32 verdict = p.arrive(tenant, extreme(dice, 1, WEIR_LEN_MAX), queue, no_cnm);
    if (verdict & WEIR_CP_SEND) {
        ASSERT_FALSE(no_cnm);
        ASSERT_LE(p.feedback.fb, WEIR_FB_MAX);
        ASSERT_TRUE(p.feedback.fb || p.feedback.rate);
    }
    ASSERT_TRUE(!(verdict & WEIR_CP_DROP) || (tenant && p.cp.params.police));
}

TEST(Cp, SumsHoldUnderExtremesAndReturnToZero) {
    for_seeds(400, [](Dice& dice) {
        Fixture p;
        for (int n = 0; n < 1000 && !testing::Test::HasFailure(); n++) {
            if (n == 0 || dice.one_in(300)) {
                p.cp.params = any_params(dice);
                p.cp.port_rate = p.view.max_rate = extreme(dice, 1000, rate_max);
                p.view.port_rate = dice.one_in(2) ? p.cp.port_rate : 0;
            }
            if (dice.one_in(500))
                weir_cp_clear_queue(&p.cp, &p.queues[1]);
            random_arrival(p, dice);
            check_sums(p.cp, p.queues[n % 2]);
        }
        p.view.now += 2 * WEIR_SECOND;
        for (auto& queue : p.queues) {
            weir_cp_advance(&p.cp, &queue, &p.view);
            check_sums(p.cp, queue);
            EXPECT_EQ(sums(queue.share), Sums{});
            EXPECT_EQ(queue.flows, 0U);
        }
    });
}

// A zero NH key gives every IPv4 source the same hash.
TEST(Cp, CollidingTenantsShareAnEntryOnlyWithinAQueue) {
    Fixture p;
    p.key.family = WEIR_IPV4;
    EXPECT_NE(p.tenant(0, 1), p.tenant(0, 2)) << "the control: a good key tells them apart";
    weir_cp_clear_queue(&p.cp, &p.queues[0]);
    p.cp.key = {};
    EXPECT_EQ(p.tenant(0, 1), p.tenant(0, 2));
    EXPECT_NE(p.tenant(0, 1, 0), p.tenant(0, 1, 1));
}

// A flow's id is a hash of its pair plus its tenant's id. These pairs cancel the tenant's id, so
// the flows of all tenants collide. The zero key also makes unmatched tenants collide, both with
// each other and with matched ones.
TEST(Cp, InvariantsHoldWhenTenantsAndFlowsCollide) {
    unsigned shared_tenants = 0, shared_flows = 0;
    for_seeds(100, [&](Dice& dice) {
        Fixture p;
        p.cp.key = {};
        p.key.family = WEIR_IPV6;
        p.key.src[6] = 1; // NH is now the first byte << 16, like the id of a matched tenant
        for (int n = 0; n < 1000 && !testing::Test::HasFailure(); n++) {
            const size_t q = dice.one_in(4);
            auto& queue = p.queues[q];
            p.view.now += dice.up_to(dice.one_in(100) ? WEIR_SECOND : WEIR_MS);
            p.view.backlog = dice.up_to(150000);
            p.view.port_sent = p.view.sent += 1500;
            if (dice.one_in(300))
                weir_cp_clear_queue(&p.cp, &queue);

            const u32 id = dice.one_in(2) ? dice.up_to(24) : 0;
            auto* tenant = p.tenant(id, dice.up_to(24), q);
            if (!tenant)
                continue;
            ASSERT_EQ(tenant->queue, &queue);
            shared_tenants += tenant->id != id;

            const u64 pair = dice.up_to(3), cache_key = (2 * pair + q) << 40;
            if (!weir_cp_arrive_fast(&p.cp, &queue, cache_key, 1500, p.view.backlog, p.view.now)) {
                const weir_cp_arrival arrival{
                    p.view, &p.key, pair - tenant->node.id, 1500, false, false, false, cache_key};
                weir_cp_arrive(&p.cp, &queue, tenant, &arrival, &p.feedback);
                for (const auto& flow : std::span(p.cp.flow_entries, p.cp.size))
                    if (flow.tenant && flow.last_seen == p.view.now) {
                        ASSERT_EQ(flow.tenant->queue, &queue);
                        shared_flows += flow.tenant != tenant;
                    }
            }
            check_sums(p.cp, queue);
        }
        p.view.now += 2 * WEIR_SECOND;
        for (auto& queue : p.queues) {
            weir_cp_advance(&p.cp, &queue, &p.view);
            EXPECT_EQ(sums(queue.share), Sums{});
            EXPECT_EQ(queue.flows, 0U);
            weir_cp_clear_queue(&p.cp, &queue);
        }
        for (const auto* table : {&p.cp.tenants, &p.cp.flows})
            EXPECT_EQ(std::count(table->buckets, table->buckets + table->size, nullptr),
                      table->size);
    });
    EXPECT_GT(shared_tenants, 1000U);
    EXPECT_GT(shared_flows, 1000U);
}

// Runs two flows of unequal rates that fill the port. Returns the rate last advertised to the
// faster one, and the fraction of packets that took the fast path.
std::pair<double, double> rate_and_fast_fraction(bool with_cache) {
    Fixture p;
    double advertised = 0, fast = 0;
    constexpr int packets = 30'000;
    for (int n = 0; n < packets; n++) {
        const u8 source = n % 4 == 0;
        p.view.now += 12 * WEIR_US;
        p.view.backlog = p.cp.params.set_point;
        p.view.port_sent = p.view.sent += 1500;
        p.cache_key = with_cache ? (source + 1ULL) << 40 : 0;
        if (with_cache &&
            weir_cp_arrive_fast(&p.cp, p.queues, p.cache_key, 1500, p.view.backlog, p.view.now))
            fast++;
        else if (p.arrive(p.tenant(0, source), 1500) & WEIR_CP_SEND && !source)
            advertised = static_cast<double>(p.feedback.rate);
    }
    check_sums(p.cp, p.queues[0]);
    return {advertised, fast / packets};
}

TEST(Cp, TheFastPathChangesNoRate) {
    const auto [slow_rate, none] = rate_and_fast_fraction(false);
    const auto [advertised, fast] = rate_and_fast_fraction(true);
    EXPECT_GT(slow_rate, 4e8);
    EXPECT_NEAR(advertised, slow_rate, slow_rate / 50);
    EXPECT_GT(fast, 0.3);
}

// An expiring limiter releases a burst, while its earlier packets have kept the flow's entry alive.
TEST(Cp, ASlowFlowIsNotLimitedToAnExpiredRate) {
    Fixture p;
    const auto burst = [&] {
        u64 advertised = 0;
        for (p.view.backlog = 0; p.view.backlog < 150000; p.view.backlog += 1500)
            if (p.arrive(p.tenant(0, 1), 1500) & WEIR_CP_SEND && p.feedback.rate)
                advertised = p.feedback.rate;
        p.view.backlog = 0;
        return advertised;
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

TEST(Cp, UnmatchedTenantsCannotKeepOutAMatchedOne) {
    Fixture p;
    for (u8 source = 0; source < 16; source++)
        EXPECT_NE(p.tenant(0, source), nullptr);
    EXPECT_EQ(p.tenant(0, 99), nullptr);
    EXPECT_EQ(p.arrive(nullptr, 1000), 0U);
    EXPECT_EQ(p.cp.untracked, 1U);
    EXPECT_NE(p.tenant(7, 99), nullptr);
    p.view.now += WEIR_SECOND;
    EXPECT_NE(p.tenant(0, 99), nullptr);
}

TEST(Cp, AdvertisesRatesInTheRatioOfTheirWeights) {
    Fixture p;
    p.view.backlog = p.cp.params.set_point;
    double advertised[2]{};
    for (u32 n = 0; n < 20000; n++, p.view.now += 4 * WEIR_US) {
        p.view.port_sent = p.view.sent += 500;
        auto* tenant = p.tenant(1 + n % 2, n % 2);
        tenant->af.weight = n % 2 ? 3 : 1;
        if (p.arrive(tenant, 1000) & WEIR_CP_SEND)
            advertised[n % 2] = double(p.feedback.rate);
    }
    EXPECT_NEAR(advertised[0], 250e6, 5e6);
    EXPECT_NEAR(advertised[1], 750e6, 15e6);
}

} // namespace
