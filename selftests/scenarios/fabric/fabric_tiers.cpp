// SPDX-License-Identifier: MIT
// NetShare's Table 3: services that each send between all pairs of eight edge
// switches. The first, A, has its own number of connections; the others, B, have
// two for each pair.
//
//            C1      C2             every trunk has 10 Mbit/s
//             ╠══════╣
//            Mp1    Mp2             four such pods
//             ╠══════╣
//            Ep1    Ep2
#include "netshare.h"
#include "scenario.h"

using namespace lab;

namespace {

constexpr auto drr = Scheduler::weir, fifo = Scheduler::fifo;

struct Row {
    int services, connections;
    Scheduler scheduler;
    double weight; // B's; A's is 1
    Values paper;  // Mbit/s: A, the least of B, and the most

    [[nodiscard]] std::string name() const {
        return fmt::format("N={} C={} {}", services, connections,
                           scheduler == fifo ? "FIFO" : fmt::format("1:{}", weight));
    }
};

std::vector<Row> table_3() {
    return {{1, 2, fifo, 1, {131.7}},
            {1, 8, fifo, 1, {141.7}},
            {4, 2, drr, 1, {35.6, 35.1, 37.0}},
            {4, 2, drr, 2, {22.6, 40.0, 41.5}},
            {4, 8, drr, 1, {40.2, 34.0, 36.0}},
            {4, 8, fifo, 1, {83.8, 19.4, 20.6}},
            {4, 8, drr, 2, {24.7, 38.5, 41.9}},
            {4, 16, drr, 1, {40.1, 35.1, 35.8}},
            {4, 16, fifo, 1, {105.5, 12.2, 14.0}},
            {4, 16, drr, 2, {25.2, 39.4, 40.7}},
            {8, 2, drr, 1, {18.3, 17.7, 19.0}},
            {8, 2, drr, 2, {10.4, 18.9, 20.0}},
            {8, 8, drr, 1, {20.4, 17.1, 18.5}},
            {8, 8, drr, 2, {11.6, 18.3, 19.8}},
            {8, 8, fifo, 1, {53.1, 11.6, 13.9}},
            {8, 16, drr, 1, {20.2, 17.1, 18.4}},
            {8, 16, drr, 2, {11.7, 19.0, 20.2}},
            {8, 16, fifo, 1, {77.9, 9.1, 10.4}}};
}

// How far the best-served service is above the worst-served, by weight, in percent
double spread(const Values& rates, double weight) {
    Values levels{rates[0]};
    for (size_t i = 1; i < rates.size(); ++i)
        levels.push_back(rates[i] / weight);
    return (std::ranges::max(levels) / std::ranges::min(levels) - 1) * 100;
}

// A, the least of B, and the most
Values summary(const Values& rates) {
    if (rates.size() == 1)
        return {rates[0], NAN, NAN};
    const auto [least, most] = std::minmax_element(rates.begin() + 1, rates.end());
    return {rates[0], *least, *most};
}

// Adds a row to the table, and returns each service's Mbit/s.
Values run_one(Report& report, const Row& row, Table& table) {
    Values weights(static_cast<size_t>(row.services), row.weight);
    weights[0] = 1;
    auto plan = figure_16(10 * mbit, weights);
    plan.scheduler = row.scheduler;
    Fabric net{plan};

    std::vector<Traffic> all;
    for (int service = 1; service <= row.services; ++service)
        std::ranges::copy(all_to_all(plan, service, service == 1 ? row.connections : 2),
                          std::back_inserter(all));
    const auto exact = net.exact_by_service(all);

    Recorder recorder{throughputs(net.start(all)), 1s};
    auto rates = recorder.run(12s).means(2s);
    if (row.connections == 16)
        report.plot(row.name(), "Mbit/s", recorder.series());

    Values line = summary(rates);
    line.insert(line.end(), {spread(rates, row.weight), exact[0], summary(exact)[1]});
    std::ranges::copy(summary(row.paper), std::back_inserter(line));
    line.push_back(spread(row.paper, row.weight));
    table.rows.push_back({row.name(), line});
    return rates;
}

void run(Report& report) {
    Table table{"Mbit/s of N services, of which A has C connections for each pair",
                {"A", "B least", "B most", "spread, %", "exact A", "exact B", "paper's A",
                 "its B least", "its B most", "its spread"}};
    const auto rows = table_3();
    std::map<std::string, Values> rates;
    for (const auto& row : rows)
        rates[row.name()] = run_one(report, row, table);
    report.table(table);

    for (const auto& row : rows) {
        if (row.scheduler == fifo)
            continue;
        const auto& unshared = rates.at(Row{row.services, 16, fifo, 1, {}}.name());
        report.expect(row.name() + ": the spread is at most the paper's, %",
                      spread(rates.at(row.name()), row.weight),
                      at_most(spread(row.paper, row.weight)),
                      {"FIFO with C=16", spread(unshared, row.weight)});
        if (row.connections != 16)
            continue;
        const double with_two = rates.at(Row{row.services, 2, drr, row.weight, {}}.name())[0];
        report.expect(row.name() + ": A's gain over C=2, %",
                      (rates.at(row.name())[0] / with_two - 1) * 100, at_most(10),
                      {"FIFO", (unshared[0] / with_two - 1) * 100});
    }
}

const Scenario scenario{"fabric_tiers", Group::studies, "weights on three tiers with ECMP", run};

} // namespace
