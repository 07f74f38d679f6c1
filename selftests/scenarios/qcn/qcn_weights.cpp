// SPDX-License-Identifier: MIT
// AF-QCN's Figures 9 and 13: weights 4:3:2:1, and then a ceil on the first tenant.
// Figure 13 is at 950 Mbit/s, on 1 Gbit/s hardware.
//
//   h1 ... h4 ══ line rate, 50 us round trip ══ s ── port, 150 KB ── sink
#include "scenario.h"

using namespace lab;

namespace {

struct Outcome {
    double before, after, settling;
};

Outcome run_one(Report& report, Table& table, const Variant& variant, Rate line, Rate rate) {
    // The AF controller alone takes some 300 ms to get there.
    const Duration phase = report.full() || variant.name == af_qcn.name ? 1s : 200ms;
    Dumbbell net{{.line = line}, variant};
    const auto configure = [&](Rate ceil) {
        std::string tenants;
        for (size_t i = 0; i < 4; ++i)
            tenants += tenant(fmt::format("t{}", i + 1), static_cast<double>(4 - i), {net.hosts[i]},
                              i == 0 ? ceil : 0);
        net.configure(tenants, rate);
    };
    const double tenth = rate / 10 / mbit;
    const Values shared{4 * tenth, 3 * tenth, 2 * tenth, tenth};
    const Values capped{tenth, 4.5 * tenth, 3 * tenth, 1.5 * tenth};

    configure(0);
    Recorder recorder{net.send_from_all(), 10ms};
    const auto before = recorder.run(phase).means(phase / 2);
    configure(rate / 10);
    const auto after = recorder.run(phase).means(phase * 3 / 2);

    const Outcome outcome{worst_error(before, shared), worst_error(after, capped),
                          settling_ms(recorder.series(), capped, 3, phase, 2 * phase)};
    const auto name = fmt::format("{}-{}", format_rate(rate), variant.name);
    table.rows.push_back({name,
                          {before[0], before[1], before[2], before[3], outcome.before, after[0],
                           outcome.after, outcome.settling}});
    report.plot(name, "Mbit/s", recorder.series());
    return outcome;
}

void run(Report& report) {
    Table table{"Mbit/s. The paper: 4:3:2:1, then the first at a tenth and the rest 3:2:1",
                {"4", "3", "2", "1", "error, %", "capped", "then, %", "within 3%, ms"}};
    for (const auto& [line, rate] : {std::pair{10 * gbit, 10 * gbit}, {gbit, 950 * mbit}}) {
        const auto weir = run_one(report, table, defaults, line, rate);
        const auto af = run_one(report, table, af_qcn, line, rate);
        const auto plain = run_one(report, table, plain_qcn, line, rate);
        const auto at = format_rate(rate) + ": ";
        report.expect(at + "error of the weights, %", weir.before, at_most(3),
                      {plain_qcn.name, plain.before});
        report.expect(at + "error under the ceil, %", weir.after, at_most(3),
                      {plain_qcn.name, plain.after});
        report.expect(at + "settled after, ms", weir.settling, at_most(100),
                      {plain_qcn.name, plain.settling});
        // At 1 Gbit/s the paper's threshold makes the lightest tenants inactive.
        if (line > gbit)
            report.expect(at + "the AF controller alone, %", std::max(af.before, af.after),
                          at_most(25), {plain_qcn.name, plain.after});
    }
    report.table(table);
}

const Scenario scenario{"qcn_weights", Group::figures, "tenants' weights and ceilings", run};

} // namespace
