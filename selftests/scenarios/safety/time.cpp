// SPDX-License-Identifier: MIT
// Long times and large counts, under virtual time. The network is that of AllMechanisms.
#include "common.h"

using namespace lab;

namespace {

constexpr double wrap = 4294967296.0;

void expect_shares(Report& report, const std::string& when, const Values& rates, Rate rate) {
    report.expect(when + ": error of shares, %", share_error(rates, AllMechanisms::weights),
                  at_most(3));
    report.expect(when + ": port used, %", 100 * total(rates) * mbit / rate, {95, 100.5});
}

// Linux starts its jiffies five minutes before their low 32 bits wrap.
void jiffies_wrap(Report& report) {
    const auto jiffies = [] { return number_after("jiffies:", "/proc/timer_list"); };
    const auto at = [](Duration uptime) { sleep_until(Clock::time_point{uptime}); };
    at(285s);
    AllMechanisms all{10 * mbit};
    const auto meters = all.start();
    const Port &edge = all.v.to("g1"), &other = all.v.to("g2");
    at(295s);
    const auto open = edge_stats(edge).connections;
    const Injector wire{all.g1.port()};
    for (int i = 0; i < 10; ++i)
        wire.send(syn(i));
    const auto allocated = [&] {
        const Inside inside{all.v};
        return std::ranges::count_if(streams(), [](const auto& each) { return each.tcp; });
    };
    {
        const Inside inside{all.v};
        limit_streams(0, 10s);
    }
    report.expect("jiffies before, less 2^32", jiffies() - wrap, {-10000, -1});
    expect_shares(report, "across the wrap", measure(meters, 9s), all.rate);
    report.expect("jiffies after, less 2^32", jiffies() - wrap, {1, 10000});

    const Control half_open{"10 s before", edge_stats(edge).connections - open};
    const Control metered{"10 s before", allocated()};
    report.expect("half-open entries are kept", half_open.value, exactly(10));
    at(320s);
    report.expect("half-open entries expire later", edge_stats(edge).connections - open, exactly(0),
                  half_open);
    report.expect("metering ends with its lifetime", allocated(), exactly(0), metered);
    report.expect("an open connection stays", edge_stats(other).connections, exactly(1));
}

//   a ── v ══ 10 us ══ vr ── sink, with edges on v and vr
void large_counts(Report& report) {
    Network net{"host a sink\nbridge v vr\nlink a -- v gso\nlink v -- vr gso delay 10us\n"
                "link vr -- sink gso"};
    const Port& port = net["v"].to("vr");
    install(net["v"],
            "edge.to-a.wvcc = 'flow'\nport.to-vr = { bandwidth = '10gbit', ecn = '1mb' }");
    install(net["vr"], "edge.to-sink.wvcc = 'flow'");
    const Inside inside{net["v"]};
    limit_streams(0);
    const Tcp flow{net["a"], net["sink"]};
    sleep(500ms);
    const auto rates = Recorder{{goodput("", flow)}, 100ms}.run(3500ms).series()[0].values;
    const auto carried = static_cast<double>(flow.delivered().payload);
    report.expect("bytes of one connection", carried, at_least(wrap));
    report.expect("its least Mbit/s in 100 ms", std::ranges::min(rates), at_least(9000));
    const auto frames = within(1, carried * full_frame / (full_frame - 66));
    report.expect("the port's bytes", port.qdisc().weir.bytes, frames);
    report.expect("the service's bytes", port.service("default").weir.bytes, frames);
    report.expect("drops past the window", edge_stats(net["v"].to("a")).drops_window, exactly(0));
}

// A GSO packet of tiny segments counts as all of them.
void many_packets(Report& report) {
    Network net{"host a sink\nlink a -- sink gso"};
    const Port& port = net["a"].port();
    install(net["a"], "port.to-sink = {}");
    const Injector wire{port};
    const auto count = [&] {
        const auto stats = port.qdisc().weir;
        return static_cast<double>(stats.packets + stats.drops);
    };
    const auto send = [&] { wire.send_as_gso({.proto = IPPROTO_TCP, .size = 65054}, 8); };
    send();
    const double each = count();
    const auto sends = static_cast<long>(wrap / each) + 100;
    for (long i = 1; i < sends; ++i)
        send();
    report.expect("packets counted", count(), within(0.001, static_cast<double>(sends) * each));
    report.expect("the packet count exceeds 2^32", count(), at_least(wrap));
}

void silence(Report& report) {
    AllMechanisms all{20 * mbit};
    const Tcp sleeper{all.g1, all.sink, {.port = 6000, .bytes = 100'000, .start = 24h + 60s}};
    const auto busy = [&](const std::string& when) {
        const auto meters = all.start();
        const auto start = Recorder{{carried("", all.port)}, 10ms}.run(2s).series()[0].values;
        // One extra frame in 10 ms is 6% of the rate.
        report.expect(when + ": the port's most Mbit/s in 10 ms", std::ranges::max(start),
                      {18, 21.3});
        expect_shares(report, when, measure(meters, 8s), all.rate);
    };
    const auto entries = [&] {
        const auto near = edge_stats(all.v.to("g2")), far = edge_stats(all.vr.to("sink"));
        return near.connections + near.streams + far.connections + far.meters +
               all.v.to("s").qdisc().weir.limiters;
    };
    busy("before");
    const Control before{"before", entries()};
    all.stop();
    sleep(24h);
    report.expect("entries in tables after a day", entries(), exactly(0), before);
    busy("after");
    all.stop();
    sleep(60s);
    report.check("a connection that slept through it ends its transfer", sleeper.completion() > 0s);
}

// Beside the three services, ever new addresses each send a SYN and a datagram.
void hour(Report& report) {
    AllMechanisms all{10 * mbit};
    const auto meters = all.start();
    const Injector wire{all.g1.port()};
    Recorder recorder{meters, 1s};
    Values memory;
    int address = 0;
    for (int minute = 0; minute < 60; ++minute) {
        for (int second = 0; second < 60; ++second) {
            for (int i = 0; i < 10; ++i) {
                wire.send(syn(++address));
                wire.send(Frame{.src = frame_to(address).dst, .size = 64});
            }
            recorder.run(1s);
        }
        memory.push_back(kernel_bytes(0s) / 1024);
    }
    for (auto from = 0min; from < 60min; from += 10min)
        expect_shares(report, fmt::format("from minute {}", from.count()),
                      recorder.means(from, from + 10min), all.rate);
    for (const auto& series : recorder.series())
        report.expect(series.name + ": least Mbit/s in a second",
                      std::ranges::min(series.between(2s, 1h)), at_least(0.5));
    // If the entries of those addresses never expired, they would take 20 MB.
    const auto median = [&](long from) {
        return percentile({memory.begin() + from, memory.begin() + from + 10}, 50);
    };
    report.expect("KB of the kernel's growth, from the second ten minutes to the last",
                  median(50) - median(10), at_most(256));
}

const Scenario wraps{"jiffies", Group::figures, "jiffies wrap; run this first after boot",
                     jiffies_wrap};
const Scenario bytes{"many-bytes", Group::figures, "over 2^32 bytes", large_counts};
const Scenario packets{"many-packets", Group::studies, "over 2^32 packets", many_packets};
const Scenario day{"silence", Group::studies, "a day with no packet", silence};
const Scenario long_run{"hour", Group::studies, "an hour of mixed traffic", hour};

} // namespace
