// SPDX-License-Identifier: MIT
// Which packets a limiter holds, and how packets are matched to tenants.
//
//   a ── port ── peer             a's own sockets
//   g1, g2 ── h ── port ── peer   guests behind a host's bridge
#include "reaction_point.h"

using namespace lab;

namespace {

constexpr auto guests = "host g1 g2 peer\nbridge h\nlink g1 g2 -- h\nlink h -- peer";

void scope(Report& report) {
    const ReactionPoint net;
    net.a.apply("[service.other]\nmatch = [{ dport = 7 }]");
    net.start();
    const auto held = [&](Frame frame) {
        const auto before = static_cast<double>(net.port.qdisc().length);
        for (frame.sport = 1; frame.sport <= 20; ++frame.sport)
            net.out.send(frame);
        sleep(200ms);
        return static_cast<double>(net.port.qdisc().length) - before;
    };
    const double unlimited = held(Frame{.size = 1000});
    net.limit(Frame{}, 1000);
    const double same = held(Frame{.size = 1000});
    report.expect("held, of 20 connections of the pair", same, at_least(18),
                  {"before the message", unlimited});
    report.expect("held, of another protocol", held(Frame{.proto = IPPROTO_TCP, .size = 1000}),
                  at_least(18), {"before the message", unlimited});
    report.expect("limiters", net.stats().limiters, exactly(1));
    for (const auto& [name, frame] : {std::pair{"service", Frame{.dport = 7}},
                                      {"destination", Frame{.dst = "198.18.0.3"}},
                                      {"source", Frame{.src = "198.18.0.3"}}})
        report.expect(fmt::format("held, of another {}", name), held(frame), at_most(0),
                      {"the pair", same});
}

void back_pressure(Report& report) {
    const ReactionPoint net;
    const auto lost = [&](int send_buffer) {
        net.start({{WEIR_REACT_A_BUFFER, 64 * 1024}});
        net.limit(net.frame(), 1'000'000);
        Udp udp{net.a, net.peer, {.rate = 4 * mbit, .send_buffer = send_buffer}};
        eventually([&] { return udp.delivered().frames >= 80; });
        const auto waiting = net.port.service("default").weir.limited_bytes;
        udp.stop();
        eventually([&] { return net.port.qdisc().length == 0; });
        sleep(100ms);
        report.expect(fmt::format("bytes behind the limiter, send buffer {}", send_buffer), waiting,
                      at_least(1));
        return udp.sent() - udp.delivered().frames;
    };
    report.expect("datagrams that a blocking socket loses", lost(16 * 1024), exactly(0),
                  {"one that never blocks", lost(16 << 20)});
}

void behind_bridge(Report& report) {
    Network net{guests};
    const Port &guest = net["g1"].port(), &port = net["h"].to("peer");
    const Injector out{guest}, back{*port.peer};
    const Capture capture{guest};
    const Frame frame{.src = guest.address().text(), .src_mac = guest.mac, .size = 1000};
    const Bytes message = encode(Cnm{.about = encode(frame), .rate = 1000});
    const auto attempt = [&](const Numbers& react, const Bytes& carried) {
        port.clear();
        set_roles(port, 100 * mbit, {}, react);
        out.send(frame);
        eventually([&] { return port.qdisc().packets == 1; });
        back.send(carried);
        sleep(100ms);
        out.send(frame, 20);
        sleep(200ms);
        return std::pair{port.qdisc().length, capture.take().size()};
    };
    for (const auto& [name, carried] :
         {std::pair{"a frame", in_frame(message, guest.mac)},
          {"UDP", in_udp(message, guest.mac, port.peer->address(), guest.address())}}) {
        const auto on = attempt(fixed_rates(), carried), off = attempt({}, carried);
        report.expect(fmt::format("{}: the guest's packets held", name), on.first, at_least(18),
                      {"no react", off.first});
        report.expect(fmt::format("{}: messages that the guest sees", name), on.second, exactly(0),
                      {"no react", off.second});
    }
}

// Each sender offers the port's whole rate, and has no reaction point of its own.
double ratio(bool local, int weight) {
    Network net{local ? "host h peer\nlink h -- peer" : guests};
    const Port& port = net["h"].to("peer");
    net["h"].apply(fmt::format("[tenant.first]\nweight = {}\nmatch = [{{ dport = 5001 }}]\n"
                               "[tenant.second]\nmatch = [{{ dscp = 10 }}]\n"
                               "[port.to-peer]\nbandwidth = '2mbit'\nnotify = true\nreact = true",
                               weight));
    const Udp first{net[local ? "h" : "g1"], net["peer"], {.port = 5001, .rate = 2 * mbit}};
    const Udp second{net[local ? "h" : "g2"],
                     net["peer"],
                     {.port = 5002, .rate = 2 * mbit, .dscp = 10, .source = "10.1.7.7"}};
    sleep(1500ms);
    const auto rates = measure({throughput("", first), throughput("", second)}, 2s);
    return port.qdisc().weir.limiters > 0 ? rates[0] / rates[1] : NAN;
}

void weights(Report& report) {
    for (const bool local : {true, false})
        report.expect(local ? "ratio of local sockets at 3:1"
                            : "ratio of unresponsive guests at 3:1",
                      ratio(local, 3), within(20, 3), {"equal weights", ratio(local, 1)});
}

void tenant_keys(Report& report) {
    const std::vector<std::pair<std::string, Frame>> cases{
        {"dst = '198.18.5.0/24'", {.dst = "198.18.5.5"}},
        {"dst = '2001:db8:5::/48'", {.ip = Ip::v6, .dst = "2001:db8:5::5"}},
        {"src_mac = '02:ff:00:00:00:05'", {.src_mac = {2, 0xff, 0, 0, 0, 5}}},
        {"vlan = 5", {.vlans = {5}}},
        {"proto = 'tcp'", {.proto = IPPROTO_TCP}},
        {"sport = 5", {.sport = 5}},
        {"dport = 5", {.dport = 5}},
        {"dscp = 5", {.dscp = 5}},
        {"mark = 5", {.mark = 5}},
    };
    // Each tenant is identified by its weight, and sends that many frames. Unmatched traffic has
    // weight 1.
    std::string policy = "[port.to-peer]\nbandwidth = '100mbit'\nnotify = true\n";
    for (size_t i = 0; i < cases.size(); ++i)
        policy += fmt::format("[tenant.t{}]\nweight = {}\nmatch = [{{ {} }}]\n", i, i + 2,
                              cases[i].first);
    const ReactionPoint net;
    net.a.apply(policy);
    net.out.send(Frame{});
    for (size_t i = 0; i < cases.size(); ++i)
        net.out.send(cases[i].second, static_cast<int>(i + 2));

    Numbers bytes;
    for (const auto& share : tenant_shares(net.a))
        bytes[static_cast<int>(share.at(WEIR_FLOW_A_WEIGHT))] += share.at(WEIR_FLOW_A_BYTES);
    report.expect("control: bytes that match no tenant", bytes[1], exactly(200));
    for (size_t i = 0; i < cases.size(); ++i)
        report.expect("bytes of the tenant with " + cases[i].first, bytes[static_cast<int>(i + 2)],
                      exactly(200 * (i + 2)));
}

const Scenario one{"limiter-scope", Group::functional, "one limiter for a pair", scope};
const Scenario two{"limiter-socket", Group::functional, "back-pressure, not loss", back_pressure};
const Scenario three{"limiter-guests", Group::functional, "guests behind a bridge", behind_bridge};
const Scenario four{"limiter-weights", Group::functional, "both roles on one port", weights};
const Scenario five{"tenant-keys", Group::functional, "tenants by every key", tenant_keys};

} // namespace
