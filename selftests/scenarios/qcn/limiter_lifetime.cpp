// SPDX-License-Identifier: MIT
// How limiters end, and what becomes of the packets that they hold. At 1 kbit/s
// a frame takes 8 s, so they hold nearly all.
//
//   a ── port ── peer, which crafts the messages
#include "reaction_point.h"

using namespace lab;

namespace {

constexpr int burst = 20;

void bound(Report& report) {
    const ReactionPoint net;
    const auto ask_for_six = [&](uint64_t most) {
        net.start({{WEIR_REACT_A_MAX_LIMITERS, most}});
        for (int i = 1; i <= 6; ++i)
            net.limit(Frame{.dst = fmt::format("198.18.1.{}", i)}, 1'000'000);
        return net.stats();
    };
    const auto few = ask_for_six(4), many = ask_for_six(100);
    report.expect("limiters", few.limiters, exactly(4), {"room for 100", many.limiters});
    report.expect("refused", few.limiters_refused, exactly(2),
                  {"room for 100", many.limiters_refused});
}

void expiry(Report& report) {
    const ReactionPoint net;
    struct Left {
        uint64_t packets, limiters;
    };
    // Reading the qdisc's statistics would run its timers, so at first only the receiver is polled.
    const auto after_idle = [&](Duration lapse, Duration wait) {
        net.start({{WEIR_REACT_A_LAPSE, lapse.count()}});
        net.limit(Frame{}, 1000);
        net.limit(net.frame(), 1000);
        eventually([&] { return net.port.qdisc().length == 0; });
        const auto wanted = net.arrived() + burst;
        net.out.send(net.frame(), burst);
        for (const auto end = Clock::now() + wait; net.arrived() < wanted && Clock::now() < end;)
            sleep(50ms);
        return Left{wanted - net.arrived(), net.stats().limiters};
    };
    const auto expired = after_idle(1s, 2500ms), kept = after_idle(60s, 2500ms);
    report.expect("packets still held after the limiter expires", expired.packets, exactly(0),
                  {"a lapse of 60 s", kept.packets});
    report.expect("limiters left, of an idle and a busy one", expired.limiters, exactly(0),
                  {"a lapse of 60 s", kept.limiters});
}

void changes(Report& report) {
    const ReactionPoint net;
    net.a.apply("[service.bulk]\nmatch = [{ dport = 40000 }]");
    uint64_t wanted = 0;
    const auto hold = [&](const std::string& name) {
        net.start();
        net.limit(net.frame(), 1000);
        eventually([&] { return net.port.qdisc().length == 0; });
        wanted = net.arrived() + burst;
        net.out.send(net.frame(), burst);
        sleep(50ms);
        report.expect("packets held before " + name, net.port.qdisc().length, at_least(burst - 2));
    };
    const auto empty = [&] {
        const auto now = net.port.qdisc();
        return now.length == 0 && now.backlog == 0 && now.weir.limiters == 0;
    };
    const auto all_arrive = [&] {
        return eventually([&] { return net.arrived() == wanted; }) && empty() &&
               net.stats().drops == 0;
    };

    hold("react goes off");
    set_roles(net.port, ReactionPoint::line, {}, {});
    report.check("react goes off: all arrive", all_arrive());

    hold("notify goes on and then both roles go off");
    set_roles(net.port, ReactionPoint::line, {{WEIR_NOTIFY_A_PRESET, WEIR_PRESET_DEFAULT}},
              fixed_rates());
    report.expect("notify goes on: the limiter stays", net.stats().limiters, exactly(1));
    set_roles(net.port, ReactionPoint::line, {}, {});
    report.check("both roles go off: all arrive", all_arrive());

    hold("the service is deleted");
    net.a.run("weir service del bulk");
    report.check("the service is deleted: all arrive", all_arrive());

    hold("the device goes down");
    net.a.run("ip link set to-peer down");
    report.check("the device goes down: nothing is left", eventually(empty));
    net.a.run("ip link set to-peer up");
    eventually([&] { return net.port.device().running && net.peer.port().device().running; });
    const Injector again{net.port};
    again.send(net.frame());
    net.send_cnm(net.frame(), 1000);
    report.check("the device is up again: CNMs create limiters",
                 eventually([&] { return net.stats().limiters == 1; }));

    again.send(net.frame(), burst);
    const auto before = limiters(net.a).size();
    net.a.run("ip link del to-peer");
    report.expect("limiters once the device is gone", limiters(net.a).size(), exactly(0),
                  {"before", before});
}

void under_parent(Report& report, const std::string& name, const std::string& commands) {
    const ReactionPoint net{"queues 4 gso"};
    net.port.tc(commands);
    const auto before = net.arrived();
    uint64_t sent = 0;
    // Enough connections that every transmit queue has lately sent.
    const auto send_cnm = [&](uint64_t rate) {
        Frame frame = net.frame();
        for (frame.sport = 1; frame.sport <= 48; ++frame.sport, ++sent)
            net.out.send(frame);
        net.send_cnm(frame, rate);
        eventually([&] {
            const auto all = limiters(net.a);
            return !all.empty() && std::ranges::all_of(all, [&](const Numbers& limiter) {
                return limiter.at(WEIR_FLOW_A_RATE) == std::max<uint64_t>(rate / all.size(), 1000);
            });
        });
    };
    const auto exact = [&](const std::string& when, bool drained) {
        std::string detail;
        const bool held = eventually([&] {
            const auto left = sent - (net.arrived() - before);
            const auto root = net.port.qdisc();
            detail = fmt::format("{} left; the root has {}, of {} bytes", left, root.length,
                                 root.backlog);
            return root.length == left && root.backlog == left * 1000 && drained == (left == 0);
        });
        report.check(name + ": the root's backlog is exact " + when, held, detail);
    };

    send_cnm(1000);
    const Udp gso{net.a, net.peer, {.rate = 1, .frame = 1000, .segments = 30}};
    eventually([&] { return gso.sent() == 30; });
    sent += 30;
    send_cnm(200'000);
    eventually([&] { return gso.delivered().frames > 0; });
    send_cnm(1000);
    exact("once a limiter has split a GSO packet", false);
    send_cnm(8'000'000);
    exact("after draining", true);
    report.expect(name + ": frames of the GSO packet that arrive", gso.delivered().frames,
                  exactly(30));
}

void parents(Report& report) {
    const std::string weir = "weir react min_rate 1kbit timer 10s byte_cycle 1gb lapse 60s\n";
    std::string queues = "qdisc add DEV root handle 9: mq\n";
    for (int i = 1; i <= 4; ++i)
        queues += fmt::format("qdisc add DEV parent 9:{0} handle {0}: {1}", i, weir);
    under_parent(report, "under mq", queues);
    under_parent(report, "under HTB",
                 "qdisc add DEV root handle 9: htb default 1\n"
                 "class add DEV parent 9: classid 9:1 htb rate 100mbit burst 100k cburst 100k "
                 "quantum 1514\nqdisc add DEV parent 9:1 handle 1: " +
                     weir);
}

const Scenario one{"limiter-bound", Group::functional, "max_limiters", bound};
const Scenario two{"limiter-lapse", Group::functional, "limiters expire without messages", expiry};
const Scenario three{"limiter-change", Group::functional, "changes under held packets", changes};
const Scenario four{"limiter-parents", Group::functional, "react under mq and HTB", parents};

} // namespace
