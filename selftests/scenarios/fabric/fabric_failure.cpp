// SPDX-License-Identifier: MIT
// A core link fails under load, and routes follow 100 ms later. Nothing notifies
// weir. NetShare's section 6 says that shares are then right at once.
//
//   H1..H4 ── E1 ═╦═ C1 ══╳══╦═ E2 ── H5..H8     A1: weight 3, 16 connections
//                 ╚═ C2 ═════╝                   A2: weight 1, 64 connections
#include "netshare.h"
#include "scenario.h"

using namespace lab;

namespace {

constexpr Duration phase = 600ms, outage = 100ms, sample = 20ms;

struct Outcome {
    Values before, after, exact_before, exact_after;
    double settling;
};

Outcome run_one(Report& report, Rate rate, Scheduler scheduler) {
    auto plan = figure_7(rate, {3, 1});
    plan.scheduler = scheduler;
    Fabric net{plan};
    const std::vector<Traffic> all{{1, "H1", "H5", 0, 8},
                                   {1, "H2", "H6", 0, 8},
                                   {2, "H3", "H7", 0, 32},
                                   {2, "H4", "H8", 0, 32}};

    Outcome outcome{};
    outcome.exact_before = net.exact_by_service(all);
    Recorder recorder{throughputs(net.start(all)), sample};
    recorder.run(phase);
    net.cut("C1", "E2");
    recorder.run(outage);
    net.reroute();
    recorder.run(phase);
    outcome.exact_after = net.exact_by_service(all);

    const Duration routed = phase + outage;
    outcome.before = recorder.means(phase / 2, phase);
    outcome.after = recorder.means(routed);
    outcome.settling =
        settling_ms(recorder.series(), outcome.exact_after, 5, routed, routed + phase);
    report.plot(label(scheduler), "Mbit/s", recorder.series());
    return outcome;
}

void run(Report& report) {
    const Rate rate = report.full() ? gbit : 100 * mbit;
    const auto fifo = run_one(report, rate, Scheduler::fifo);
    const auto weir = run_one(report, rate, Scheduler::weir);
    const auto row = [](const Values& before, const Values& after) {
        return Values{before[0], before[1], after[0], after[1]};
    };
    report.table({"Mbit/s over links of " + format_rate(rate),
                  {"A1 before", "A2 before", "A1 after", "A2 after"},
                  {{"exact", row(weir.exact_before, weir.exact_after)},
                   {"FIFO", row(fifo.before, fifo.after)},
                   {"weir", row(weir.before, weir.after)}}});
    report.expect("the worst error before, %", worst_error(weir.before, weir.exact_before),
                  at_most(5), {"FIFO", worst_error(fifo.before, weir.exact_before)});
    report.expect("ms from the new routes until both stay within 5%", weir.settling,
                  at_most(millis(sample)), {"FIFO", fifo.settling});
}

const Scenario scenario{"fabric_failure", Group::figures, "weights hold when a core link fails",
                        run};

} // namespace
