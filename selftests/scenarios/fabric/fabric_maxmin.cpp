// SPDX-License-Identifier: MIT
// NetShare's Figures 1 and 3: TCP finds the hierarchical max-min rates of a
// fabric. netshare.h has the drawings. In both, the two middle flows are of one
// service, so DRR among services has no say between them.
#include "netshare.h"
#include "scenario.h"

using namespace lab;

namespace {

struct Setup {
    std::string name;
    Scheduler scheduler;
    Role switches = Role::bridge;
    std::string switch_keys{}, host_keys{};
};

struct Figure {
    std::string name;
    Example (*make)(Rate);
    std::vector<Values> paper; // in tenths of a link; in a second phase, A1 wants only 6
};

struct Outcome {
    std::vector<Values> rates, exact; // in each phase

    [[nodiscard]] double error() const {
        double worst = 0;
        for (size_t i = 0; i < rates.size(); ++i)
            worst = std::max(worst, worst_error(rates[i], exact[i]));
        return worst;
    }
};

// The first quarter of each phase is left out.
Outcome run_one(Report& report, const Figure& figure, const Setup& setup, Rate rate,
                Duration phase) {
    auto [plan, traffic] = figure.make(rate);
    plan.scheduler = setup.scheduler;
    plan.switches = setup.switches;
    plan.switch_keys = setup.switch_keys;
    plan.host_keys = setup.host_keys;
    Fabric net{plan};

    FlowOptions options;
    std::vector<const Tcp*> flows;
    std::vector<Meter> meters;
    for (const auto& one : traffic) {
        // Stagger the starts: identical flows that start together would be equal by symmetry alone.
        options.start += phase / 100;
        flows.push_back(&net.tcp(one, options));
        meters.push_back(throughput(one.name(), *flows.back()));
    }

    Outcome outcome;
    Recorder recorder{meters, phase / 40};
    for (size_t i = 0; i < figure.paper.size(); ++i) {
        if (i == 1)
            flows[0]->cap(0.6 * rate);
        recorder.run(phase);
        outcome.rates.push_back(recorder.means(phase * i + phase / 4, phase * (i + 1)));
    }
    for (size_t i = 0; i < figure.paper.size(); ++i) {
        traffic[0].demand = i == 0 ? 0 : 0.6 * rate;
        outcome.exact.push_back(net.exact(traffic));
    }
    report.plot(format_rate(rate) + " " + setup.name, "Mbit/s", recorder.series());
    return outcome;
}

// The first setup is the control. The second shows what flow queues add: a port with `ecn` keeps
// one FIFO for each service, and nothing here is ECN-capable. The other setups must meet the
// target.
std::vector<Setup> setups_for(bool all) {
    std::vector<Setup> setups{{"FIFO", Scheduler::fifo},
                              {"DRR alone", Scheduler::weir, Role::bridge, "ecn = '1gb'"},
                              {"weir", Scheduler::weir},
                              {"weir on routers", Scheduler::weir, Role::router}};
    if (all)
        setups.push_back(
            {"weir with feedback", Scheduler::weir, Role::bridge, "notify = true", "react = true"});
    return setups;
}

void compare(Report& report, const Figure& figure, Rate rate, Duration phase) {
    const auto setups = setups_for(report.full());
    std::vector<Outcome> outcomes;
    outcomes.reserve(setups.size());
    for (const auto& setup : setups)
        outcomes.push_back(run_one(report, figure, setup, rate, phase));
    const auto& fifo = outcomes[0];

    const auto where = fmt::format("{} at {}", figure.name, format_rate(rate));
    double disagreement = 0;
    for (size_t i = 0; i < figure.paper.size(); ++i) {
        auto paper = figure.paper[i];
        for (double& tenths : paper)
            tenths *= rate / mbit / 10;
        disagreement = std::max(disagreement, worst_error(fifo.exact[i], paper));
        Table table{fmt::format("{}{}, Mbit/s", where, i == 0 ? "" : ", once A1 wants less"),
                    {},
                    {{"the paper", paper}, {"exact", fifo.exact[i]}}};
        for (const auto& traffic : figure.make(rate).traffic)
            table.columns.push_back(traffic.name());
        for (size_t k = 0; k < setups.size(); ++k)
            table.rows.push_back({setups.at(k).name, outcomes[k].rates[i]});
        report.table(table);
    }
    report.expect(where + ": the exact rates' distance from the paper's, %", disagreement,
                  at_most(0.01));
    for (size_t k = 2; k < setups.size(); ++k)
        report.expect(fmt::format("{}: the worst flow's error under {}, %", where, setups[k].name),
                      outcomes[k].error(), at_most(5), {"FIFO", fifo.error()});
}

void run(Report& report, const Figure& figure) {
    if (report.full())
        compare(report, figure, 10 * gbit, 300ms);
    else
        compare(report, figure, 100 * mbit, 1s);
}

void first(Report& report) {
    run(report, {"Figure 1", figure_1, {{8, 1, 1, 9}, {6, 2, 2, 8}}});
}

void third(Report& report) {
    run(report, {"Figure 3", figure_3, {{8, 1, 1, 9}}});
}

const Scenario one{"fabric_demand", Group::figures, "max-min as a service wants less", first};
const Scenario three{"fabric_maxmin", Group::figures, "max-min over two bottlenecks", third};

} // namespace
