// SPDX-License-Identifier: MIT
// The cost of a packet in sch_weir and in its peers, over pfifo.
//
//   player ── qdisc ── a device that discards
//
// Every service gets equally many packets, of eight TCP connections, and no shaper ever has to
// wait.
#include "cost.h"
#include "slow_path.h"

#include <thread>

using namespace lab;
using namespace lab::cost;

namespace {

enum class Kind { pfifo, drr, htb, flower, dscp, prefix, flow_queues, unshaped };

struct Case {
    const char* name;
    bool backlog;
    Ip ip;
    int size;
};

constexpr int gso = 16 * 1440 + 74;
constexpr std::array<Case, 9> all_cases{{{"v4", false, Ip::v4, 60},
                                         {"v4 queued", true, Ip::v4, 60},
                                         {"v6", false, Ip::v6, 74},
                                         {"v6 queued", true, Ip::v6, 74},
                                         {"v4 full queued", true, Ip::v4, full_frame},
                                         {"v4 GSO", false, Ip::v4, gso},
                                         {"v4 GSO queued", true, Ip::v4, gso},
                                         {"v6 GSO", false, Ip::v6, gso},
                                         {"v6 GSO queued", true, Ip::v6, gso}}};

// Service i has the i-th 16 addresses. weir's prefixes have four lengths, and half of its
// services a range of ports; flower's have one length and port, which is its cheapest.
std::string policy(Kind kind, int services, const std::string& port) {
    std::string text;
    for (int i = 0; i < services; ++i) {
        text += fmt::format("[service.s{}]\nweight = {}\n", i, 1 + i % 4);
        if (kind != Kind::prefix)
            text += fmt::format("dscp = {}\n", i + 1);
        else
            text +=
                fmt::format("match = [{{ dst = '{0}/{1}', dport = {4} }}, {{ dst = '{2}/{3}', "
                            "dport = {4} }}]\n",
                            address(Ip::v4, true, 16 * i), 28 + i % 4,
                            address(Ip::v6, true, 16 * i), 124 + i % 4, i % 8 < 4 ? "9" : "'5-20'");
    }
    return text + port;
}

// Each peer is configured for its lowest cost: large quanta, and no class ever over its rate. HTB
// needs a parent class to shape the port and lend its rate, but with flower it gets none.
std::string peer(Kind kind, int services) {
    if (kind == Kind::pfifo)
        return "qdisc add DEV root handle 1: pfifo limit 100000\n";
    std::string commands = "qdisc add DEV root handle 1: htb\n";
    if (kind == Kind::drr)
        commands = "qdisc add DEV root handle 9: tbf rate 2000gbit burst 100m limit 1000m\n"
                   "qdisc add DEV parent 9:1 handle 1: drr\n";
    const char* const htb = "htb rate 2000gbit burst 100m cburst 100m";
    if (kind == Kind::htb)
        commands += fmt::format("class add DEV parent 1: classid 1:ffff {} quantum 64000\n", htb);
    for (int i = 0; i < services; ++i) {
        commands +=
            fmt::format("class add DEV parent 1:{} classid 1:{:x} {} quantum 64000\n",
                        kind == Kind::htb ? "ffff" : "", i + 1, kind == Kind::drr ? "drr" : htb);
        for (const Ip ip : {Ip::v4, Ip::v6})
            if (kind == Kind::flower)
                commands += fmt::format(
                    "filter add DEV parent 1: {} flower skip_hw dst_ip {}/{} classid 1:{:x} "
                    "ip_proto tcp dst_port 9\n",
                    ip == Ip::v4 ? "prio 1 protocol ip" : "prio 2 protocol ipv6",
                    address(ip, true, 16 * i), ip == Ip::v4 ? 28 : 124, i + 1);
    }
    return commands;
}

Frames frames_for(const Testbed& testbed, Kind kind, int services, const Case& one, int count) {
    Frames frames;
    frames.reserve(count);
    for (int n = 0; n < count; ++n) {
        const int i = n % services;
        const bool by_dscp = kind >= Kind::dscp && kind != Kind::prefix;
        auto& frame = frames.emplace_back(frame_on(testbed.out, false,
                                                   {.ip = one.ip,
                                                    .proto = IPPROTO_TCP,
                                                    .dscp = by_dscp ? i + 1 : 0,
                                                    .ecn = 2,
                                                    .dst = 16 * i,
                                                    .sport = 40000 + n / services % 8,
                                                    .size = one.size}));
        frame.priority = kind == Kind::drr || kind == Kind::htb ? 0x10001 + i : 0;
    }
    return frames;
}

Values costs(Kind kind, int services, std::span<const Case> cases) {
    const Testbed testbed;
    if (kind >= Kind::dscp)
        testbed.apply(policy(kind, services,
                             fmt::format("[port.out]\nlimit = '1gb'\n{}\n{}",
                                         kind == Kind::unshaped ? "" : "bandwidth = '2000gbit'",
                                         kind == Kind::flow_queues ? "" : "ecn = '30kb'")));
    else
        testbed.out.tc(peer(kind, services));

    const int untimed = std::max(1024, 2 * services), count = untimed + std::max(4096, services);
    Values result;
    for (const Case& one : cases)
        result.push_back(
            testbed.checked(frames_for(testbed, kind, services, one, count), untimed, one.backlog));

    int used = 0;
    for (const auto& [id, counters] : testbed.out.classes())
        used +=
            id >> 16 != 9 && id != 0x1ffff && counters.packets >= cases.size() * count / services;
    if (kind != Kind::pfifo && used != services)
        throw std::runtime_error(
            fmt::format("only {} of {} classes got their packets", used, services));
    return result;
}

// Returns the worst ratio among the cases of one kind: 0 for an empty queue, 1 for a backlog of
// small packets, and 2 for a backlog of large ones.
double worst_ratio(const Values& ours, const Values& theirs, int kind) {
    double worst = 0;
    for (size_t i = 0; i < ours.size(); ++i)
        if (const Case& one = all_cases.at(i); kind == (!one.backlog ? 0 : one.size < 100 ? 1 : 2))
            worst = std::max(worst, ours[i] / theirs[i]);
    return worst;
}

void run(Report& report) {
    const auto cases =
        std::span{all_cases}.first(report.full() || is_traced() ? all_cases.size() : 2);
    const Values pfifo = costs(Kind::pfifo, 16, cases);
    Table table{unit() + " per packet, over pfifo", {}};
    for (const Case& one : cases)
        table.columns.emplace_back(one.name);
    const auto row = [&](const std::string& name, Kind kind, int services) {
        Values values = costs(kind, services, cases);
        for (size_t i = 0; i < values.size(); ++i)
            values[i] = std::round(values[i] - pfifo[i]);
        table.rows.push_back({fmt::format("{}, {}", name, services), values});
        return values;
    };

    row("pfifo again", Kind::pfifo, 16);
    const Values drr = row("tbf + drr", Kind::drr, 16), htb = row("HTB", Kind::htb, 16);
    const Values dscp = row("weir by DSCP", Kind::dscp, 16);
    if (report.full()) {
        row("the same with no bandwidth", Kind::unshaped, 16);
        row("the same with flow queues, no ECN", Kind::flow_queues, 16);
    }
    std::vector<Values> weir, flower;
    for (const int services : report.full() ? std::vector{16, 1024, 4096} : std::vector{16}) {
        flower.push_back(row("HTB + flower", Kind::flower, services));
        weir.push_back(row("weir by prefix and port", Kind::prefix, services));
    }
    const auto slow_row = [&](const std::string& name, Kind kind, const Values& fast) {
        const SlowPath slow_path;
        const Values slow = row(name + " on the slow path", kind, 16);
        auto& saved = table.rows.emplace_back(Table::Row{"what the fast path saves, %", {}});
        for (size_t i = 0; i < slow.size(); ++i)
            saved.values.push_back(std::round(100 * (1 - fast[i] / slow[i])));
        saved.label = name + ": " + saved.label;
        return slow;
    };
    const Values slow = is_recording() ? Values{} : slow_row("by DSCP", Kind::dscp, dscp);
    if (report.full())
        slow_row("by prefix", Kind::prefix, weir[0]);
    report.table(table);

    if (checks_regressions(report)) {
        const double ratio = worst_ratio(dscp, htb, 0);
        report.expect("control: the slow path would fail the record", ratio,
                      no_regression(report, "empty: by DSCP, over HTB"),
                      {"the slow path", worst_ratio(slow, htb, 0)});
        report.check("control: a ratio with no record would fail",
                     !no_regression(report, "not recorded").holds(ratio));
    }
    const std::array names{"empty", "small packets queued", "large packets queued"};
    for (int kind = 0; kind < (report.full() ? 3 : 2); ++kind) {
        const auto expect = [&](const char* what, double ratio, double most) {
            expect_ratio(report, fmt::format("{}: {}", names.at(kind), what), ratio, most);
        };
        double over_flower = 0;
        for (size_t i = 0; i < weir.size(); ++i)
            over_flower = std::max(over_flower, worst_ratio(weir[i], flower[i], kind));
        expect("by DSCP, over tbf + drr", worst_ratio(dscp, drr, kind), 1);
        expect("by DSCP, over HTB", worst_ratio(dscp, htb, kind), 0.5);
        expect("by prefix and port, over HTB + flower", over_flower, 0.5);
        if (report.full())
            expect("4,096 services over 16", worst_ratio(weir.back(), weir.front(), kind), 1.15);
    }
}

// Returns millions of packets a second, sent by `cpus` CPUs that each have a transmit queue.
double packet_rate(const Testbed& testbed, Kind kind, int cpus) {
    std::vector<Frames> frames(cpus, frames_for(testbed, kind, 16, all_cases[0], 50'000));
    Values times(cpus);
    {
        std::vector<std::jthread> threads;
        for (int cpu = 0; cpu < cpus; ++cpu)
            threads.emplace_back([&, cpu] {
                cpu_set_t one{};
                CPU_SET(cpu, &one);
                sched_setaffinity(0, sizeof one, &one);
                for (auto& frame : frames[cpu])
                    frame.queue = static_cast<uint16_t>(cpu);
                times[cpu] = testbed.play(frames[cpu], 0);
            });
    }
    return 1000 * cpus / std::ranges::max(times);
}

void two_cpus(Report& report) {
    if (std::thread::hardware_concurrency() < 2)
        throw std::runtime_error("this needs two CPUs");
    Table table{"Millions of packets a second, the best of five", {"one CPU", "two", "ratio"}};
    const auto row = [&](const char* name, Kind kind, const std::string& commands) {
        const Testbed testbed{"link set out txqueuelen 30000\n", 2};
        testbed.apply(policy(Kind::dscp, 16, ""));
        testbed.out.tc(commands);
        Values best(2);
        for (int n = 0; n < 10; ++n)
            best[n % 2] = std::max(best[n % 2], packet_rate(testbed, kind, 1 + n % 2));
        table.rows.push_back({name, {best[0], best[1], best[1] / best[0]}});
        report.check(fmt::format("{}: every packet was sent", name),
                     eventually([&] { return testbed.out.device().tx_packets == 15UL * 50'000; }));
    };
    const std::string weir = " weir bandwidth 2000gbit limit 1gb\n";
    row("HTB", Kind::htb, peer(Kind::htb, 16));
    row("weir", Kind::dscp, "qdisc add DEV root" + weir);
    row("weir under mq", Kind::dscp,
        "qdisc add DEV root handle 9: mq\nqdisc add DEV parent 9:1" + weir +
            "qdisc add DEV parent 9:2" + weir);
    report.table(table);
}

const Scenario scenario{"cost_qdisc", Group::bench, "sch_weir beside its peers", run};
const Scenario cpus{"cost_cpus", Group::bench, "two senders beside one", two_cpus};

} // namespace
