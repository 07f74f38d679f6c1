// SPDX-License-Identifier: MIT
// A service that sends evenly, at 80% of its share, hardly waits beside floods.
// Its delay is from send() to the sink, and so includes 25 us of wire.
//
//   a (even)   ═╗
//   b (floods) ═╩═ 2 Gbit/s ═ s ── 1 Gbit/s ── sink
#include "scenario.h"

using namespace lab;

namespace {

double run_one(Scheduler scheduler, const Values& weights, bool full) {
    Bottleneck net{2 * gbit};
    share(net.port, scheduler, {gbit, weights});
    std::list<Udp> floods;
    for (size_t i = 1; i < weights.size(); ++i)
        floods.emplace_back(net.b, net.sink,
                            FlowOptions{.port = port_of(i), .segments = 4, .send_buffer = 16384});
    sleep(50ms);

    const Rate rate = 0.8 * gbit * weights[0] / total(weights);
    const auto window =
        std::max<Duration>(100ms, time_to_send(12 * full_frame, rate)) * (full ? 10 : 1);
    const Probe probe{net.a, net.sink, {.port = port_of(0), .rate = rate, .stop = window}};
    sleep(window + 200ms);
    return probe.delay_percentile(99);
}

void run(Report& report) {
    Values crowd(33, 10000);
    crowd[0] = 1000;
    const std::vector<std::pair<std::string, Values>> cases{
        {"weights 1:1", {1, 1}},
        {"weights 1:100", {1, 100}},
        {"weights 1:10000", {1, 10000}},
        {"weights 10000:1", {10000, 1}},
        {"weights 9999:10000", {9999, 10000}},
        {"weight 1000 beside 32 floods of 10000", crowd},
    };
    Table table{"99th percentile of delay, ms (inf: over 1% lost)", {"FIFO", "HTB", "weir"}};
    for (const auto& test : cases) {
        const auto [fifo, htb, weir] = each_scheduler(
            [&](Scheduler scheduler) { return run_one(scheduler, test.second, report.full()); });
        report.expect(test.first + ": 99th percentile, ms", weir, at_most(1), {"FIFO", fifo});
        table.rows.push_back({test.first, {fifo, htb, weir}});
    }
    report.table(table);
}

const Scenario scenario{"latency", Group::figures, "an even sender does not wait", run};

} // namespace
