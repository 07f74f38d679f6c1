// SPDX-License-Identifier: MIT
// AF-QCN's Figure 10: six flows start in turn on a parking lot, and then the
// first is capped. The text does not give the paths; these are chosen so that
// every arrival changes the max-min rates.
//
//   s1 ════ s2 ════ s3 ════ s4      10 Gbit/s, 150 KB, 50 us round trip a hop
//   f1 ──────────────────────▶
//   f2 ─────▶
//           f3 ─────▶
//           f4 ──────────────▶
//                   f5 ──────▶
//                   f6 ──────▶
#include "scenario.h"

using namespace lab;

namespace {

constexpr std::array<std::pair<int, int>, 6> paths{
    {{1, 4}, {1, 2}, {2, 3}, {2, 4}, {3, 4}, {3, 4}}};

// Max-min, in Mbit/s
const std::array<Values, 7> stages{{{10000},
                                    {5000, 5000},
                                    {5000, 5000, 5000},
                                    {3333, 6667, 3333, 3333},
                                    {3333, 6667, 3333, 3333, 3333},
                                    {2500, 7500, 5000, 2500, 2500, 2500},
                                    {1000, 9000, 6000, 3000, 3000, 3000}}};

std::string topology() {
    std::string text = "host f[1..6] d[1..6]\nbridge s[1..4]\n";
    for (int i = 1; i <= 3; ++i)
        text += fmt::format("link s{} -- s{} delay 25us\n", i, i + 1);
    for (size_t i = 0; i < paths.size(); ++i)
        text += fmt::format("link f{0} -- s{1} delay 25us\nlink d{0} -- s{2}\n", i + 1,
                            paths[i].first, paths[i].second);
    return text;
}

Values run_one(Report& report, const Variant& variant) {
    const Duration stage = report.full() ? 300ms : 40ms;
    Network net{topology()};
    const auto configure = [&](Rate ceil) {
        for (int i = 1; i <= 3; ++i) {
            const Port& port = net[fmt::format("s{}", i)].to(fmt::format("s{}", i + 1));
            port.node->apply(tenant("first", 1, {&net["f1"]}, ceil) +
                             notifying(port, 10 * gbit, 150L * 1024, variant));
        }
    };
    configure(0);

    std::list<Udp> flows;
    std::vector<Meter> meters;
    const auto sources = net.range("f[1..6]"), sinks = net.range("d[1..6]");
    for (size_t i = 0; i < paths.size(); ++i) {
        react(sources[i]->port(), 10 * gbit, variant);
        // Let the bridges learn where the sink is, so that they flood nothing.
        const Udp hello{*sinks[i], *sources[i], {.rate = mbit}};
        sleep(1ms);
    }
    for (size_t i = 0; i < paths.size(); ++i) {
        auto options = backlogged(5001);
        options.start = stage * i;
        meters.push_back(
            throughput(sources[i]->name(), flows.emplace_back(*sources[i], *sinks[i], options)));
    }

    Recorder recorder{meters, 5ms};
    recorder.run(6 * stage);
    configure(gbit);
    recorder.run(stage);
    report.plot(variant.name, "Mbit/s", recorder.series());

    Values errors;
    for (size_t i = 0; i < stages.size(); ++i)
        errors.push_back(
            worst_error(recorder.means(stage * i + stage / 2, stage * (i + 1) - 4ms), stages[i]));
    return errors;
}

void run(Report& report) {
    const auto weir = run_one(report, defaults), plain = run_one(report, plain_qcn);
    Table table{"The worst flow's distance from max-min, %. The paper: max-min at each stage",
                {"1 flow", "2", "3", "4", "5", "6", "capped"},
                {{defaults.name, weir}, {plain_qcn.name, plain}}};
    if (report.full())
        table.rows.push_back({af_qcn.name, run_one(report, af_qcn)});
    report.expect("the worst distance from max-min, %", std::ranges::max(weir), at_most(5),
                  {plain_qcn.name, std::ranges::max(plain)});
    report.table(table);
}

const Scenario scenario{"qcn_parking", Group::figures, "max-min over several bottlenecks", run};

} // namespace
