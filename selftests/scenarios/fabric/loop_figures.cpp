// SPDX-License-Identifier: MIT
// The central loop's rates, and how soon it finds them. loop_trial.h has the drawings.
#include "loop_trial.h"

using namespace lab;
using namespace lab::trial;

namespace {

Table table_of(const std::string& title) {
    return {title, {"error, %", "settled, ms", "queue, ms", "FIFOs' error, %"}};
}

Figure shortened(Figure figure, size_t phases) {
    figure.phases.resize(phases);
    return figure;
}

// The control runs only the first phase. With an excess weight of 0 it also runs the second,
// because two floods may meet the first phase's shares by chance.
void judge(Report& report, Table& table, Figure figure, Mix mix, const std::string& note = "") {
    const auto name = fmt::format("{}, {}{}", figure.name, name_of(mix), note);
    const Outcome with = follow(report, figure, mix, name);
    figure.loop.running = false;
    const Outcome without = follow(report, shortened(figure, figure.loop.excess.count(2) + 1), mix);
    report.expect(name + ": worst error, %", with.error, at_most(10), {"FIFOs", without.error});
    report.expect(name + ": settled, ms", with.settling, at_most(millis(allowed)),
                  {"FIFOs", without.settling});
    table.rows.push_back({name, {with.error, with.settling, with.queue, without.error}});
    if (figure.loop.excess.contains(2))
        report.expect(name + ": most over a share, %", with.over, at_most(1),
                      {"FIFOs", without.over});
}

void figures(Report& report) {
    const Rate rate = report.full() ? gbit : 200 * mbit;
    Table table = table_of("The loop on links of " + format_rate(rate));
    if (report.full()) {
        for (const Mix mix : {Mix::tcp, Mix::udp, Mix::tcp_among_udp})
            for (const auto figure : {first, fifth, no_excess})
                judge(report, table, figure(rate), mix);
    } else {
        judge(report, table, shortened(first(rate), 2), Mix::tcp);
        judge(report, table, shortened(fifth(rate), 1), Mix::tcp);
        judge(report, table, no_excess(rate), Mix::udp);
    }
    report.table(table);
}

void variety(Report& report) {
    Table table = table_of("The loop in other settings");
    auto vary = [&](const char* note, Mix mix, Figure figure,
                    const std::function<void(Figure&)>& change = {}) {
        if (change)
            change(figure);
        judge(report, table, figure, mix, note);
    };
    const Figure usual = shortened(first(gbit), 3);
    vary(", 10 Gbit/s", Mix::tcp, shortened(first(10 * gbit), 2));
    vary(", 10 Gbit/s", Mix::udp, shortened(first(10 * gbit), 2));
    vary(", 10 Gbit/s", Mix::tcp, shortened(fifth(10 * gbit), 2));
    vary(", 100 Mbit/s", Mix::tcp_among_udp, first(100 * mbit));
    vary(", 150 KB buffers", Mix::tcp_among_udp, usual,
         [](Figure& figure) { figure.example.plan.limit = 150L * 1024; });
    vary(", agents on routers", Mix::tcp_among_udp, usual,
         [](Figure& figure) { figure.loop.placement = LoopPlan::Placement::routers; });
    vary(", reports in band", Mix::tcp, usual, [](Figure& figure) { figure.loop.in_band = true; });
    vary(", a period of 10 ms", Mix::tcp, usual,
         [](Figure& figure) { figure.loop.period = "10ms"; });
    vary(", a period of 100 ms", Mix::tcp, usual,
         [](Figure& figure) { figure.loop.period = "100ms"; });
    report.table(table);
}

const Scenario figures_scenario{"loop", Group::figures,
                                "the central loop gives NetShare's figures through FIFOs", figures};
const Scenario variety_scenario{"loop-variety", Group::studies,
                                "the same at other rates, buffers, placements and periods",
                                variety};

} // namespace
