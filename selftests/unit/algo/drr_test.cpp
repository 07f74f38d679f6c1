// SPDX-License-Identifier: MIT
#include "seeded.h"

extern "C" {
#include "algo/sched/drr.h"
}

namespace {

struct Port {
    explicit Port(const std::vector<u32>& weights, u64 start = 0)
        : weights(weights), queues(weights.size()), sent(weights.size()) {
        weir_drr_init(&drr);
        drr.now = start;
        for (size_t i = 0; i < weights.size(); i++)
            weir_drr_set_weight(&drr, &queues[i], weights[i]);
    }
    void activate(size_t i) { weir_drr_activate(&drr, &queues[i]); }
    void activate_all() {
        for (size_t i = 0; i < queues.size(); i++)
            activate(i);
    }
    size_t next() { return weir_drr_next(&drr) - queues.data(); }
    void send(size_t i, u32 len, bool more = true) {
        sent[i] += len;
        weir_drr_charge(&drr, &queues[i], len, more);
    }
    void run(int packets) {
        while (packets--)
            send(next(), 1514);
    }

    weir_drr drr{};
    std::vector<u32> weights;
    std::vector<weir_drr_queue> queues;
    std::vector<double> sent;
};

TEST(Drr, AnIdleSchedulerReturnsNoQueue) {
    Port port({1, 2});
    EXPECT_EQ(weir_drr_next(&port.drr), nullptr);
    port.activate(1);
    port.activate(1);
    ASSERT_EQ(port.next(), 1U);
    port.send(1, 100, false);
    EXPECT_TRUE(weir_drr_idle(&port.drr));
}

TEST(Drr, ALoneQueueBuildsNeitherDebtNorCredit) {
    for (const size_t first : {0, 1}) {
        Port port({1, 3});
        port.activate(first);
        port.run(100'000);
        port.sent[first] = 0;
        port.activate_all();
        port.run(40);
        EXPECT_NEAR(port.sent[0], 10 * 1514, 4096 + 1514);
    }
}

// Backlogged queues keep their ratio while other queues come and go and virtual time wraps.
TEST(Drr, BusyQueuesStayWithin4KBAndAPacketOfTheirShares) {
    for_seeds(60, [](Dice& dice) {
        size_t backlogged = dice.between(2, 20), count = backlogged + dice.between(0, 20);
        std::vector<u32> weights, lengths;
        for (size_t i = 0; i < count; i++) {
            weights.push_back(dice.up_to(10000));
            lengths.push_back(60 + dice.up_to(200000));
        }
        Port port(weights, 0 - dice.up_to(1ULL << 44));
        port.activate_all();
        u64 start = port.drr.now;
        for (int n = 0; n < 20000; n++) {
            port.activate(dice.between(0, count - 1));
            size_t i = port.next();
            port.send(i, dice.between(60, lengths[i]), i < backlogged || dice.one_in(2));
        }
        double per_weight = double(port.drr.now - start) / (1 << 26);
        for (size_t i = 0; i < count; i++) {
            double share = per_weight * weights[i], slack = 4096 + share / 10000;
            EXPECT_LE(port.sent[i], share + slack + lengths[i]);
            EXPECT_GE(port.sent[i], i < backlogged ? share - slack : 0);
        }
    });
}

TEST(Drr, AThousandLightQueuesDoNotMakeAHeavyOneWait) {
    std::vector<u32> weights(1001, 1);
    weights[0] = 1000;
    Port port(weights);
    port.activate_all();
    port.run(10000);
    int waited = 0, longest = 0;
    for (int n = 0; n < 50000; n++) {
        size_t i = port.next();
        waited = i ? waited + 1 : 0;
        longest = std::max(longest, waited);
        port.send(i, 1514);
    }
    EXPECT_GE(longest, 1);
    EXPECT_LE(longest, 6);
}

TEST(Drr, AHeavyQueueHasItsShareWithinEachRoundOfTheLightOnes) {
    std::vector<u32> weights(1001, 1);
    weights[0] = 1000;
    Port port(weights);
    port.activate_all();
    port.run(20000);
    for (int n = 0; n < 100; n++) {
        port.sent[0] = 0;
        port.run(400);
        ASSERT_NEAR(port.sent[0] / 1514, 200, 15);
    }
}

TEST(Drr, AQueueUnderItsShareGoesNextWhateverTheWeights) {
    for (auto [own, other] : {std::pair{1U, 10000U}, {10000U, 1U}, {7U, 7U}}) {
        Port port({own, other, other});
        port.activate(1);
        port.activate(2);
        port.run(10);
        for (int n = 0; n < 20; n++) {
            port.run(int(4 + 3 * other / own));
            port.activate(0);
            ASSERT_EQ(port.next(), 0U) << own << " against " << other;
            port.send(0, 1514, false);
        }
    }
}

TEST(Drr, EmptyingAfterEachPacketWinsNothing) {
    Port port({1, 9});
    for (int n = 0; n < 40000; n++) {
        port.activate_all();
        size_t i = port.next();
        port.send(i, 1514, i == 1);
    }
    EXPECT_NEAR(port.sent[1] / port.sent[0], 9, 0.05);
}

TEST(Drr, ANewWeightHoldsAtOnce) {
    Port port({1, 10000});
    port.activate_all();
    port.run(100);
    weir_drr_set_weight(&port.drr, &port.queues[0], 5000);
    port.sent = {0, 0};
    port.run(600);
    EXPECT_NEAR(port.sent[1] / port.sent[0], 2, 0.05);
}

TEST(Drr, AStaleTagIsNoDebt) {
    Port port({10000, 1});
    port.queues[0].tag = 1ULL << 50;
    port.activate_all();
    port.run(100);
    EXPECT_GE(port.sent[0], 95 * 1514);
}

} // namespace
