// SPDX-License-Identifier: MIT
// AF-QCN's Figure 11: a source of 10 KB bursts beside three backlogged ones.
//
//   h1 h2 h3, and h4 in bursts ══ 10 Gbit/s, 50 us round trip ══ s ── port, 150 KB ── sink
#include "scenario.h"

using namespace lab;

namespace {

double run_one(Report& report, Table& table, const Variant& variant, Rate offered) {
    const Duration phase = report.full() ? 500ms : 60ms;
    Dumbbell net{{}, variant};
    Recorder recorder{{net.send(*net.hosts[0]), net.send(*net.hosts[1]), net.send(*net.hosts[2]),
                       net.send(*net.hosts[3], {.rate = offered, .segments = 7, .start = phase})},
                      10ms};
    const auto rates = recorder.run(3 * phase).means(2 * phase);

    const double own = std::min(offered / mbit, 2500.0), rest = (10000 - own) / 3;
    const double error = worst_error(rates, {rest, rest, rest, own});
    const auto name = fmt::format("{}-{}", format_rate(offered), variant.name);
    table.rows.push_back({name, {rates[0], rates[1], rates[2], rates[3], error}});
    report.plot(name, "Mbit/s", recorder.series());
    return error;
}

void run(Report& report) {
    Table table{"Mbit/s. The paper: the bursty source has 1000, then 2500, and the others the rest",
                {"h1", "h2", "h3", "bursty", "error, %"}};
    for (const Rate offered : {gbit, 6 * gbit}) {
        const double weir = run_one(report, table, defaults, offered);
        // Plain QCN is no control here: it wanders around equal shares, and sometimes meets them.
        if (report.full())
            for (const auto& peer : {af_qcn, plain_qcn})
                run_one(report, table, peer, offered);
        report.expect(fmt::format("{} in bursts: the worst error, %", format_rate(offered)), weir,
                      at_most(3), {no_feedback.name, run_one(report, table, no_feedback, offered)});
    }
    report.table(table);
}

const Scenario scenario{"qcn_bursty", Group::figures, "a bursty source gets its share", run};

} // namespace
