// SPDX-License-Identifier: MIT
// Checks the CNMs that a congestion point sends, byte for byte. Its port is so slow that the queue
// length stays constant.
//
//   a ── s ── port ── sink        s is a bridge or a router
//   a ── r ── s ── port ── sink   a router, then a bridge
#include "cnm.h"
#include "scenario.h"

using namespace lab;

namespace {

constexpr auto bridged = "host a sink\nbridge s\nlink a -- s\nlink s -- sink";
constexpr auto routed = "host a sink\nrouter s\nlink a -- s\nlink s -- sink";
constexpr auto both = "host a sink\nrouter r\nbridge s\nlink a -- r\nlink r -- s\nlink s -- sink";
constexpr int set_point = 6400, frame_size = 1000;

class CongestionPoint : public Network {
public:
    explicit CongestionPoint(const char* topology)
        : Network(topology), a((*this)["a"].port()), sink((*this)["sink"].port()), port(*sink.peer),
          wire(a), capture(a) {}

    // Starts afresh, and queues `filler` up to the set point: the next arrival sees 7,000 bytes.
    void fill(const Bytes& filler, Numbers notify = {}) const {
        notify.insert({{WEIR_NOTIFY_A_PRESET, WEIR_PRESET_QCN},
                       {WEIR_NOTIFY_A_SET_POINT, set_point},
                       {WEIR_NOTIFY_A_W, 0},
                       {WEIR_NOTIFY_A_SAMPLING, WEIR_SAMPLING_EVERY},
                       {WEIR_NOTIFY_A_MAX_MESSAGES, 1000000}});
        port.clear();
        set_roles(port, 1000, notify, {});
        for (int i = 0; i < 20 && port.qdisc().backlog <= set_point; ++i)
            pass(filler);
    }

    // Sends a frame, and returns once the port has queued, sent or dropped it.
    void pass(const Bytes& frame) const {
        const auto taken = [&] {
            const auto now = port.qdisc();
            return now.packets + now.length + now.drops;
        };
        const auto before = taken();
        wire.send(frame);
        if (!eventually([&] { return taken() > before; }))
            throw std::runtime_error("a frame did not reach the port");
    }

    // 64 * (7000 - 6400) / 6400 is 6.
    [[nodiscard]] Bytes message_about(const Bytes& frame, int priority = 0) const {
        return encode(Cnm{.about = frame,
                          .fb = 6,
                          .point = port.mac,
                          .offset = (set_point - 7000) / 64,
                          .growth = frame_size / 64,
                          .priority = priority});
    }

    // Sends `frame`, and expects exactly this CNM in reply, from any unicast source MAC.
    void expect(Report& report, const std::string& name, const Bytes& frame, Bytes wanted) const {
        auto got = capture.take();
        const bool early = !got.empty();
        pass(frame);
        eventually([&] { return !(got = capture.take()).empty(); });
        if (!got.empty() && (got[0][6] & 1) == 0)
            std::copy_n(got[0].begin() + 6, 6, wanted.begin() + 6);
        const bool right = !early && got.size() == 1 && got[0] == wanted;
        report.check(name + ", and none under the set point", right,
                     right ? ""
                           : fmt::format("{} of {}, not {}", got.size(),
                                         got.empty() ? "" : hex(got[0]), hex(wanted)));
    }

    [[nodiscard]] Frame frame(Ip ip = Ip::v4, const std::vector<int>& vlans = {}) const {
        return {.ip = ip,
                .src = a.address(ip).text(),
                .dst = sink.address(ip).text(),
                .src_mac = a.mac,
                .vlans = vlans,
                .size = frame_size};
    }

