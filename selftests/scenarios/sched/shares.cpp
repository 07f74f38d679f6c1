// SPDX-License-Identifier: MIT
// Busy TCP services hold their weights, however many connections they open and
// whichever congestion control they run.
//
//   a (weight 5) ═╗
//   b (weight 3) ═╬═ twice the port's rate ═ s ── port ── sink
//   c (weight 1) ═╝
#include "scenario.h"

using namespace lab;

namespace {

struct Mix {
    const char* name;
    std::array<int, 3> connections;
    std::array<const char*, 3> congestion;
};

// The short form runs the first only.
constexpr std::array mixes{
    Mix{"1 CUBIC, 1 BBR, 32 CUBIC", {1, 1, 32}, {"cubic", "bbr", "cubic"}},
    Mix{"4 CUBIC each", {4, 4, 4}, {"cubic", "cubic", "cubic"}},
    Mix{"1, 1 and 32 CUBIC", {1, 1, 32}, {"cubic", "cubic", "cubic"}},
    Mix{"1 CUBIC, 32 BBR, 1 BBR", {1, 32, 1}, {"cubic", "bbr", "bbr"}},
};

struct Outcome {
    double error, used;
};

Outcome run_one(Report& report, Table& table, Scheduler scheduler, Rate rate, const Mix& mix) {
    const Values weights{5, 3, 1};
    Bottleneck net{2 * rate};
    share(net.port, scheduler, {rate, weights});

    const std::array hosts{&net.a, &net.b, &net.c};
    std::list<Tcp> flows;
    std::vector<Meter> meters;
    for (size_t i = 0; i < hosts.size(); ++i) {
        flows.emplace_back(*hosts[i], net.sink,
                           FlowOptions{.port = port_of(i),
                                       .connections = mix.connections[i],
                                       .congestion = mix.congestion[i]});
        meters.push_back(throughput(fmt::format("weight {}", weights[i]), flows.back()));
    }
    meters.push_back(carried("port", net.port));

    const Duration warm_up = rate < gbit ? 2s : rate < 10 * gbit ? 500ms : 200ms;
    const Duration window = warm_up * (report.full() ? 8 : 1);
    Recorder recorder{meters, 20ms};
    auto rates = recorder.run(warm_up + window).means(warm_up);
    if (&mix == mixes.data())
        report.plot(format_rate(rate) + "-" + label(scheduler), "Mbit/s", recorder.series());

    const double used = rates.back() * mbit / rate * 100;
    rates.pop_back();
    const double error = share_error(rates, weights);
    table.rows.push_back(
        {format_rate(rate) + " " + label(scheduler), {rates[0], rates[1], rates[2], error, used}});
    return {error, used};
}

void run(Report& report) {
    for (const auto& mix : std::span{mixes}.first(report.full() ? mixes.size() : 1)) {
        Table table{fmt::format("Mbit/s with {}", mix.name),
                    {"weight 5", "weight 3", "weight 1", "error %", "used %"}};
        for (const Rate rate : {100 * mbit, 1 * gbit, 10 * gbit}) {
            const auto [fifo, htb, weir] = each_scheduler(
                [&](Scheduler scheduler) { return run_one(report, table, scheduler, rate, mix); });
            const auto name = fmt::format("{}, {}", format_rate(rate), mix.name);
            report.expect(name + ": error of shares, %", weir.error, at_most(1),
                          {"FIFO", fifo.error});
            report.expect(name + ": port used, %", weir.used, {99, 100.5});
        }
        report.table(table);
    }
}

const Scenario scenario{"shares", Group::figures, "TCP services hold their weights", run};

} // namespace
