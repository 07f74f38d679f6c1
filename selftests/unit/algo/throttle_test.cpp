// SPDX-License-Identifier: MIT
#include "seeded.h"

extern "C" {
#include "algo/throttle/throttle.h"
}

#include <array>
#include <deque>

namespace {

constexpr u64 mbit = 1'000'000, period = 50 * WEIR_MS;

// A source, its throttle, a link with no buffer, and a meter, in steps of a millisecond
struct Loop {
    explicit Loop(u64 preset = WEIR_THROTTLE_DEFAULT) {
        weir_overrides given{};
        given.value[WEIR_PARAM_FIRST] = preset;
        weir_throttle_resolve(&params, &given);
        throttle.nonce = report.nonce = 1;
        report.meter = 2;
        throttle.period = period;
        receive();
    }

    bool receive() { return weir_throttle_receive(&throttle, &params, &report, &totals, now); }
    [[nodiscard]] u64 rate() const { return weir_throttle_rate(&throttle, now); }

    // Returns the rate limit after that many periods, in Mbit/s.
    double run(int periods, u64 offer, u64 link, double kept = 1) {
        for (int step = 1; step <= 50 * periods; step++) {
            const u64 sent = std::min(offer, rate() != 0 ? rate() : offer);
            now += WEIR_MS;
            totals.offered += offer / 8000;
            totals.sent += sent / 8000;
            totals.held += sent < offer ? WEIR_MS : 0;
            weir_throttle_sent(&throttle, sent / 8000, now);
            on_the_way.push_back(u64(double(std::min(sent, link)) / 8000 * kept));
            report.bytes += on_the_way.front();
            on_the_way.pop_front();
            report.age += WEIR_MS;
            if (step % 50 == 0)
                receive();
        }
        return double(rate()) / mbit;
    }

