// SPDX-License-Identifier: MIT
// Byte shares hold at the extremes of packet size, weight and number of
// services, in a buffer of a few packets for each. All traffic is UDP.
//
//   a ═╗
//   b ═╩═ line rate ═ s ── 1 Gbit/s ── sink
#include "scenario.h"

using namespace lab;

namespace {

struct Case {
    std::string name;
    Sharing sharing;
    std::vector<FlowOptions> flows; // two come from a and b; more, all from b
    Duration window;
    Rate line_rate = 2 * gbit;
    std::string links{};
};

struct Outcome {
    double error, used;
};

Outcome run_one(Scheduler scheduler, const Case& test, Duration window) {
    Bottleneck net{test.line_rate, test.links};
    share(net.port, scheduler, test.sharing);
    std::list<Udp> flows;
    std::vector<Meter> meters;
    for (auto options : test.flows) {
        options.port = port_of(flows.size());
        const bool apart = flows.empty() && test.flows.size() == 2;
        meters.push_back(
            throughput("", flows.emplace_back(apart ? net.a : net.b, net.sink, options)));
    }
    sleep(std::min<Duration>(test.window / 4, 500ms));
    const auto rates = measure(meters, window);
    return {share_error(rates, test.sharing.weights), total(rates) * mbit / gbit * 100};
}

// Small send buffers interleave the sockets in their host's queue, so each offers a steady 2
// Mbit/s.
Case thousand_services(Duration window) {
    Case test{"1,000 services of weights 1 and 2", {gbit, {}, 4000L * full_frame}, {}, window};
    for (int i = 0; i < 1000; ++i) {
        test.sharing.weights.push_back(1 + i % 2);
        test.flows.push_back({.send_buffer = 2048, .start = 100ms});
    }
    return test;
}

void run(Report& report) {
    const int longer = report.full() ? 4 : 1;
    const FlowOptions tiny{.frame = 64, .segments = 64};
    const FlowOptions bulk{.segments = 44};
    // To resolve 1%, a window must hold over 100 quanta of the lightest service, each of up to 1 KB
    // or one frame.
    std::vector<Case> cases{
        {"64 B against 64 KB GSO",
         {gbit, {1, 1}, 6L * 65536},
         {{.rate = gbit, .frame = 64, .segments = 64}, bulk},
         100ms * longer,
         2 * gbit,
         "gso"},
        {"64 B against 1514 B, weights 1:2",
         {gbit, {1, 2}, 8L * full_frame},
         {tiny, bulk},
         50ms * longer},
        {"weights 1 and 10000, 64 B against 1514 B",
         {gbit, {1, 10000}, 8L * full_frame},
         {{.rate = mbit, .frame = 64}, bulk},
         10s * longer,
         1.1 * gbit},
        thousand_services(5s * longer),
    };
    if (report.full())
        cases.push_back({"weights 1 and 10000, 1514 B",
                         {gbit, {1, 10000}, 8L * full_frame},
                         {{.rate = mbit}, bulk},
                         40s,
                         1.1 * gbit});

    Table table{std::string{"Largest error of a share, %"} +
                    (report.full() ? "" : " (FIFO and HTB over at most 2 s)"),
                {"FIFO", "HTB", "weir", "HTB used %", "weir used %"}};
    for (const auto& test : cases) {
        const auto peers_window = report.full() ? test.window : std::min<Duration>(test.window, 2s);
        const auto [fifo, htb, weir] = each_scheduler([&](Scheduler scheduler) {
            return run_one(scheduler, test,
                           scheduler == Scheduler::weir ? test.window : peers_window);
        });
        report.expect(test.name + ": error of shares, %", weir.error, at_most(1),
                      {"FIFO", fifo.error});
        report.expect(test.name + ": port used, %", weir.used, {99, 100.5});
        table.rows.push_back({test.name, {fifo.error, htb.error, weir.error, htb.used, weir.used}});
    }
    report.table(table);
}

const Scenario scenario{"extremes", Group::figures, "byte shares in a small buffer", run};

} // namespace
