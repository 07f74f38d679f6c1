// SPDX-License-Identifier: MIT
// One TCP connection keeps its share against UDP at twice the port's rate.
//
//   a (1 CUBIC) ═╗
//   b (UDP)     ═╩═ twice the port's rate ═ s ── port ── sink
#include "scenario.h"

using namespace lab;

namespace {

// TCP's rate, in percent of its share.
double run_one(Report& report, Table& table, Scheduler scheduler, const Sharing& sharing) {
    Bottleneck net{2 * sharing.rate};
    share(net.port, scheduler, sharing);
    // The connection is made at once, and starts sending into a full buffer.
    const Tcp tcp{net.a, net.sink, {.port = port_of(0), .start = 50ms}};
    const Udp udp{net.b, net.sink, {.port = port_of(1), .segments = 44}};

    const Duration warm_up = sharing.rate < gbit ? 2s : sharing.rate < 10 * gbit ? 500ms : 300ms;
    Recorder recorder{{throughput("TCP", tcp), throughput("UDP", udp), goodput("TCP goodput", tcp)},
                      20ms};
    const auto rates = recorder.run(warm_up * (report.full() ? 7 : 2)).means(warm_up);

    const auto& weights = sharing.weights;
    const double kept = rates[0] * mbit / (sharing.rate * weights[0] / total(weights)) * 100;
    const auto name = fmt::format("{}-{}to{}-{}", format_rate(sharing.rate), weights[0], weights[1],
                                  label(scheduler));
    table.rows.push_back({name, {rates[0], rates[2], rates[1], kept}});
    report.plot(name, "Mbit/s", recorder.series());
    return kept;
}

void run(Report& report) {
    std::vector<Sharing> cases{{100 * mbit, {1, 1}}, {gbit, {1, 1}}, {gbit, {9, 1}}};
    if (report.full()) {
        cases.push_back({gbit, {1, 9}});
        cases.push_back({10 * gbit, {1, 1}});
    }
    Table table{"Mbit/s beside a flood", {"TCP", "goodput", "UDP", "% of share"}};
    for (const auto& sharing : cases) {
        const auto [fifo, htb, weir] = each_scheduler(
            [&](Scheduler scheduler) { return run_one(report, table, scheduler, sharing); });
        report.expect(fmt::format("{}, weights {}:{}: TCP's share, %", format_rate(sharing.rate),
                                  sharing.weights[0], sharing.weights[1]),
                      weir, within(2, 100), {"FIFO", fifo});
    }
    report.table(table);
}

const Scenario scenario{"flood", Group::figures, "TCP keeps its share against UDP", run};

} // namespace