    weir_throttle_params params{};
    weir_throttle throttle{};
    weir_stream_totals totals{};
    weir_report report{};
    std::deque<u64> on_the_way; // bytes, for each millisecond of delay
    u64 now = WEIR_SECOND;
};

TEST(Throttle, Algorithm1IsAsPrinted) {
    Loop loop{WEIR_THROTTLE_NETSHARE};
    EXPECT_NEAR(loop.run(1, 1000 * mbit, 100 * mbit), 120, 0.1);
    EXPECT_NEAR(loop.run(1, 1000 * mbit, 100 * mbit), 110, 0.1);
    EXPECT_NEAR(loop.run(1, 1000 * mbit, 97 * mbit), 110, 0.1);
    EXPECT_NEAR(loop.run(1, 1000 * mbit, 50 * mbit), 55, 0.1);
    EXPECT_NEAR(loop.run(1, 1000 * mbit, mbit / 10), 1, 0.001);
}

TEST(Throttle, RestsAtWhatArrivesAndTheHeadroom) {
    for (const u64 link : {10, 250, 100'000}) {
        Loop loop;
        for (const int periods : {2, 1, 40})
            EXPECT_NEAR(loop.run(periods, 4 * link * mbit, link * mbit), 1.05 * link + 1,
                        0.002 * link);
    }
}

TEST(Throttle, LeavesASourceThatLosesNothing) {
    EXPECT_EQ(Loop().run(20, 99 * mbit, 100 * mbit), 0);
    EXPECT_EQ(Loop().run(20, 99 * mbit, 100 * mbit, 0.99), 0);
    EXPECT_GT(Loop(WEIR_THROTTLE_NETSHARE).run(20, 99 * mbit, 100 * mbit), 0);
}

TEST(Throttle, RecoversAHundredfoldInSixPeriods) {
    Loop loop, printed{WEIR_THROTTLE_NETSHARE};
    for (Loop* each : {&loop, &printed})
        ASSERT_GT(each->run(5, 10'000 * mbit, 100 * mbit), 0);
    EXPECT_EQ(loop.run(6, 10'000 * mbit, 10'000 * mbit), 0);
    EXPECT_LT(printed.run(6, 10'000 * mbit, 10'000 * mbit), 400);
}

TEST(Throttle, GrowsBehindAQueueOfUpToAPeriod) {
    for (const size_t delay : {0, 20, 45}) {
        Loop loop;
        loop.on_the_way.resize(delay, 20 * mbit / 8000);
        EXPECT_NEAR(loop.run(10, 1000 * mbit, 20 * mbit), 22, 0.1);
        EXPECT_NEAR(loop.run(14, 1000 * mbit, 100 * mbit), 106, 0.2) << delay;
    }
}

TEST(Throttle, BacksOffFromLossThatNoRateCures) {
    Loop loop;
    EXPECT_EQ(loop.run(10, 100 * mbit, 1000 * mbit, 0.8), 0);
    EXPECT_EQ(loop.throttle.state, WEIR_THROTTLE_FUTILE);
    EXPECT_NEAR(loop.run(30, 100 * mbit, 40 * mbit), 43, 0.1);
}

TEST(Throttle, ComesBackIfAShrinkingShareLookedLikeThat) {
    Loop loop;
    u64 share = 200;
    for (; loop.throttle.state != WEIR_THROTTLE_FUTILE; share -= share / 10) {
        ASSERT_GT(share, 50U);
        loop.run(1, 1000 * mbit, share * mbit);
    }
    EXPECT_NEAR(loop.run(1, 1000 * mbit, 100 * mbit), 106, 0.2);
}

TEST(Throttle, TakesBackACutThatAQueueCaused) {
    Loop loop;
    ASSERT_LT(loop.run(2, 1000 * mbit, 10 * mbit), 12);
    loop.report.bytes += 90 * mbit / 8 / 20;
    EXPECT_GT(loop.run(1, 1000 * mbit, 100 * mbit), 100);
}

TEST(Throttle, Expires) {
    Loop loop;
    loop.run(3, 100 * mbit, 40 * mbit);
    loop.now += 10 * period - 1;
    EXPECT_GT(loop.rate(), 0);
    loop.now++;
    EXPECT_EQ(loop.rate(), 0);
}

TEST(Throttle, AcceptsOnlyANewReportOfItsNonceAndMeter) {
    Loop loop;
    loop.run(3, 100 * mbit, 40 * mbit);
    EXPECT_FALSE(loop.receive());
    loop.report.age += period;
    for (u64* field : {&loop.report.nonce, &loop.report.meter, &loop.report.bytes}) {
        --*field;
        EXPECT_FALSE(loop.receive());
        ++*field;
    }
    EXPECT_TRUE(loop.receive());
}

TEST(Throttle, RequestsLessOftenWhenNobodyAnswersAndNeverForATrickle) {
    const auto requests = [](u64 bytes_per_ms) {
        Loop loop;
        loop.throttle = {};
        int count = 0;
        for (u64 ms = 1; ms <= 10'000; ms++)
            count += weir_throttle_request_due(&loop.throttle, &loop.params, ms * bytes_per_ms,
                                               ms * WEIR_MS);
        return count;
    };
    EXPECT_NEAR(requests(100'000), 26, 2);
    EXPECT_EQ(requests(30), 0);
}

TEST(Report, ComesBackAsWrittenAndIsRefusedAtAnyOtherLength) {
    const weir_report report{period, 1ULL << 63, 3, 4, 5, 0xfedcba98, false, true};
    std::array<u8, WEIR_REPORT_MAX + 1> bytes{};
    weir_report_write(&report, bytes.data());
    for (u32 length = 0; length <= bytes.size(); length++) {
        weir_report got{};
        const bool fits = length >= WEIR_REPORT_LEN && length <= WEIR_REPORT_MAX;
        ASSERT_EQ(weir_report_read(&got, bytes.data(), length), fits);
        EXPECT_EQ(fits,
                  std::tie(got.period, got.nonce, got.meter, got.age, got.bytes, got.service,
                           got.is_request, got.is_signed) ==
                      std::tie(report.period, report.nonce, report.meter, report.age, report.bytes,
                               report.service, report.is_request, report.is_signed));
    }
}

} // namespace
