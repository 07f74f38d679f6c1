// SPDX-License-Identifier: MIT
// The thesis's chapter VI: IEEE 802.1Qau's four baselines. Its text has their
// loads but not their drawings, so the switches are chosen here. Of the uniform
// background, each culprit keeps the part that goes to the hot spot and one
// victim flow, since the rest crosses no congested port.
//
//   culprits and victims ══ 10 Gbit/s ══ edge ══ core ══ hot; the victims' sinks
//
// Every port on the way has 150 KB and a congestion point; each hop is 5 us.
#include "scenario.h"

using namespace lab;

namespace {

struct Baseline {
    std::string name;
    Values culprits; // Gbit/s to the hot spot, each from a host of its own
    Values victims;  // Gbit/s; victim i is sent by culprit i's host, and shares its uplink
    int edges;
    Rate hot; // the hot spot's rate while it is congested
    double paper_drops;
};

struct Outcome {
    double drops, recovery, victims, use;
};

class Fabric : public Network {
public:
    Fabric(const Baseline& baseline, const Variant& variant)
        : Network(topology(baseline)), hot((*this)["core"].to("hot")), variant_(variant) {
        for (const Node* edge : range(fmt::format("e[1..{}]", baseline.edges)))
            edge->apply(notifying(edge->to("core"), 10 * gbit, limit, variant));
        for (const Node* host : range(fmt::format("h[1..{}]", baseline.culprits.size())))
            react(host->port(), 10 * gbit, variant);
        set_rate(10 * gbit);
        for (const char* sink : {"hot", "cold"}) {
            const Udp hello{(*this)[sink], (*this)["h1"], {.rate = mbit}};
            sleep(1ms);
        }
    }

    void set_rate(Rate rate) const { hot.node->apply(notifying(hot, rate, limit, variant_)); }

    const Port& hot;

private:
    static constexpr long limit = 150L * 1024;

    static std::string topology(const Baseline& baseline) {
        auto text = fmt::format("host h[1..{0}] hot cold\nbridge core e[1..{1}]\n"
                                "link e[1..{1}] -- core delay 5us\nlink core -- hot cold\n",
                                baseline.culprits.size(), baseline.edges);
        for (size_t i = 0; i < baseline.culprits.size(); ++i)
            text += fmt::format("link h{} -- e{} delay 5us\n", i + 1, i % baseline.edges + 1);
        return text;
    }

    Variant variant_;
};

Outcome run_one(Report& report, const Baseline& baseline, const Variant& variant) {
    const Duration uncongested = 10ms, congested = 80ms;
    Fabric net{baseline, variant};
    std::list<Udp> flows;
    const auto start = [&](const Values& rates, const std::string& sink) {
        std::vector<Meter> meters;
        for (size_t i = 0; i < rates.size(); ++i) {
            const FlowOptions options{.port = 5001 + static_cast<int>(i),
                                      .rate = rates[i] * gbit,
                                      .segments = 12,
                                      .start = time_to_send(12 * full_frame, rates[i] * gbit) * i /
                                               rates.size()};
            meters.push_back(throughput(
                "", flows.emplace_back(net[fmt::format("h{}", i + 1)], net[sink], options)));
        }
        return sum(sink, meters);
    };
    Recorder recorder{{start(baseline.culprits, "hot"), start(baseline.victims, "cold")}, 1ms};
    recorder.run(uncongested);
    net.set_rate(baseline.hot);
    const auto during = recorder.run(congested).means(uncongested, uncongested + congested);
    net.set_rate(10 * gbit);
    // Until the hot spot has 90% of what is offered to it, or of its rate
    const double wanted = 900 * std::min(total(baseline.culprits), 10.0);
    Duration recovery{};
    do
        recovery += 1ms;
    while (recorder.run(1ms).series()[0].values.back() < wanted && recovery < 1s);
    recorder.run(10ms);
    report.plot(baseline.name + "-" + variant.name, "Mbit/s", recorder.series());

    return {static_cast<double>(net.hot.qdisc().drops), millis(recovery),
            during[1] / 10 / total(baseline.victims), during[0] * mbit / baseline.hot * 100};
}

void run(Report& report) {
    const Values nine(9, 8.5 / 9),
        two_loads{0.278, 0.278, 0.278, 0.278, 0.278, 0.278, 0.444, 0.444, 0.444};
    std::vector<Baseline> baselines{
        {"1-500mbit", nine, Values(3, 8.5 / 9), 9, gbit / 2, 1207},
        {"4", Values(15, 1.7 * 10 / 15), Values(4, 0.53), 4, 10 * gbit, 382}};
    if (report.full()) {
        baselines.push_back({"2", two_loads, two_loads, 4, gbit / 2, 1196});
        baselines.push_back({"3", Values(4, 2), Values(3, 7), 4, 2 * gbit, 189});
        baselines.push_back({"1-1gbit", nine, Values(3, 8.5 / 9), 9, gbit, 884});
        baselines.push_back({"1-2gbit", nine, Values(3, 8.5 / 9), 9, 2 * gbit, 618});
    }
    Table table{"At the hot spot",
                {"drops", "recovery, ms", "victims, %", "used, %", "thesis's drops"}};
    for (const auto& baseline : baselines) {
        const auto weir = run_one(report, baseline, defaults);
        const auto plain = run_one(report, baseline, plain_qcn);
        table.rows.push_back({baseline.name + ", " + defaults.name,
                              {weir.drops, weir.recovery, weir.victims, weir.use}});
        table.rows.push_back(
            {baseline.name + ", " + plain_qcn.name,
             {plain.drops, plain.recovery, plain.victims, plain.use, baseline.paper_drops}});

        const auto at = "baseline " + baseline.name + ": ";
        report.expect(at + "drops", weir.drops, at_most(plain.drops));
        report.expect(at + "recovery, ms", weir.recovery, at_most(plain.recovery * 1.25 + 1));
        report.expect(at + "the victims keep, %", weir.victims, at_least(99));
    }
    report.table(table);
}

const Scenario scenario{"qcn_baselines", Group::figures, "802.1Qau's four baselines", run};

} // namespace
