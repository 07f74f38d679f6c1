// SPDX-License-Identifier: MIT
// A ceil limits a service's rate even on an idle port, and the other services get the rest.
//
//   a (weight 4, ceil 200 Mbit/s) ═╗
//   b (weight 1, later)           ═╩═ 2 Gbit/s ═ s ── 1 Gbit/s ── sink
#include "scenario.h"

using namespace lab;

namespace {

struct Outcome {
    double alone, shared, other;
    uint64_t waits;
};

template <class Traffic>
Outcome run_one(const std::string& ceil, const std::string& links) {
    Bottleneck net{2 * gbit, links};
    net.port.node->apply(R"(
        [port.to-sink]
        bandwidth = "1gbit"
        [service.capped]
        weight = 4
        match = [{ dport = 5001 }]
    )" + ceil);
    const Traffic capped{net.a, net.sink, {.port = 5001, .connections = 4, .segments = 44}};
    sleep(200ms);
    const double alone = measure({throughput("", capped)}, 300ms)[0];
    const Udp other{net.b, net.sink, {.port = 5002, .segments = 44}};
    sleep(200ms);
    const auto rates = measure({throughput("", capped), throughput("", other)}, 300ms);
    return {alone, rates[0], rates[1], net.port.service("capped").weir.ceil_waits};
}

template <class Traffic>
void check(Report& report, const std::string& name, const std::string& links) {
    const auto on = run_one<Traffic>("ceil = \"200mbit\"", links);
    const auto off = run_one<Traffic>("", links);
    report.expect(name + ": Mbit/s alone", on.alone, within(0.5, 200), {"no ceil", off.alone});
    report.expect(name + ": Mbit/s beside a flood", on.shared, within(0.5, 200),
                  {"no ceil", off.shared});
    report.expect(name + ": Mbit/s of the flood", on.other, within(0.5, 800),
                  {"no ceil", off.other});
    report.expect(name + ": waits counted", on.waits, at_least(1), {"no ceil", off.waits});
}

void run(Report& report) {
    check<Tcp>(report, "TCP", "");
    check<Udp>(report, "UDP GSO", "gso");
}

const Scenario scenario{"ceil", Group::figures, "a service keeps under its ceil", run};

} // namespace
