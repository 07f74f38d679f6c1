// SPDX-License-Identifier: MIT
// AF-QCN's Figures 6 and 7: the port falls from 10 to 1 Gbit/s, and rises again.
//
//   h1 ... h4 ══ 10 Gbit/s; 50 or 400 us round trip ══ s ── port, 150 KB ── sink
#include "scenario.h"

using namespace lab;

namespace {

constexpr double set_point_kb = 26000 / 1024.0;

// The worst of the three phases, each taken over its second half
struct Outcome {
    double error = 0, use = 100, drops = 0, queue_low = HUGE_VAL, queue_high = 0;
};

Outcome run_one(Report& report, Table& table, const Variant& variant, Duration round_trip) {
    const Duration phase = report.full() ? 1s : 200ms;
    Dumbbell net{{.round_trip = round_trip}, variant};
    auto meters = net.send_from_all();
    meters.push_back(drops_per_second("drops", net.port));
    meters.push_back(queue_kb("queue", net.port));
    Recorder recorder{meters, 2ms};

    Outcome worst;
    Duration end{};
    for (const Rate rate : {10 * gbit, gbit, 10 * gbit}) {
        net.configure("", rate);
        end += phase;
        const auto means = recorder.run(phase).means(end - phase / 2, end);
        const Values rates(means.begin(), means.begin() + 4);
        worst = {std::max(worst.error, share_error(rates, {1, 1, 1, 1})),
                 std::min(worst.use, total(rates) * mbit / rate * 100),
                 std::max(worst.drops, means[4]), std::min(worst.queue_low, means[5]),
                 std::max(worst.queue_high, means[5])};
    }
    const auto name = fmt::format("{}us-{}", round_trip / 1us, variant.name);
    const auto& series = recorder.series();
    report.plot(name, "Mbit/s", {series.begin(), series.begin() + 4});
    report.plot(name + "-queue", "KB", {series.back()});
    table.rows.push_back(
        {name, {worst.error, worst.use, worst.drops, worst.queue_low, worst.queue_high}});
    return worst;
}

void run(Report& report) {
    Table table{"The worst settled phase. The paper: equal rates, and a steady queue",
                {"unequal, %", "used, %", "drops/s", "least KB", "most KB"}};
    for (const Duration round_trip : {50us, 400us}) {
        const auto weir = run_one(report, table, defaults, round_trip);
        const auto plain = run_one(report, table, plain_qcn, round_trip);
        if (report.full())
            run_one(report, table, af_qcn, round_trip);
        const auto at = fmt::format("{} us: ", round_trip / 1us);
        report.expect(at + "the flows differ by, %", weir.error, at_most(5),
                      {plain_qcn.name, plain.error});
        report.expect(at + "the port is used, %", weir.use, at_least(98));
        report.expect(at + "drops a second", weir.drops, exactly(0));
        report.expect(at + "the shortest mean queue, KB", weir.queue_low, within(25, set_point_kb));
        report.expect(at + "the longest mean queue, KB", weir.queue_high, within(25, set_point_kb));
    }
    report.table(table);
}

const Scenario scenario{"qcn_steps", Group::figures, "equal rates as the port's rate steps", run};

} // namespace
