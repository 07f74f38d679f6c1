// SPDX-License-Identifier: MIT
// ECN marking, by queue length and by waiting time.
//
//   a, b ══ s ── port ── sink
#include "scenario.h"

#include <algorithm>

using namespace lab;

namespace {

struct Marks {
    long seen;
    uint64_t counted, lost;
    bool first;
};

// 40 frames at once into 1 Mbit/s: the last waits for 320 ms, behind 39 KB.
Marks burst(const std::string& ecn, Ip ip, bool capable, const std::string& links = "") {
    Bottleneck net{gbit, links};
    net.port.tc("qdisc add DEV root weir bandwidth 1mbit limit 1mb " + ecn);
    Probe probe{net.a, net.sink, {.ip = ip, .rate = 8 * mbit, .frame = 1000, .ecn = capable}};
    eventually([&] { return probe.sent() >= 40; });
    probe.stop();
    sleep(10ms);
    eventually([&] { return probe.arrivals().size() == probe.sent(); });
    const auto& arrivals = probe.arrivals();
    return {std::ranges::count(arrivals, true, &Probe::Arrival::marked),
            net.port.service("default").weir.ecn_marks, probe.sent() - arrivals.size(),
            arrivals.at(0).marked};
}

void marking(Report& report) {
    const auto off = burst("", Ip::v4, true);
    for (const std::string ecn : {"ecn 10kb", "ecn 80ms"}) {
        for (const Ip ip : {Ip::v4, Ip::v6}) {
            const auto name = ecn + (ip == Ip::v4 ? ", IPv4" : ", IPv6 in a VLAN");
            const auto on = burst(ecn, ip, true, ip == Ip::v4 ? "" : "vlan 5");
            report.expect(name + ": marks that arrive", on.seen, at_least(15),
                          {"no ecn", off.seen});
            report.expect(name + ": marks counted", on.counted, exactly(on.seen));
            report.check(name + ": none on an idle port, and nothing lost",
                         !on.first && on.lost == 0);
        }
        const auto plain = burst(ecn, Ip::v4, false);
        report.expect(ecn + ": packets marked or lost that are not ECN-capable",
                      static_cast<uint64_t>(plain.seen) + plain.counted + plain.lost, exactly(0));
    }
}

// Mbit/s, the mean queue in KB, and drops per second.
Values dctcp(Report& report, const std::string& ecn) {
    Bottleneck net{2 * gbit};
    net.port.tc("qdisc add DEV root weir bandwidth 1gbit " + (ecn.empty() ? "" : "ecn " + ecn));
    const Tcp a{net.a, net.sink, {.port = 5001, .connections = 2, .congestion = "dctcp"}};
    const Tcp b{net.b, net.sink, {.port = 5002, .connections = 2, .congestion = "dctcp"}};
    Recorder recorder{{carried("Mbit/s", net.port), queue_kb("queue", net.port),
                       drops_per_second("drops", net.port)},
                      1ms};
    recorder.run(500ms);
    report.plot(ecn.empty() ? "off" : ecn, "KB", {recorder.series()[1]});
    return recorder.means(200ms);
}

void short_queue(Report& report) {
    const auto off = dctcp(report, "");
    Table table{
        "4 DCTCP connections at 1 Gbit/s", {"Mbit/s", "queue KB", "drops/s"}, {{"no ecn", off}}};
    for (const auto& [ecn, kb] : {std::pair{"30kb", 30.0}, std::pair{"500us", 61.0}}) {
        const auto on = dctcp(report, ecn);
        const auto name = std::string{"ecn "} + ecn;
        report.expect(name + ": mean queue, KB", on[1], within(25, kb), {"no ecn", off[1]});
        report.expect(name + ": Mbit/s", on[0], at_least(990));
        report.expect(name + ": drops", on[2], exactly(0));
        table.rows.push_back({name, on});
    }
    report.table(table);
}

const Scenario marks{"ecn", Group::functional, "packets are marked above the threshold", marking};
const Scenario queue{"ecn-dctcp", Group::figures, "marks keep DCTCP's queue short", short_queue};

} // namespace
