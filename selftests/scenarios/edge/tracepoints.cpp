// SPDX-License-Identifier: MIT
// The edge's tracepoints agree with its counters, and its drops have drop reasons. The topology is
// in frame_fixture.h.
#include "frame_fixture.h"

#include "cnm.h"
#include "libweir_policy.h"

#include <regex>
#include <set>
#include <sstream>
#include <weir/streams.h>

using namespace lab;
using namespace lab::edge;

namespace {

const std::string instance = "/sys/kernel/tracing/instances/weir-edge";

// For each event and cause, the number of events or for marks their bytes. A dropped packet also
// counts under the reason that it is freed with.
using Counts = std::map<std::string, uint64_t>;

void cause_tcp_events(FrameFixture& net) {
    net.open();
    net.send({.data = 1024});
    net.receive({.urgent = count_of(0), .ecn = ce, .data = 700});
    net.receive({.acked = 1025, .urgent = count_of(1024 / WEIR_COUNT_UNIT)});
    // The window is policed only for a second after an ACK, so this connection gets a new one.
    eventually([&] {
        net.open();
        return !net.passes({.seq = 100'000, .data = 1000});
    });
    ++net.port;
    net.burst(1);
    (void)net.out(encode({.src = net.c.address().text()}));
    (void)net.out(encode({.sport = WEIR_CNM_UDP_PORT, .dport = WEIR_CNM_UDP_PORT}));
}

void cause_stream_events(FrameFixture& net) {
    // These are a request, a report that nobody asked for, and one of an unknown version.
    for (const auto& [version, flags] : {std::pair{1, WEIR_REPORT_F_REQUEST}, {1, 0}, {9, 0}}) {
        Bytes report = join({number(version, 1), number(flags, 1), number(50, 2), number(7, 8)});
        report.resize(WEIR_REPORT_LEN);
        (void)net.in(in_udp(report, net.a.port().mac, net.b.address(), net.a.address(), 64,
                            WEIR_REPORT_UDP_PORT));
    }

    const Frame datagram{.src = net.own, .dst = net.remote, .dport = 9, .ecn = ect_0, .size = 1400};
    eventually([&] {
        net.from_a.send(datagram, 20);
        return stats(net.a).requests_sent > 0;
    });
    {
        const Inside inside{net.v};
        weir::StreamClient client;
        std::vector<weir::StreamRate> rates;
        for (const auto& stream : client.read())
            rates.push_back({stream.ifindex, stream.handle, 1000});
        client.set_rates(rates, 60s);
    }
    net.from_a.send(datagram, 40);
    (void)net.out(encode(datagram));
}

Counts read_trace(const FrameFixture& net) {
    const std::regex edge_event{
        fmt::format(R"(weir_edge_(\w+): ifindex={} skbaddr=(\S+) cause=(\w+) bytes=(\d+))",
                    guest_port(net.a).index)};
    const std::regex free_event{R"(kfree_skb: skbaddr=(\S+) .* reason: (\w+))"};
    std::istringstream trace{net.v.run("cat " + instance + "/trace")};
    std::set<std::string> dropped;
    Counts counts;
    std::smatch match;
    for (std::string line; std::getline(trace, line);) {
        if (std::regex_search(line, match, edge_event)) {
            counts[match.format("$1 $3")] += match[1] == "mark" ? std::stoul(match[4]) : 1;
            if (match[1] == "drop")
                dropped.insert(match[2]);
        } else if (std::regex_search(line, match, free_event) && dropped.erase(match[1]) != 0) {
            ++counts[match[2]];
        }
    }
    return counts;
}

struct Outcome {
    Counts traced;
    weir_edge_stats stats;
};

Outcome run_one(Report& report, bool enabled) {
    FrameFixture net{report, Ip::v4};
    install(net.v, tenant("own", 1, {&net.a}) + tenant("other", 1, {&net.c}) +
                       policy(net.a, "tenant = 'own'\nthrottle = { min_rate = '1kbit' }"));
    net.v.run(fmt::format("mountpoint -q /sys/kernel/tracing || "
                          "mount -t tracefs none /sys/kernel/tracing\n"
                          "mkdir -p {0} && cd {0} && : >trace && echo {1:d} | "
                          "tee events/weir_edge/enable events/skb/kfree_skb/enable",
                          instance, enabled));
    cause_tcp_events(net);
    cause_stream_events(net);
    const weir_edge_stats counted = stats(net.a);
    // Removing the edge drops what its shaper still has queued.
    install(net.v, "");
    Outcome outcome{read_trace(net), counted};
    net.v.run("rmdir " + instance);
    return outcome;
}

void run(Report& report) {
    Outcome on = run_one(report, true), off = run_one(report, false);
    const weir_edge_stats& stats = on.stats;
    // The control also fails an event that should occur and does not.
    const auto expect = [&](const std::string& name, Target target) {
        report.expect(name, on.traced[name], target, {"tracepoints off", off.traced[name]});
    };
    for (const auto& [name, count] :
         Counts{{"drop drops_spoofed", stats.drops_spoofed},
                {"drop drops_forged", stats.drops_forged},
                {"drop drops_window", stats.drops_window},
                {"drop drops_untracked", stats.drops_untracked},
                {"drop drops_rate", stats.drops_rate},
                {"mark marks_seen", stats.marks_seen},
                {"mark marks_returned", stats.marks_returned},
                {"report requests_sent", stats.requests_sent},
                {"report reports_sent", stats.reports_sent},
                {"report reports_unrelated", stats.reports_unrelated},
                {"report reports_malformed", stats.reports_malformed},
                {"IP_RPFILTER", stats.drops_spoofed},
                {"NETFILTER_DROP", stats.drops_forged},
                {"TCP_OVERWINDOW", stats.drops_window},
                {"QDISC_DROP",
                 stats.drops_untracked + stats.drops_rate + on.traced["drop stream_removed"]}})
        expect(name, exactly(count));
    // These two have no counter, and happen only to packets that are queued.
    expect("drop stream_removed", {1, static_cast<double>(stats.held)});
    expect("mark shaper", {1400, 1400.0 * static_cast<double>(stats.held)});
}

const Scenario scenario{"edge-tracepoints", Group::stock,
                        "the edge's tracepoints agree with its counters", run};

} // namespace
