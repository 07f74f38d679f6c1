// SPDX-License-Identifier: MIT
// AF-QCN's Table I: short flows among long ones. Four hosts offer 1 Gbit/s in
// all, as flows of Pareto sizes (mean 10 KB, shape 1.1, cut off at 10 MB) at
// Poisson times. Rare large flows decide the mean, so there is no short form.
// A flow ends when its last datagram arrives, 25 us away.
//
//   h1 ... h4 long, h5 ... h8 short ══ 10 Gbit/s, 50 us round trip ══ s ── port, 150 KB ── sink
#include "scenario.h"

using namespace lab;

namespace {

constexpr std::array<long, 4> bin_ends{10'000, 100'000, 1'000'000, 100'000'000};

// The mean completion time
double run_one(Report& report, Table& table, const Variant& variant) {
    const Duration warm_up = 100ms, window = 4s;
    Dumbbell net{{.hosts = 8}, variant};
    std::vector<Meter> meters;
    std::list<Probe> sources;
    for (int i = 0; i < 4; ++i) {
        meters.push_back(net.send(*net.hosts[i]));
        sources.emplace_back(*net.hosts[4 + i], net.sink,
                             FlowOptions{.port = 7001 + i,
                                         .rate = gbit / 4,
                                         .flow_bytes = 10000,
                                         .start = warm_up,
                                         .stop = warm_up + window});
    }
    Recorder recorder{meters, 10ms};
    const auto rates = recorder.run(warm_up + window + 50ms).means(warm_up, warm_up + window);
    report.plot(variant.name, "Mbit/s", recorder.series());

    std::array<Values, bin_ends.size() + 1> times; // all, and then each bin
    double lost = 0;
    for (const auto& source : sources) {
        lost += static_cast<double>(source.sent() - source.arrivals().size());
        for (const auto& arrival : source.arrivals()) {
            const auto bin = std::ranges::upper_bound(bin_ends, arrival.bytes) - bin_ends.begin();
            for (Values* where : {&times[0], &times[1 + bin]})
                where->push_back(millis(arrival.delay) * 1000);
        }
    }
    Values row;
    for (const auto& bin : times)
        row.push_back(total(bin) / static_cast<double>(bin.size()));
    row.insert(row.end(), {static_cast<double>(times[0].size()), percentile(times[0], 50), lost,
                           total(rates)});
    table.rows.push_back({variant.name, row});
    return row[0];
}

void run(Report& report) {
    Table table{
        "Mean completion, us. The paper: 30 to 50% sooner with AF-QCN than with QCN",
        {"all", "<10 KB", "<100 KB", "<1 MB", "larger", "flows", "median", "lost", "long, Mbit/s"}};
    const double weir = run_one(report, table, defaults);
    const double plain = run_one(report, table, plain_qcn);
    run_one(report, table, af_qcn);
    report.expect("sooner than with plain QCN, %", (1 - weir / plain) * 100, at_least(30));
    report.table(table);
}

const Scenario scenario{"qcn_short", Group::studies, "short flows end sooner", run};

} // namespace
