// SPDX-License-Identifier: MIT
// A backlogged service returns borrowed bandwidth as soon as another service becomes active, and
// borrows it again when that service goes idle.
//
//   a (UDP, always)       ═╗
//   b (UDP, 10 to 20 ms)  ═╩═ twice the port's rate ═ s ── port ── sink
#include "scenario.h"

using namespace lab;

namespace {

constexpr auto step = 50us;

// Milliseconds from `from` until the rate is within a tenth of the port's of
// `wanted`, in every half millisecond up to `to`. Infinite if it never is.
double settling(const Series& rate, double wanted, Rate port, Duration from, Duration to) {
    constexpr auto window = 500us;
    double settled = 0;
    for (auto at = from; at + window <= to; at += step) {
        if (std::abs(rate.mean(at, at + window) - wanted) > port / mbit / 10)
            settled = at + window + step > to ? HUGE_VAL : millis(at + step - from);
    }
    return settled;
}

struct Outcome {
    double give_back, take_up;
};

Outcome run_one(Report& report, Scheduler scheduler, const Sharing& sharing) {
    Bottleneck net{2 * sharing.rate};
    share(net.port, scheduler, sharing);
    const Udp stayer{net.a, net.sink, {.port = port_of(0), .segments = 44}};
    sleep(30ms);
    // Made first, so that it starts no later than 10 ms into the recording.
    const Udp visitor{
        net.b, net.sink, {.port = port_of(1), .segments = 44, .start = 10ms, .stop = 20ms}};
    Recorder recorder{{throughput("stays", stayer), throughput("visits", visitor)}, step};
    const auto& series = recorder.run(70ms).series();
    const auto& weights = sharing.weights;
    if (sharing.lend)
        report.plot(fmt::format("{}-{}to{}-{}", format_rate(sharing.rate), weights[0], weights[1],
                                label(scheduler)),
                    "Mbit/s", series);

    // The share is idle from when the visitor's last frame has left.
    Duration gone = 20ms;
    for (Duration at = gone; at < 60ms; at += step)
        if (series[1].mean(at, at + step) > 0)
            gone = at;
    const double port = sharing.rate / mbit;
    return {settling(series[1], port * weights[1] / total(weights), sharing.rate, 10ms, 20ms),
            settling(series[0], port, sharing.rate, gone, gone + 10ms)};
}

void run(Report& report) {
    Table table{"Milliseconds to give a share back, and to take it up",
                {"FIFO back", "HTB back", "weir back", "FIFO up", "HTB up", "weir up"}};
    std::vector<Rate> rates{gbit, 10 * gbit};
    if (report.full())
        rates.push_back(40 * gbit);
    for (const Rate rate : rates) {
        for (const Values& weights : {Values{1, 3}, Values{1, 10000}, Values{10000, 9999}}) {
            const auto [fifo, htb, weir] = each_scheduler([&](Scheduler scheduler) {
                return run_one(report, scheduler, {rate, weights});
            });
            const auto fixed = run_one(report, Scheduler::weir, {rate, weights, 0, false});
            const auto name =
                fmt::format("{}, weights {}:{}", format_rate(rate), weights[0], weights[1]);
            report.expect(name + ": ms to give back", weir.give_back, at_most(1),
                          {"FIFO", fifo.give_back});
            report.expect(name + ": ms to take up", weir.take_up, at_most(1),
                          {"with a ceil", fixed.take_up});
            table.rows.push_back({name,
                                  {fifo.give_back, htb.give_back, weir.give_back, fifo.take_up,
                                   htb.take_up, weir.take_up}});
        }
    }
    report.table(table);
}

const Scenario scenario{"handover", Group::figures, "idle shares change hands at once", run};

} // namespace
