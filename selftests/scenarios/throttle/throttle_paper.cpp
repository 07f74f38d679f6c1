// SPDX-License-Identifier: MIT
// NetShare's Figure 4, and section 5.3: UDP that a later link would drop leaves
// the earlier ones to others. netshare.h has the drawings.
#include "edge/edge_dump.h"
#include "netshare.h"

#include <linux/weir_stream.h>

using namespace lab;

namespace {

struct Setup {
    std::string name;
    Scheduler scheduler;
    std::string throttle; // the key's value; empty for no edges
};

FlowOptions flood(Duration start = 0s) {
    return {.segments = 43, .start = start};
}

Values figure_4(Report& report, const Setup& setup, Rate rate, Duration time) {
    auto [plan, traffic] = figure_3(rate);
    plan.scheduler = setup.scheduler;
    if (!setup.throttle.empty())
        plan.policy =
            "[[edge.'to-E*']]\nhosts = ['H*']\nfaces = 'network'\nthrottle = " + setup.throttle;
    Fabric net{plan};

    // A2's two sources differ in rate and start, so that they are not equal by symmetry.
    const Values offers{1, 1, 0.45, 1};
    std::vector<Meter> meters;
    for (size_t i = 0; i < traffic.size(); ++i) {
        traffic[i].demand = offers[i] * rate;
        meters.push_back(throughput(traffic[i].name(), net.udp(traffic[i], flood(i * 13ms))));
    }
    Recorder recorder{meters, 20ms};
    recorder.run(time);
    report.plot(format_rate(rate) + " " + setup.name, "Mbit/s", recorder.series());
    return recorder.means(time / 2);
}

void compare_figure_4(Report& report, Rate rate, Duration time) {
    const auto [plan, traffic] = figure_3(rate);
    const double tenth = rate / mbit / 10;
    const Values exact = Fabric{plan}.exact(traffic);
    Table table{fmt::format("Figure 4 at {}, all UDP, Mbit/s", format_rate(rate)),
                {},
                {{"the paper", {8 * tenth, tenth, tenth, 9 * tenth}}, {"exact", exact}}};
    for (const auto& one : traffic)
        table.columns.push_back(one.name());
    std::vector<Setup> setups{{"DRR and throttling", Scheduler::weir, "true"},
                              {"DRR", Scheduler::weir, ""}};
    if (rate == gbit)
        setups.push_back({"DRR and Algorithm 1", Scheduler::weir, "'netshare'"});
    for (const auto& setup : setups) // with no throttle, there is nothing to settle
        table.rows.push_back(
            {setup.name, figure_4(report, setup, rate, setup.throttle.empty() ? time / 4 : time)});
    report.table(table);
    report.expect(fmt::format("Figure 4 at {}: the worst flow's error, %", format_rate(rate)),
                  worst_error(table.rows[2].values, exact), at_most(5),
                  {"DRR alone", worst_error(table.rows[3].values, exact)});
}

void run_figure_4(Report& report) {
    if (!report.full())
        return compare_figure_4(report, 100 * mbit, 2s);
    compare_figure_4(report, gbit, 1600ms);
    compare_figure_4(report, 10 * gbit, 1600ms);
}

// A3 starts at E2, as the table's bottlenecks need.
const std::array<Traffic, 3> applications{{{1, "H1", "H5"}, {2, "H2", "H9"}, {3, "H6", "H10"}}};
constexpr std::array<std::array<bool, 3>, 4> active{
    {{true, true, false}, {false, true, true}, {true, false, true}, {true, true, true}}};

// What the edge before a host has let through of its UDP
Meter let_through(const std::string& name, const Node& host) {
    const auto read = [&host, total = 0.0, last = 0.0]() mutable {
        double sent = 0;
        const Port& port = edge::guest_port(host);
        for (const auto& stream : records(*port.node, WEIR_CMD_GET_STREAMS, WEIR_A_STREAM))
            if (field<int>(stream, WEIR_STREAM_A_IFINDEX) == port.index)
                sent += double(field<uint64_t>(stream, WEIR_STREAM_A_SENT_BYTES));
        total += std::max(sent - last, 0.0);
        last = sent;
        return total;
    };
    return {name + " let through", read, 8 / mbit};
}

struct Phases {
    std::vector<Values> rates, exact; // of the three, in each phase
    Values settling_ms;
};

// Each flow goes on from one phase into the next, if it is in both.
Phases table_2(Report& report, const Setup& setup, Rate rate, Duration phase) {
    auto plan = figure_6(rate, {1, 3, 9});
    plan.scheduler = setup.scheduler;
    if (!setup.throttle.empty())
        plan.policy = "[[edge.'to-H*']]\nhosts = ['E*']\nthrottle = " + setup.throttle;
    Fabric net{plan};

    std::array<std::vector<Flow*>, 3> flows;
    std::vector<Meter> meters;
    for (const auto& its : flows)
        meters.push_back(throughput(fmt::format("A{}", meters.size() + 1), its));
    meters.push_back(let_through("A2", net["H2"]));
    meters.push_back(let_through("A3", net["H6"]));

    Phases result;
    Recorder recorder{meters, 25ms};
    for (size_t p = 0; p < active.size(); ++p) {
        for (size_t i = 0; i < flows.size(); ++i) {
            Traffic traffic = applications.at(i);
            const bool was = p > 0 && active.at(p - 1).at(i), is = active.at(p).at(i);
            traffic.demand = i == 0 ? 0 : rate;
            if (was && !is)
                flows.at(i).back()->stop();
            else if (is && !was && i == 0)
                flows.at(i).push_back(&net.tcp(traffic));
            else if (is && !was)
                flows.at(i).push_back(&net.udp(traffic, {.segments = 16}));
        }
        recorder.run(phase);
        auto means = recorder.means(phase * p + phase / 2, phase * (p + 1));
        result.rates.emplace_back(means.begin(), means.begin() + 3);
    }
    report.plot(format_rate(rate) + " " + setup.name, "Mbit/s", recorder.series());

    for (size_t p = 0; p < active.size(); ++p) {
        std::vector<Traffic> running;
        for (size_t i = 0; i < flows.size(); ++i)
            if (active.at(p).at(i))
                running.push_back(applications.at(i));
        const Values rates = net.exact(running);
        Values& exact = result.exact.emplace_back();
        std::vector<Series> throttles;
        Values wanted;
        for (size_t i = 0, next = 0; i < flows.size(); ++i) {
            exact.push_back(active.at(p).at(i) ? rates.at(next++) : 0);
            if (i > 0 && active.at(p).at(i)) {
                throttles.push_back(recorder.series()[i + 2]);
                wanted.push_back(std::min(exact.back() * 1.05, rate / mbit));
            }
        }
        result.settling_ms.push_back(
            settling_ms(throttles, wanted, 10, phase * p, phase * (p + 1)));
    }
    return result;
}

void run_table_2(Report& report) {
    const Rate rate = report.full() ? gbit : 200 * mbit;
    const Duration phase = report.full() ? 1000ms : 700ms;
    const double scale = rate / gbit;
    std::vector<Setup> setups{{"DRR and throttling", Scheduler::weir, "true"},
                              {"DRR alone", Scheduler::weir, ""}};
    if (report.full())
        setups.insert(setups.end(), {{"neither", Scheduler::fifo, ""},
                                     {"throttling alone", Scheduler::fifo, "true"},
                                     {"DRR and Algorithm 1", Scheduler::weir, "'netshare'"},
                                     {"Algorithm 1 alone", Scheduler::fifo, "'netshare'"}});
    std::vector<Phases> all;
    all.reserve(setups.size());
    for (const auto& setup : setups)
        all.push_back(table_2(report, setup, rate, phase));

    for (size_t p = 0; p < active.size(); ++p) {
        Table table{fmt::format("Table 2 at {}, phase {}, Mbit/s", format_rate(rate), p + 1),
                    {"A1 (TCP)", "A2", "A3"},
                    {{"exact", all[0].exact[p]}}};
        for (size_t k = 0; k < setups.size(); ++k)
            table.rows.push_back({setups[k].name, all[k].rates[p]});
        report.table(table);
    }
    Table last{"A1 in the last phase, Mbit/s", {"the paper", "weir"}};
    const Values paper{725, 250, 0, 475, 725, 475};
    for (size_t k = 0; k < setups.size(); ++k)
        last.rows.push_back({setups[k].name, {paper[k] * scale, all[k].rates[3][0]}});
    report.table(last);
    Table times{"Until the throttles stay within 10% of the exact rate and its headroom, ms",
                {"phase 1", "phase 2", "phase 3", "phase 4"}};
    for (size_t k = 0; k < setups.size(); ++k)
        if (setups[k].scheduler == Scheduler::weir && !setups[k].throttle.empty())
            times.rows.push_back({setups[k].name, all[k].settling_ms});
    report.table(times);

    const auto &both = all[0], &drr = all[1];
    report.expect("A1 in the last phase, Mbit/s", both.rates[3][0], at_least(715 * scale),
                  {"DRR alone", drr.rates[3][0]});
    report.expect("the same with DRR alone", drr.rates[3][0], within(5, 250 * scale),
                  {"throttling too", both.rates[3][0]});
    report.expect("the slowest throttle settles, ms", std::ranges::max(both.settling_ms),
                  at_most(300), {"no throttle", std::ranges::max(drr.settling_ms)});
}

const Scenario four{"throttle_maxmin", Group::figures, "UDP over two bottlenecks", run_figure_4};
const Scenario two{"throttle_phases", Group::figures, "TCP and two UDP floods come and go",
                   run_table_2};

} // namespace
