// SPDX-License-Identifier: MIT
// A tenant's share does not depend on how many tenants, flows or hosts there
// are, or on whether it reacts to CNMs.
//
//   h1 ... hN ══ line rate, 50 us round trip ══ s ── port, 150 KB ── sink
#include "scenario.h"

using namespace lab;

namespace {

// 10,000 tenants of weights 1 to 4; every 50th is busy, from one of eight hosts.
Values many_tenants(Report& report, const Variant& variant) {
    Dumbbell net{{.hosts = 8}, variant};
    std::string tenants;
    const auto address = [](int i) { return fmt::format("10.1.{}.{}", 100 + i / 200, i % 200); };
    const auto weight = [](int i) { return 1 + i / 50 % 4; };
    for (int i = 0; i < 10000; ++i)
        tenants += fmt::format("[tenant.t{}]\nweight = {}\nmatch = [{{ src = '{}' }}]\n", i,
                               weight(i), address(i));
    net.configure(tenants);

    std::vector<Meter> meters;
    Values weights;
    for (int i = 0; i < 10000; i += 50) {
        meters.push_back(net.send(*net.hosts[i / 200 % 8],
                                  {.segments = 16, .send_buffer = 32768, .source = address(i)}));
        weights.push_back(weight(i));
    }
    sleep(100ms);
    const auto rates = measure(meters, report.full() || variant.name == defaults.name ? 1s : 200ms);
    return {share_error(rates, weights), total(rates)};
}

Values shares_of(Report& report, const std::string& name, const std::vector<Meter>& tenants) {
    const Duration warm_up = 500ms;
    Recorder recorder{tenants, 20ms};
    const auto rates = recorder.run(warm_up * (report.full() ? 5 : 2)).means(warm_up);
    report.plot(name, "Mbit/s", recorder.series());
    return {share_error(rates, Values(rates.size(), 1)), total(rates)};
}

Values connections(Report& report, const Variant& variant) {
    Dumbbell net{{.hosts = 2, .line = gbit}, variant};
    const Tcp one{*net.hosts[0], net.sink, {.port = 6001}};
    const Tcp many{*net.hosts[1], net.sink, {.port = 6002, .connections = 32}};
    return shares_of(report, "connections-" + variant.name,
                     {throughput("1 connection", one), throughput("32 connections", many)});
}

Values hosts(Report& report, const Variant& variant) {
    Dumbbell net{{.hosts = 9, .line = gbit}, variant};
    net.configure(tenant("one", 1, {net.hosts[0]}) + tenant("eight", 1, net.range("h[2..9]")));
    const auto meters = net.send_from_all();
    return shares_of(report, "hosts-" + variant.name,
                     {meters[0], sum("8 hosts", {meters.begin() + 1, meters.end()})});
}

// Returns the lowest rate of the three responsive hosts, and that of the unresponsive one, in
// percent of a fair share.
Values unresponsive(Report& report, Table& table, const Variant& variant, Rate line, bool tcp) {
    Dumbbell net{{.line = line}, variant};
    net.hosts[3]->port().fifo(line, 64L << 20);
    std::list<Tcp> flows;
    std::vector<Meter> meters;
    for (const Node* host : net.hosts) {
        const int port = 6001 + static_cast<int>(flows.size());
        const bool floods = !tcp && host == net.hosts[3];
        const FlowOptions options{.port = port, .connections = host == net.hosts[3] ? 16 : 1};
        meters.push_back(
            floods || (!tcp && line > gbit)
                ? net.send(*host)
                : throughput(host->name(), flows.emplace_back(*host, net.sink, options)));
    }
    const Duration warm_up = line > gbit ? 100ms : 500ms;
    Recorder recorder{meters, 10ms};
    auto rates = recorder.run(warm_up * (report.full() ? 5 : 2)).means(warm_up);
    const auto name =
        fmt::format("unresponsive-{}-{}-{}", tcp ? "tcp" : "udp", format_rate(line), variant.name);
    report.plot(name, "Mbit/s", recorder.series());
    for (double& rate : rates)
        rate *= mbit / (line / 4) * 100;
    table.rows.push_back({name, rates});
    return {std::min({rates[0], rates[1], rates[2]}), rates[3]};
}

void run(Report& report) {
    Table table{"The worst tenant's error", {"error, %", "Mbit/s"}};
    const auto compare = [&](const std::string& what, auto experiment, const Variant& control) {
        const auto weir = experiment(report, defaults), other = experiment(report, control);
        table.rows.push_back({what + ", " + defaults.name, weir});
        table.rows.push_back({what + ", " + control.name, other});
        if (control.name != plain_qcn.name)
            table.rows.push_back({what + ", " + plain_qcn.name, experiment(report, plain_qcn)});
        report.expect(what + ": error, %", weir[0], at_most(10), {control.name, other[0]});
    };
    compare("200 busy of 10,000", many_tenants, plain_qcn);
    compare("1 connection against 32", connections, no_feedback);
    compare("1 host against 8", hosts, plain_qcn);
    report.table(table);

    Table shares{"One of four ignores messages: % of a share", {"h1", "h2", "h3", "unresponsive"}};
    for (const auto& [line, tcp] : {std::pair{10 * gbit, false}, {gbit, false}, {gbit, true}}) {
        const auto weir = unresponsive(report, shares, defaults, line, tcp);
        const auto plain = unresponsive(report, shares, plain_qcn, line, tcp);
        const auto at =
            fmt::format("{}, unresponsive {}: ", format_rate(line), tcp ? "TCP" : "UDP");
        report.expect(at + "the others keep, %", weir[0], at_least(90), {plain_qcn.name, plain[0]});
        report.expect(at + "the unresponsive one has, %", weir[1], within(20, 100),
                      {plain_qcn.name, plain[1]});
    }
    report.table(shares);
}

const Scenario scenario{"qcn_tenants", Group::figures, "many tenants, flows and hosts; cheats",
                        run};

} // namespace
