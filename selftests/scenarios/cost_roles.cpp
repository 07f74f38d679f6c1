// SPDX-License-Identifier: MIT
// What notify and react add to the cost of a packet.
//
//   player ── in ── bridge ── out: qdisc, with a standing backlog
#include "cost.h"

using namespace lab;
using namespace lab::cost;

namespace {

constexpr auto bridged =
    "link add br up type bridge\nlink set in master br\nlink set out master br\n";
constexpr int timed = 16384;

// Tenant i has the i-th address, by a prefix of it or by that and a range of ports.
std::string tenants(int count) {
    std::string text;
    for (int i = 0; i < count; ++i)
        text += fmt::format("[tenant.t{}]\nmatch = [{{ src = '{}'{} }}]\n", i,
                            address(Ip::v4, false, i), i % 2 == 0 ? "" : ", dport = '5-20'");
    return text;
}

struct Congested {
    double cost, messages, drops; // the last two for each 100 packets
};

// Ten sources of full frames, spread over the tenants, that heed no message
Congested congested(int count, const std::string& keys, const std::string& first_keys = "") {
    const Stage stage{bridged};
    if (!first_keys.empty())
        stage.apply(tenants(count) + "[port.out]\n" + first_keys);
    stage.apply(tenants(count) + "[port.out]\n" + keys);
    constexpr int backlog = 20;
    Frames frames;
    for (int n = 0; n < backlog + timed; ++n) {
        const int src = n % 10 * (count / 10 | 1) % count;
        frames.push_back(frame_on(stage.in, true, {.src = src, .size = full_frame}));
        frames.back().head[5] = 0x77; // so that the bridge forwards it
    }
    const double cost = stage.checked(frames, backlog, true, timed / 20);
    return {cost, 100.0 * double(stage.in.device().tx_packets) / timed,
            100.0 * double(stage.out.qdisc().drops) / timed};
}

void notify(Report& report) {
    const auto off = congested(10, ""), on = congested(10, "notify = true");
    const auto again = congested(10, "", "notify = true\nreact = true");
    Table table{unit() + " per packet, over the same port without the role",
                {"cost", "messages, %", "drops, %"}};
    const auto row = [&](const char* name, const Congested& one) {
        table.rows.push_back({name, {std::round(one.cost - off.cost), one.messages, one.drops}});
        return one.cost - off.cost;
    };
    const double ten = row("notify, 10 tenants", on);
    const double many =
        report.full() ? row("notify, 50,000 tenants", congested(50'000, "notify = true")) : 0;
    const double unused = row("both roles, switched off again", again);
    report.table(table);
    report.check("messages were sent", on.messages > 0 && off.messages == 0);
    expect_ratio(report, "notify under congestion, over 200", ten / 200, 1);
    expect_ratio(report, "a role that is off, over 5", std::abs(unused) / 5, 1);
    if (report.full())
        expect_ratio(report, "notify with 50,000 tenants over 10", many / ten, 1.15);
}

Frames rounds(const Stage& stage, int flows, int count) {
    Frames frames;
    for (int n = 0; n < flows * count; ++n)
        frames.push_back(frame_on(stage.out, false, {.dst = n % flows, .size = full_frame}));
    return frames;
}

// Each flow may send a frame in the time that the player takes for half a round or less.
Rate pace_of(int flows) {
    return full_frame * 8e9 / (flows * 500.0);
}

// The inbox holds only so many messages, so they come between the packets.
void make_limiters(const Stage& stage, int flows) {
    Frames frames;
    for (const auto& data : rounds(stage, flows, 1)) {
        const Bytes about{std::begin(data.head), std::begin(data.head) + 80};
        const Cnm cnm{.about = about, .fb = 1, .rate = static_cast<uint64_t>(pace_of(flows))};
        frames.push_back(data);
        frames.push_back(raw_frame_on(stage.out, true, in_frame(encode(cnm), {2, 0xff, 0, 0, 0, 1})));
    }
    (void)stage.checked(frames, 0, false, flows);
}

void react(Report& report) {
    const int flows = report.full() ? 10'000 : 1000;
    const auto paced = [&](const std::string& qdisc, bool limited) {
        const Stage stage;
        stage.out.tc("qdisc add DEV root " + qdisc);
        const Frames frames = rounds(stage, flows, 5);
        if (limited)
            make_limiters(stage, flows);
        const double cost = stage.checked(frames, 2UL * flows, true);
        if (limited && std::ssize(limiters(stage)) != flows)
            throw std::runtime_error("not every flow kept its limiter");
        return cost;
    };
    const double pfifo = paced("pfifo limit 100000", false);
    const double off = paced("weir limit 1gb", false) - pfifo;
    const double idle = paced("weir limit 1gb react", false) - pfifo;
    const double busy = paced("weir limit 1gb react lapse 60s buffer 1gb", true) - pfifo;
    const double fq = paced(fmt::format("fq limit 100000 buckets 16384 orphan_mask 1048575 "
                                        "quantum 1514 initial_quantum 1514 maxrate {}",
                                        spell(pace_of(flows))),
                            false) -
                      pfifo;
    report.table({fmt::format("{} per packet of {} flows, over pfifo", unit(), flows),
                  {"cost"},
                  {{"weir", {std::round(off)}},
                   {"react, with no limiter", {std::round(idle)}},
                   {"react, with a limiter for each", {std::round(busy)}},
                   {"fq, pacing each", {std::round(fq)}}}});
    expect_ratio(report, "what react adds with no limiter, over 50", (idle - off) / 50, 1);
    expect_ratio(report, "limiters, over fq", busy / fq, 1);
}

const Scenario first{"cost_notify", Group::bench, "a congestion point", notify};
const Scenario second{"cost_react", Group::bench, "a reaction point beside fq", react};

} // namespace
