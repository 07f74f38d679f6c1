// SPDX-License-Identifier: MIT
// Weights 4:3:2:1 hold wherever the congested port is, with TCP over IPv4 and IPv6.
//
//   h1 ... h4 ══ 1 Gbit/s, 25 us ══ a ══ 25 us ══ b ── port, 150 KB ── sink
//
// a and b are each a bridge or a router. A bridge has no address.
#include "scenario.h"

using namespace lab;

namespace {

struct Path {
    std::string name, a, b, options;
};

const Values weights{4, 3, 2, 1};

Values run_one(Report& report, const Path& path, Ip ip, const Variant& variant) {
    Network net{fmt::format("host h[1..4] sink\n{0} a\n{1} b\nlink h[1..4] -- a delay 25us {2}\n"
                            "link a -- b delay 25us {2}\nlink b -- sink {2}",
                            path.a, path.b, path.options)};
    const auto hosts = net.range("h[1..4]");
    std::string policy = notifying(net["b"].to("sink"), gbit, 150L * 1024, variant);
    for (size_t i = 0; i < hosts.size(); ++i) {
        policy += tenant(hosts[i]->name(), weights[i], {hosts[i]});
        react(hosts[i]->port(), gbit, variant);
    }
    net["b"].apply(policy);

    std::list<Tcp> flows;
    std::vector<Meter> meters;
    for (const Node* host : hosts) {
        const FlowOptions options{.port = 6001 + static_cast<int>(flows.size()), .ip = ip};
        meters.push_back(throughput(host->name(), flows.emplace_back(*host, net["sink"], options)));
    }
    // Dropping alone would come near the weights, so count the drops too.
    meters.push_back(drops_per_second("drops", net["b"].to("sink")));
    Recorder recorder{meters, 10ms};
    auto rates = recorder.run(report.full() ? 2s : 500ms).means(300ms);
    const auto& series = recorder.series();
    report.plot(fmt::format("{}-ipv{}-{}", path.name, ip == Ip::v4 ? 4 : 6, variant.name), "Mbit/s",
                {series.begin(), series.end() - 1});
    rates.push_back(worst_error(rates, {400, 300, 200, 100}));
    return rates;
}

void run(Report& report) {
    Table table{"Mbit/s", {"4", "3", "2", "1", "drops/s", "error, %"}};
    for (const Path& path : {Path{"bridges", "bridge", "bridge", ""},
                             {"vlan", "bridge", "bridge", "vlan 20"},
                             {"routers", "router", "router", ""},
                             {"router-bridge", "router", "bridge", ""},
                             {"bridge-router", "bridge", "router", ""}}) {
        const auto plain = run_one(report, path, Ip::v4, plain_qcn);
        for (const Ip ip : {Ip::v4, Ip::v6}) {
            const auto name = path.name + ", " + name_of(ip);
            const auto weir = run_one(report, path, ip, defaults);
            table.rows.push_back({name, weir});
            report.expect(name + ": error, %", weir[5], at_most(3), {plain_qcn.name, plain[5]});
            report.expect(name + ": drops a second", weir[4], exactly(0));
        }
        table.rows.push_back({path.name + ", IPv4, " + plain_qcn.name, plain});
    }
    report.table(table);
}

const Scenario scenario{"qcn_paths", Group::figures, "weights across bridges and routers", run};

} // namespace