    const Port &a, &sink, &port;
    const Injector wire;
    const Capture capture;
};

Bytes tagged(Bytes frame, const Bytes& tags, size_t size = frame_size) {
    insert(frame, 12, tags);
    frame.resize(size);
    return frame;
}

void frames(Report& report) {
    const CongestionPoint net{bridged};
    const Bytes plain = encode(net.frame());
    const auto echo = [&](const std::string& name, const Bytes& tags, int priority = 0) {
        // The outer VLAN tag is in the skb's metadata, and does not count in its length.
        const bool vlan = !tags.empty() && tags[0] != 0x22;
        const Bytes frame = tagged(plain, tags, frame_size + (vlan ? 4 : 0));
        net.fill(plain);
        net.expect(report, name, frame,
                   in_frame(net.message_about(frame, priority), net.a.mac, tags));
    };
    echo("a plain 802.1Qau frame", {});
    echo("a VLAN tag and its priority", {0x81, 0, 0xa0, 20}, 5);
    echo("two VLAN tags", {0x88, 0xa8, 0, 30, 0x81, 0, 0, 20});
    echo("a CN-TAG", {0x22, 0xe9, 0x12, 0x34});
    echo("a VLAN tag and a CN-TAG", {0x81, 0, 0, 20, 0x22, 0xe9, 0x12, 0x34});

    // An edge drops the CNMs that its guest sends, and the port's own are not the guest's.
    {
        const CongestionPoint guest{bridged};
        const Bytes frame = encode(guest.frame());
        guest.port.node->apply("[edge.to-sink]\nfaces = 'guest'\n");
        guest.fill(frame);
        guest.expect(report, "a port that also has a guest's edge", frame,
                     in_frame(guest.message_about(frame), guest.a.mac));
    }

    // a is an access port of VLAN 10 and a trunk of 20; the congested port is the reverse.
    net.port.node->run("ip link set br0 type bridge vlan_filtering 1; bridge -batch - <<END\n"
                       "vlan add dev to-a vid 10 pvid untagged\nvlan add dev to-a vid 20\n"
                       "vlan add dev to-sink vid 20 pvid untagged\nvlan add dev to-sink vid 10\n"
                       "END");
    echo("VLAN filtering: from an access port to a trunk", {});
    echo("VLAN filtering: from a trunk to an access port", {0x81, 0, 0, 20});
}

void expect_failure(Report& report, const std::string& name, const CongestionPoint& net,
                    const Bytes& frame) {
    net.pass(frame);
    const auto stats = net.port.qdisc().weir;
    report.check(name + " is counted as failed, and not sent", stats.messages_failed == 1 &&
                                                                   stats.messages_sent == 0 &&
                                                                   net.capture.take().empty());
}

void transports(Report& report) {
    const Numbers ethernet{{WEIR_NOTIFY_A_TRANSPORT, WEIR_TRANSPORT_ETHERNET}};
    const Numbers udp{{WEIR_NOTIFY_A_TRANSPORT, WEIR_TRANSPORT_UDP}};
    const CongestionPoint bridge{bridged}, router{routed}, chain{both};
    for (const Ip ip : {Ip::v4, Ip::v6}) {
        Bytes frame = addressed(bridge.frame(ip), bridge.sink.mac);
        bridge.fill(frame, udp);
        bridge.expect(report, "transport udp on a bridge, " + name_of(ip), frame,
                      in_udp(bridge.message_about(frame), bridge.a.mac, bridge.sink.address(ip),
                             bridge.a.address(ip)));

        frame = addressed(bridge.frame(ip), bridge.sink.mac, 60);
        bridge.fill(frame, ethernet);
        bridge.expect(report, "transport ethernet, whatever the hop count, " + name_of(ip), frame,
                      in_frame(bridge.message_about(frame), bridge.a.mac));

        frame = addressed(router.frame(ip), router.a.peer->mac);
        router.fill(frame);
        router.expect(report, "a router answers in UDP, " + name_of(ip), frame,
                      in_udp(router.message_about(addressed(router.frame(ip), router.sink.mac, 63)),
                             router.a.mac, router.a.peer->address(ip), router.a.address(ip)));
        router.fill(frame, ethernet);
        expect_failure(report, "transport ethernet on a router, " + name_of(ip), router, frame);

        frame = addressed(chain.frame(ip), chain.a.peer->mac);
        chain.fill(frame);
        chain.expect(report, "a bridge behind a router answers in UDP, " + name_of(ip), frame,
                     in_udp(chain.message_about(addressed(chain.frame(ip), chain.sink.mac, 63)),
                            chain.a.mac, chain.sink.address(ip), chain.a.address(ip), 63));
    }
    const Bytes plain = encode(bridge.frame());
    bridge.fill(plain, udp);
    expect_failure(report, "transport udp about what is not IP", bridge,
                   tagged(plain, {0x88, 0xb5}));
}

void ipsec(Report& report) {
    const CongestionPoint net{routed};
    for (const Ip ip : {Ip::v4, Ip::v6}) {
        const Bytes frame = addressed(net.frame(ip), net.a.peer->mac);
        const auto sent = [&] {
            net.fill(frame);
            net.pass(frame);
            eventually([&] {
                const auto stats = net.port.qdisc().weir;
                return stats.messages_sent + stats.messages_failed > 0;
            });
            return net.port.qdisc().weir.messages_sent;
        };
        const uint64_t without = sent();
        net.port.node->run(
            fmt::format("ip xfrm policy add dst {} proto udp dport {} dir out action block",
                        net.a.address(ip).text(), WEIR_CNM_UDP_PORT));
        report.expect("messages that a policy blocks, " + name_of(ip), sent(), exactly(0),
                      {"no policy", without});
    }
}

void exemptions(Report& report) {
    const CongestionPoint net{bridged};
    const Bytes plain = encode(net.frame());
    const auto answers = [&](const Bytes& frame) {
        const auto before = net.port.service("default").weir.messages;
        net.pass(frame);
        return net.port.service("default").weir.messages - before;
    };
    const auto none = [&](const std::string& name, const Bytes& frame) {
        report.expect("messages about " + name, answers(frame), exactly(0),
                      {"a plain frame", answers(plain)});
    };
    net.fill(plain);
    // These are too long for the control queue, so they enter the congested queue.
    net.port.node->run("ip link set to-a mtu 2000; ip link set to-sink mtu 2000");
    net.a.node->run("ip link set to-s mtu 2000");
    Bytes message = encode(Cnm{.about = plain, .fb = 1});
    message.resize(1600);
    none("a message", in_frame(message, net.sink.mac));
    none("a message in UDP", in_udp(message, net.sink.mac, net.a.address(), net.sink.address()));
    for (const Ip ip : {Ip::v4, Ip::v6}) {
        const bool four = ip == Ip::v4;
        const int icmp = four ? int{IPPROTO_ICMP} : int{IPPROTO_ICMPV6};
        const Bytes head = encode(Frame{.ip = ip, .proto = icmp, .size = four ? 34U : 54U});
        const auto unreachable = [&](const Bytes& quoted) {
            return join(
                {head, number(four ? 0x0303 : 0x0104, 2), Bytes(6), std::span{quoted}.subspan(14)});
        };
        const int own = WEIR_CNM_UDP_PORT;
        report.expect(
            "messages about an ICMP error that quotes a CNM, " + name_of(ip),
            answers(unreachable(encode(Frame{.ip = ip, .sport = own, .dport = own}))), exactly(0),
            {"one that quotes another datagram", answers(unreachable(encode(Frame{.ip = ip})))});
    }
    for (const std::string source : {"224.0.0.5", "255.255.255.255", "0.0.0.0", "ff02::1", "::"})
        none("a packet from " + source,
             encode(Frame{.ip = Address{source}.version(), .src = source}));
}

void bounds(Report& report) {
    const CongestionPoint net{bridged};
    const Bytes plain = encode(net.frame());
    const auto flood = [&](uint64_t most) {
        net.fill(plain, {{WEIR_NOTIFY_A_MAX_MESSAGES, most}});
        for (int i = 0; i < 40; ++i)
            net.pass(plain);
        const auto sent = net.port.service("default").weir.messages;
        report.expect(fmt::format("max_messages {}: sent and suppressed", most),
                      sent + net.port.qdisc().weir.messages_suppressed, exactly(40));
        return sent;
    };
    const auto start = Clock::now();
    const auto few = flood(1);
    const double allowed = 2 + seconds(Clock::now() - start);
    report.expect("messages at one a second", few, {1, allowed}, {"no bound", flood(1000000)});

    const auto untracked = [&](uint64_t size) {
        net.port.clear();
        set_roles(net.port, gbit, {{WEIR_NOTIFY_A_MAX_FLOWS, size}}, {});
        const auto before = net.sink.device().rx_packets;
        for (int i = 1; i <= 200; ++i)
            net.wire.send(Frame{.src = fmt::format("198.18.1.{}", i)});
        report.check(fmt::format("max_flows {}: all of 200 sources pass", size),
                     eventually([&] { return net.sink.device().rx_packets - before == 200; }));
        return net.port.qdisc().weir.untracked_packets;
    };
    report.expect("untracked packets with a full table", untracked(16), {1, 200 - 16},
                  {"a large table", untracked(256)});
}

const Scenario one{"cnm-frames", Group::functional, "802.1Qau frames and their tags", frames};
const Scenario two{"cnm-transports", Group::functional, "bridges, routers and UDP", transports};
const Scenario three{"cnm-restraint", Group::functional, "what gets no message", exemptions};
const Scenario four{"cnm-bounds", Group::functional, "max_messages and max_flows", bounds};
const Scenario five{"cnm-ipsec", Group::stock, "routed messages follow IPsec's policy", ipsec};

} // namespace
