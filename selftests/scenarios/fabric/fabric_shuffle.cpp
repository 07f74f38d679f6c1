// SPDX-License-Identifier: MIT
// NetShare's sections 5.1 and 5.2: two services of one weight each send as much
// from every host to every host of the other pods, A1 over twice the connections.
//
//        C1 (and C2, with ECMP)
//     ╔══════╬══════╗
//     E1     E2     E3      four hosts each
#include "netshare.h"
#include "scenario.h"

using namespace lab;

namespace {

struct Outcome {
    Values rates, exact; // of each service, while both are busy
    Values done;         // seconds

    [[nodiscard]] double ratio() const { return rates[0] / rates[1]; }
    [[nodiscard]] double last() const { return std::ranges::max(done); }
};

// `ideal` is what the payload would take on trunks that were full throughout.
Outcome shuffle(Report& report, FabricPlan plan, Scheduler scheduler, Duration ideal) {
    plan.scheduler = scheduler;
    Fabric net{plan};
    const size_t cores = plan.trunks.size();
    auto all = all_to_all(plan, 1, 2);
    const double capacity = 3 * static_cast<double>(cores) * plan.trunks[0].rate;
    std::ranges::copy(all_to_all(plan, 2, 1), std::back_inserter(all));
    const double pair_bytes = capacity / 8 * seconds(ideal) / static_cast<double>(all.size());

    Outcome outcome{{}, net.exact_by_service(all), {HUGE_VAL}};
    const auto jobs = net.start(all, static_cast<long>(pair_bytes));
    Recorder recorder{throughputs(jobs), ideal / 20};
    for (int step = 0; step < 100 && std::isinf(outcome.last()); ++step) {
        recorder.run(ideal / 20);
        outcome.done = {jobs[0].done(), jobs[1].done()};
    }
    outcome.rates = recorder.means(ideal / 10, ideal / 2);
    report.plot(fmt::format("{} core {}", cores, label(scheduler)), "Mbit/s", recorder.series());
    return outcome;
}

// `paper` has the seconds in which its two sorts ended, without DRR and with it.
void compare(Report& report, const std::string& name, const FabricPlan& plan, const Values& paper) {
    const Duration ideal = 3s;
    const auto fifo = shuffle(report, plan, Scheduler::fifo, ideal);
    const auto weir = shuffle(report, plan, Scheduler::weir, ideal);
    const auto row = [](const Outcome& of) {
        return Values{of.rates[0], of.rates[1], of.ratio(), of.done[0], of.done[1]};
    };
    report.table({fmt::format("{} at {}", name, format_rate(plan.trunks[0].rate)),
                  {"A1, Mbit/s", "A2", "ratio", "A1 done, s", "A2 done"},
                  {{"the paper, FIFO", {NAN, NAN, 2, paper[0], paper[1]}},
                   {"the paper, DRR", {NAN, NAN, 1, paper[2], paper[3]}},
                   {"exact", {weir.exact[0], weir.exact[1], weir.exact[0] / weir.exact[1]}},
                   {"FIFO", row(fifo)},
                   {"weir", row(weir)}}});
    report.expect(name + ": A1 over A2", weir.ratio(), within(5, 1), {"FIFO", fifo.ratio()});
    report.expect(name + ": when both are done, over when they are with a FIFO",
                  weir.last() / fifo.last(), at_most(1));
}

void run(Report& report) {
    compare(report, "One core", figure_6(gbit, {1, 1}), {2586, 3028, 3070, 3212});
    compare(report, "Two cores", figure_7(gbit, {1, 1}), {1558, NAN, 1633, 1810});
}

const Scenario scenario{"fabric_shuffle", Group::studies, "two all-to-all shuffles", run};

} // namespace
