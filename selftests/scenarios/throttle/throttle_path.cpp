// SPDX-License-Identifier: MIT
// One source and one narrow port: which traffic the throttle limits, which it leaves alone, and how
// it releases a limit.
//
//   a ── x ══ wide, 100 us ══ s ── narrow ── y ── b
#include "cnm.h"
#include "edge/edge_dump.h"

#include <optional>

using namespace lab;

namespace {

constexpr Rate narrow = 50 * mbit, offer = 3 * narrow;

enum class Place { bridge, router, uplink, last_hop };

struct Path : Network {
    explicit Path(Place its_place = Place::bridge, const std::string& options = "")
        : Network(fmt::format("host a b\nbridge s\n{0} x y\nlink a -- x {1}\n"
                              "link x -- s rate 1gbit delay 100us {1}\n"
                              "link s -- y {1}\nlink y -- b {1}",
                              its_place == Place::router ? "router" : "bridge", options)),
          place(its_place), a((*this)["a"]), b((*this)["b"]), wide((*this)["x"].to("s")),
          port(place == Place::last_hop ? edge::guest_port(b) : (*this)["s"].to("y")) {
        if (place == Place::last_hop)
            throttle(b, "false");
        else
            port.fifo(narrow, 128L * 1024);
    }

    void throttle(const Node& host, const std::string& value) const {
        const bool own = place == Place::uplink;
        const Port& where = own ? host.port() : edge::guest_port(host);
        auto policy = fmt::format("[edge.{}]\nfaces = '{}'\nthrottle = {}\n", where.name,
                                  own ? "network" : "guest", value);
        if (&where == &port)
            policy += fmt::format("[port.{}]\nbandwidth = '{}'\n", port.name, format_rate(narrow));
        where.node->apply(policy);
    }
    void throttle(const std::string& value) const {
        throttle(b, value);
        throttle(a, value);
    }

