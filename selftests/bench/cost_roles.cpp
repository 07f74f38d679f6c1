// SPDX-License-Identifier: MIT
// What notify and react add to the cost of a packet.
//
//   player ── in ── bridge ── out: qdisc, with a standing backlog
#include "cost.h"

using namespace lab;
using namespace lab::cost;

namespace {

constexpr auto bridged =
    "link add name sw up type bridge\nlink set in master sw\nlink set out master sw\n";
constexpr int timed = 16384;

// Ten sources of full frames, spread over the tenants, fill a port of 3 Gbit/s to its set point.
class Congested : public Testbed {
public:
    explicit Congested(int count) : Testbed(bridged), count_(count) { interval = 4us; }

    // Returns the cost, and the CNMs and drops for each 100 packets.
    [[nodiscard]] Values with(const std::string& keys) const {
        apply(tenants(count_) + "[port.out]\nbandwidth = '3030mbit'\n" + keys);
        constexpr int backlog = 20;
        Frames frames;
        for (int n = 0; n < backlog + timed; ++n) {
            const int src = n % 10 * (count_ / 10 | 1) % count_;
            frames.push_back(frame_on(in, true, {.src = src, .size = full_frame}));
            frames.back().head[5] = 0x77; // so that the bridge forwards it
        }
        const auto messages = in.device().tx_packets, drops = out.qdisc().drops;
        const double cost = checked(frames, backlog, true, timed / 20);
        return {cost, 100.0 * double(in.device().tx_packets - messages) / timed,
                100.0 * double(out.qdisc().drops - drops) / timed};
    }

private:
    int count_;
};

void notify(Report& report) {
    Table table{unit() + " per packet, over the same port without the role",
                {"cost", "messages, %", "drops, %"}};
    const auto row = [&](const char* name, Values with, const Values& without) {
        with[0] = std::round(with[0] - without[0]);
        table.rows.push_back({name, with});
        return with;
    };
    const Congested few{10};
    const Values off = few.with("");
    const Values ten = row("notify, 10 tenants", few.with("notify = true"), off);
    few.apply("[port.out]\nnotify = true\nreact = true");
    const Values unused = row("both roles, switched off again", few.with(""), off);
    report.expect("messages for 100 packets", ten[1], at_least(0.5), {"no notify", off[1]});
    expect_ratio(report, "notify under congestion, over 200 instructions", ten[0] / 200, 1);
    // This difference is a few instructions of noise, so it has no recorded value.
    expect_target(report, "a role that is off, over 5 instructions", std::abs(unused[0]) / 5, 1);
    if (report.full()) {
        const Congested many{50'000};
        const Values without = many.with("");
        const Values most = row("notify, 50,000 tenants", many.with("notify = true"), without);
        expect_ratio(report, "notify with 50,000 tenants over 10", most[0] / ten[0], 1.15);
    }
    report.table(table);
}

constexpr auto spacing = 5us;

// A pacing rate just over what each flow sends, so that nearly all flows are throttled.
Rate pace_of(int flows) {
    return 1.03 * full_frame * 8 / seconds(flows * spacing);
}

void react(Report& report) {
    const int many = report.full() ? 10'000 : 1000;
    const auto paced = [&](const std::string& qdisc, bool limited, int flows) {
        Testbed testbed;
        testbed.out.tc("qdisc add DEV root " + qdisc);
        const Frames frames = rounds(testbed, flows, std::max(6, 6000 / flows));
        if (limited)
            make_limiters(testbed, flows, pace_of(flows));
        testbed.interval = spacing;
        const double cost = testbed.checked(frames, 2UL * flows, true);
        if (limited && std::ssize(limiters(testbed)) != flows)
            throw std::runtime_error("not every flow kept its limiter");
        return cost;
    };
    // Warm up. The kernel's first flow hash initializes a key, and hashing is slow until a work
    // item has patched the static branch.
    (void)paced("fq", false, 16);
    const double pfifo = paced("pfifo limit 100000", false, many);
    const double off = paced("weir limit 1gb", false, many) - pfifo;
    const double idle = paced("weir limit 1gb react", false, many) - pfifo;
    const double few =
        paced("weir limit 1gb react", false, 16) - paced("weir limit 1gb", false, 16);
    const double busy = paced("weir limit 1gb react lapse 60s buffer 1gb", true, many) - pfifo;
    const double fq = paced(fmt::format("fq limit 100000 buckets 16384 orphan_mask 1048575 "
                                        "quantum 1514 initial_quantum 1514 maxrate {}",
                                        format_rate(pace_of(many))),
                            false, many) -
                      pfifo;
    report.table({fmt::format("{} per packet of {} flows, over pfifo", unit(), many),
                  {"cost"},
                  {{"weir", {std::round(off)}},
                   {"react, with no limiter", {std::round(idle)}},
                   {"what that adds with 16 flows", {std::round(few)}},
                   {"react, with a limiter for each", {std::round(busy)}},
                   {"fq, pacing each", {std::round(fq)}}}});
    expect_ratio(report, "react with no limiter, over 50 instructions", few / 50, 1);
    // This varies twofold from boot to boot, so it has no recorded value.
    expect_target(report, "the same with many slow flows, over 50 instructions", (idle - off) / 50,
                  1);
    expect_ratio(report, "limiters, over fq", busy / fq, 1);
}

const Scenario first{"cost_notify", Group::bench, "a congestion point", notify};
const Scenario second{"cost_react", Group::bench, "a reaction point beside fq", react};

} // namespace
