// SPDX-License-Identifier: MIT
// The lab's own instruments, checked against arithmetic. weir is not involved.
//
//               ┌─ c1 ─┐
//   a ── r1 ────┤      ├──── r2 ── s ── b          h1 ... h256 ── s ── sink
//               └─ c2 ─┘
#include "scenario.h"

using namespace lab;

namespace {

void routes(Report& report) {
    Network net{R"(
        host a b
        router r1 r2 c1 c2
        bridge s
        link a -- r1 delay 100us
        link r1 r2 -- c1 c2
        link r2 b -- s vlan 7
    )"};
    for (const Ip ip : {Ip::v4, Ip::v6}) {
        const auto via = [&](const char* core) { return net[core].to("r2").device().tx_bytes; };
        const std::array before{via("c1"), via("c2")};
        const Tcp tcp{net["a"], net["b"], {.ip = ip, .connections = 24, .bytes = 20000}};
        eventually([&] { return tcp.completion() > 0ns; });
        const std::string version = name_of(ip);
        report.expect(version + " crosses routers, a bridge and a VLAN", tcp.delivered().payload,
                      exactly(24 * 20000));
        report.expect(version + " takes both shortest paths",
                      std::min(via("c1") - before[0], via("c2") - before[1]), at_least(20000));
    }
}

void instruments(Report& report) {
    Network net{"host a b\nlink a -- b rate 1gbit delay 200us"};
    const auto &a = net["a"], &b = net["b"];
    {
        const Probe probe{a, b, {.rate = 10 * mbit, .stop = 50ms}};
        sleep(60ms);
        report.expect("a probe sees the wire's delay", probe.delay_percentile(99), within(5, 0.2));
    }
    {
        const Udp udp{a,
                      b,
                      {.rate = 400 * mbit,
                       .segments = 4,
                       .on = 2ms,
                       .off = 6ms,
                       .start = 20ms,
                       .stop = 100ms}};
        Recorder recorder{{throughput("udp", udp)}, 20ms};
        const auto& rate = recorder.run(120ms).series()[0];
        report.expect("bursts have their mean rate", rate.mean(20ms, 100ms), within(1, 100));
        report.expect("start and stop hold", rate.mean(0ms, 20ms) + rate.mean(100ms, 120ms),
                      exactly(0));
        report.expect("every datagram is counted", udp.delivered().frames, exactly(udp.sent()));
    }
    const Tcp tcp{a, b};
    sleep(50ms);
    const auto rates =
        measure({throughput("", tcp), goodput("", tcp), carried("", a.port())}, 50ms);
    report.expect("TCP's frames fill the line", rates[0], within(0.1, 1000));
    report.expect("its goodput is 1448 of 1514", rates[1], within(0.1, 1000.0 * 1448 / 1514));
    report.expect("the device counts the same", rates[2], within(0.1, 1000));
}

void many_hosts(Report& report) {
    Network net{R"(
        host h[1..256] sink
        bridge s
        link h[1..256] -- s rate 1gbit delay 25us
        link s -- sink rate 1gbit buffer 32mb
    )"};
    std::list<Tcp> flows;
    int port = 5001;
    for (const Node* host : net.range("h[1..256]"))
        flows.emplace_back(
            *host, net["sink"],
            FlowOptions{.port = port++, .connections = 4, .bytes = 10000, .start = 1s});
    sleep(2s);
    uint64_t bytes = 0;
    for (const auto& flow : flows)
        bytes += flow.delivered().payload;
    report.expect("1,024 connections from 256 hosts complete", bytes, exactly(1024 * 10000));
}

void errors(Report& report) {
    report.expect("the error of 90 and 220 as 100 and 200, %", worst_error({90, 220}, {100, 200}),
                  within(0.001, 10));
    report.expect("the error of a rate that was not measured, %",
                  worst_error({100, NAN}, {100, 200}), at_least(100),
                  {"a measured one", worst_error({100, 200}, {100, 200})});
    report.expect("the error of a share that was not measured, %", share_error({100, NAN}, {1, 2}),
                  at_least(100), {"a measured one", share_error({100, 200}, {1, 2})});
}

void figures(Report& report) {
    errors(report);
    instruments(report);
    many_hosts(report);
}

const Scenario routing{"lab-routes", Group::functional, "the lab's addresses and routes", routes};
const Scenario meters{"lab-meters", Group::figures, "the lab's traffic and meters", figures};

} // namespace
