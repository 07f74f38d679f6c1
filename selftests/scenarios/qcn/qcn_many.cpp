// SPDX-License-Identifier: MIT
// AF-QCN's Figure 8: forty flows, and how far their rates over 10 ms stray.
//
//   h1 ... h40 ══ 10 Gbit/s, 50 us round trip ══ s ── port, 150 KB ── sink
#include "scenario.h"

using namespace lab;

namespace {

constexpr int flows = 40;

// The part of all rates that is within 25% of fair, in percent
double run_one(Report& report, Table& table, std::vector<Series>& curves, const Variant& variant) {
    Dumbbell net{{.hosts = flows}, variant};
    Recorder recorder{net.send_from_all(), 10ms};
    recorder.run(report.full() ? 3s : 500ms);

    Values rates;
    for (const auto& series : recorder.series())
        for (const double rate : series.values)
            rates.push_back(rate * mbit / (net.shape.line / flows));
    const auto count = static_cast<double>(rates.size());
    const auto near = [&](double part) {
        const auto is_near = [&](double rate) { return std::abs(rate - 1) <= part; };
        return static_cast<double>(std::ranges::count_if(rates, is_near)) / count * 100;
    };
    Series& curve = curves.emplace_back(Series{variant.name, {}, {}});
    for (int percent = 1; percent < 100; ++percent) {
        curve.times.push_back(percentile(rates, percent));
        curve.values.push_back(percent);
    }
    table.rows.push_back({variant.name, {near(0.25), near(0.05), total(rates) / count * 100}});
    return near(0.25);
}

void run(Report& report) {
    Table table{"Rates over 10 ms, from the start, %", {"within 25%", "within 5%", "used"}};
    std::vector<Series> curves;
    const double weir = run_one(report, table, curves, defaults);
    const double af = run_one(report, table, curves, af_qcn);
    const double plain = run_one(report, table, curves, plain_qcn);
    table.rows.push_back({"the paper's AF-QCN", {99}});
    table.rows.push_back({"the paper's QCN", {55}});
    report.expect("rates within 25% of fair, %", weir, at_least(99), {plain_qcn.name, plain});
    // Neither has converged in the short form.
    if (report.full())
        report.expect("the AF controller alone has more of them than plain QCN", af - plain,
                      at_least(10));
    report.table(table);
    report.plot("distribution", "% of rates below", curves, "rate / fair rate");
}

const Scenario scenario{"qcn_many", Group::figures, "forty flows stay near their share", run};

} // namespace
