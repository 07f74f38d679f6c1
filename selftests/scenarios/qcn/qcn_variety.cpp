// SPDX-License-Identifier: MIT
// Tenants' weights on defaults, away from the papers' settings.
//
//   h1 h2 h3, and h4 in a service of its own ══ line rate ══ s ── port ── sink
#include "scenario.h"

using namespace lab;

namespace {

enum class Pace { shaper, beside_flood, parent };

struct Case {
    std::string name;
    Dumbbell::Shape shape;
    Rate rate;
    Values weights;
    std::string congestion = "cubic"; // empty for UDP
    Pace pace = Pace::shaper;
};

// The worst error in percent, and drops a second
Values run_one(const Case& setup, const Variant& variant) {
    Dumbbell net{setup.shape, variant};
    std::string policy = "[service.flood]\nmatch = [{ dscp = 8 }]\n";
    for (size_t i = 0; i < setup.weights.size(); ++i)
        policy += tenant(net.hosts[i]->name(), setup.weights[i], {net.hosts[i]});
    net.configure(policy, setup.rate);
    if (setup.pace == Pace::parent)
        net.port.tc(fmt::format("qdisc replace DEV root handle 2: tbf rate {} burst 4kb limit 1mb\n"
                                "qdisc add DEV parent 2: weir limit 150kb {}",
                                format_rate(setup.rate), variant.notify == "true" ? "notify" : ""));
    if (setup.pace == Pace::beside_flood) {
        net.hosts[3]->port().fifo(setup.shape.line, 64L << 20);
        net.send(*net.hosts[3], {.segments = 43, .dscp = 8});
    }

    std::list<Tcp> flows;
    std::vector<Meter> meters;
    Values wanted;
    const Rate rate = setup.pace == Pace::beside_flood ? setup.rate / 2 : setup.rate;
    for (size_t i = 0; i < setup.weights.size(); ++i) {
        const FlowOptions tcp{.port = 6001 + static_cast<int>(i), .congestion = setup.congestion};
        meters.push_back(setup.congestion.empty()
                             ? net.send(*net.hosts[i])
                             : throughput("", flows.emplace_back(*net.hosts[i], net.sink, tcp)));
        wanted.push_back(rate / mbit * setup.weights[i] / total(setup.weights));
    }
    meters.push_back(
        {"", [&] { return static_cast<double>(net.port.service("default").drops); }, 1});
    const Duration window = setup.rate > gbit ? 300ms : setup.rate < gbit ? 3s : 1s;
    sleep(window);
    const auto values = measure(meters, window);
    return {worst_error(values, wanted), values.back()};
}

void run(Report& report) {
    const Values usual{5, 3, 1};
    const std::vector<Case> cases{
        {"10 Mbit/s from 1 Gbit/s", {.line = gbit}, 10 * mbit, usual},
        {"100 Mbit/s", {.line = 100 * mbit}, 100 * mbit, usual},
        {"2.5 Gbit/s, 32 KB", {.limit = 32L * 1024}, 2.5 * gbit, usual},
        {"40 Gbit/s, UDP", {.line = 40 * gbit, .limit = 500L * 1024}, 40 * gbit, usual, ""},
        {"a buffer of 8 MB", {.line = gbit, .limit = 8L << 20}, gbit, usual},
        {"a round trip of 2 ms", {.line = gbit, .round_trip = 2ms}, gbit, usual},
        {"weights 100:10:1", {.line = gbit}, gbit, {100, 10, 1}},
        {"BBR", {.line = gbit}, gbit, usual, "bbr"},
        {"beside another service", {.line = gbit}, gbit, usual, "cubic", Pace::beside_flood},
        {"paced by a parent", {.line = gbit}, gbit, usual, "cubic", Pace::parent}};

    Table table{"The worst tenant's error, %", {"defaults", "drops/s", "no feedback"}};
    for (const auto& setup : cases) {
        const auto weir = run_one(setup, defaults), none = run_one(setup, no_feedback);
        table.rows.push_back({setup.name, {weir[0], weir[1], none[0]}});
        report.expect(setup.name + ": error, %", weir[0], at_most(5), {no_feedback.name, none[0]});
    }

    // The default response time is for a data center. A longer path needs its own.
    const Case far{"", {.line = gbit, .round_trip = 10ms, .limit = 1L << 20}, gbit, usual};
    const auto default_response = run_one(far, defaults);
    const auto long_response = run_one(far, {"", "{ response = '20ms' }", {}});
    table.rows.push_back({"a round trip of 10 ms", default_response});
    table.rows.push_back({"the same, with response 20ms", long_response});
    report.expect("a round trip of 10 ms, with response 20ms: error, %", long_response[0],
                  at_most(5), {defaults.name, default_response[0]});
    report.table(table);
}

const Scenario scenario{"qcn_variety", Group::studies, "weights at other rates and delays", run};

} // namespace