    Place place;
    const Node &a, &b;
    const Port &wide, &port;
};

// A throttled source puts little more on the wide link than the narrow port delivers.
Target throttled() {
    return {narrow / mbit * 0.95, narrow / mbit * 1.1};
}

// Counts datagrams with missing fragments. The capture itself may cut its first and last datagram.
long partial(const Tap& tap) {
    std::map<int, int> fragments; // by the datagram's id
    for (const auto& frame : tap.take())
        if (frame.bytes.size() > 200)
            ++fragments[frame.word(frame.ipv4() ? 18 : 60)];
    return std::ranges::count_if(fragments, [](const auto& one) { return one.second != 6; });
}

void check_udp(Report& report, const std::string& name, Place place, const std::string& options,
               FlowOptions flow) {
    const Path path{place, options};
    flow.rate = offer;
    const Udp udp{path.a, path.b, flow};
    const auto rates = [&](Duration settle) {
        sleep(settle);
        return measure({carried("wide", path.wide), carried("arrives", edge::guest_port(path.b))},
                       200ms);
    };
    const Values without = rates(30ms);
    path.throttle("true");
    const Values with = rates(250ms);
    report.expect(name + ": Mbit/s on the wide link", with[0], throttled(),
                  {"no throttle", without[0]});
    report.expect(name + ": Mbit/s that arrive", with[1], at_least(0.97 * without[1]));
    if (flow.frame <= full_frame)
        return;
    const Tap early{*path.wide.peer}, late{path.b.port()};
    sleep(100ms);
    report.expect(name + ": datagrams that the edge sent on in part", partial(early), at_most(2),
                  {"the narrow port", partial(late)});
}

// Mbit/s on the wide link while a sends this frame at the rate of the offer
double carried_of(const Path& path, const Bytes& frame) {
    const Injector injector{path.a.port()};
    const auto send_for = [&](Duration time) {
        const auto begin = Clock::now();
        for (long sent = 0; Clock::now() < begin + time;) {
            for (int i = 0; i < 8; ++i, ++sent)
                injector.send(frame);
            sleep_until(begin + time_to_send(double(sent) * double(frame.size()), offer));
        }
    };
    send_for(250ms);
    const Meter meter = carried("wide", path.wide);
    const double before = meter.read();
    send_for(150ms);
    return (meter.read() - before) * meter.per_second / 0.15;
}

void check_frames(Report& report) {
    const Path path;
    path.throttle("true");
    const auto rate_of = [&](int proto, const std::string& dst, const Mac& to) {
        return carried_of(path, addressed({.dst = dst, .proto = proto, .size = full_frame}, to));
    };
    const Mac& to = path.b.port().mac;
    const double other = rate_of(253, "198.18.0.2", to);
    report.expect("protocol 253: Mbit/s on the wide link", other, throttled(),
                  {"TCP", rate_of(IPPROTO_TCP, "198.18.0.2", to)});
    report.expect("multicast is left alone", rate_of(253, "239.1.1.1", {1, 0, 0x5e, 1, 1, 1}),
                  within(2, offer / mbit), {"unicast", other});
}

void covers(Report& report) {
    const FlowOptions plain{.segments = 8}, six{.ip = Ip::v6, .segments = 8};
    check_udp(report, "a bridge", Place::bridge, "", plain);
    check_udp(report, "a bridge, IPv6 on a VLAN", Place::bridge, "vlan 20", six);
    check_udp(report, "routers", Place::router, "", plain);
    check_udp(report, "routers, IPv6 on a VLAN", Place::router, "vlan 20", six);
    check_udp(report, "uplinks", Place::uplink, "", plain);
    check_udp(report, "uplinks, IPv6", Place::uplink, "", six);
    check_udp(report, "the edge's own port is narrow", Place::last_hop, "", plain);
    check_udp(report, "GSO on a VLAN", Place::bridge, "gso vlan 20", {.segments = 40});
    check_udp(report, "fragments", Place::bridge, "", {.frame = 8000});
    check_udp(report, "IPv6 fragments", Place::uplink, "", {.ip = Ip::v6, .frame = 8000});
    check_udp(report, "GSO on uplinks", Place::uplink, "gso", {.ip = Ip::v6, .segments = 40});
    check_frames(report);
}

// Packets that the sending edge delayed or dropped
double touched(const std::string& throttle, const FlowOptions& options, bool replies) {
    const Path path;
    path.throttle(throttle);
    const Udp there{path.a, path.b, options};
    std::optional<Udp> back;
    if (replies)
        back.emplace(path.b, path.a, options);
    sleep(900ms);
    const auto near = edge::stats(path.a), far = edge::stats(path.b);
    if (near.reports_heard == 0)
        return NAN;
    return double(near.held + near.drops_rate + far.held + far.drops_rate);
}

void spares(Report& report) {
    const std::array<std::tuple<const char*, FlowOptions, bool>, 4> cases{
        {{"steady at 98% of the port", {.rate = 0.98 * narrow, .segments = 8}, false},
         {"bursts that its buffer holds",
          {.rate = 4 * narrow, .segments = 8, .on = 5ms, .off = 65ms},
          false},
         {"on and off", {.rate = 0.9 * narrow, .segments = 8, .on = 130ms, .off = 220ms}, false},
         {"small requests and replies",
          {.rate = 4 * mbit, .frame = 200, .segments = 4, .on = 20ms, .off = 20ms},
          true}}};
    for (const auto& [name, options, replies] : cases) {
        // Algorithm 1 does not throttle a steady source, so that case needs another control.
        const auto control = options.on > 0s
                                 ? touched("'netshare'", options, replies)
                                 : touched("true", {.rate = offer, .segments = 8}, false);
        report.expect(fmt::format("{}: packets delayed or dropped", name),
                      touched("true", options, replies), exactly(0),
                      {options.on > 0s ? "Algorithm 1" : "too fast", control});
    }
}

// Returns the time from a change until the wide link carries a source of ten times the port's rate.
double release_ms(Report& report, const std::string& name, const std::string& throttle,
                  const std::function<void(const Path&)>& change) {
    const Path path;
    path.throttle(throttle);
    const Udp udp{path.a, path.b, {.rate = 10 * narrow, .segments = 16}};
    Recorder recorder{{carried("on the wide link", path.wide)}, 25ms};
    if (recorder.run(500ms).means(400ms)[0] > 1.3 * narrow / mbit)
        return NAN;
    change(path);
    recorder.run(800ms);
    report.plot(name, "Mbit/s", recorder.series());
    return settling_ms(recorder.series(), {10 * narrow / mbit}, 10, 500ms, 1300ms);
}

void lets_go(Report& report) {
    const auto widen = [](const Path& path) { path.port.fifo(gbit, 128L * 1024); };
    const auto silence = [](const Path& path) { path.throttle(path.b, "false"); };
    report.expect("ms to ten times the rate, once the bottleneck goes",
                  release_ms(report, "widened", "true", widen), at_most(300),
                  {"Algorithm 1", release_ms(report, "printed", "'netshare'", widen)});
    report.expect("ms until the limit expires, once reports stop",
                  release_ms(report, "silenced", "true", silence), at_most(550),
                  {"a long lapse", release_ms(report, "kept", "{ lapse_periods = 99 }", silence)});

    const Path path;
    path.throttle(path.a, "true");
    const Udp udp{path.a, path.b, {.rate = offer, .segments = 8}};
    const auto wide = [&](Duration settle) {
        sleep(settle);
        return measure({carried("wide", path.wide)}, 200ms)[0];
    };
    const double alone = wide(200ms);
    path.throttle(path.b, "true");
    const double held = wide(1200ms);
    report.expect("Mbit/s to a receiver with no edge", alone, within(2, offer / mbit),
                  {"with one", held});

    // Loss that no rate cures must not drive the limit to the floor.
    path.port.clear();
    path.port.tc("qdisc add DEV root netem loss 20%");
    sleep(500ms);
    report.expect("Mbit/s over a link that loses a fifth at any rate",
                  measure({carried("wide", path.wide)}, 2500ms)[0], at_least(0.8 * offer / mbit),
                  {"a narrow port", held});
}

const Scenario first{"throttle_covers", Group::figures, "every place and kind of traffic", covers};
const Scenario second{"throttle_spares", Group::figures, "sources that lose nothing", spares};
const Scenario third{"throttle_lets_go", Group::figures, "recovery, and expiry of a limit",
                     lets_go};

} // namespace
