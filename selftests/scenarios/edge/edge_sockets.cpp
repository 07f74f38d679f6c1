// SPDX-License-Identifier: MIT
// Signed, multipath and urgent data from real sockets, and a real server under a
// flood of SYNs. The topology is in edge_stream.h.
#include "edge_kinds.h"
#include "edge_stream.h"

using namespace lab;
using namespace lab::edge;

namespace {

// Returns how many segments either edge rewrote.
long transfer(Rig& rig, Kind kind, const std::string& name, int wanted) {
    const auto lowered = [&] {
        return stats(rig.a).windows_lowered + stats(rig.b).windows_lowered;
    };
    sleep(100ms); // for the last connection to end
    const auto earlier = lowered();
    const std::array taps{Tap{rig.va.to("vb")}, Tap{rig.vb.to("va")}};
    const Fd listener = socket_of(kind, rig.b, rig.a);
    rig.b.address().bind(listener.get(), ++rig.port);
    must(listen(listener.get(), 1), "listen");
    Connection connection{socket_of(kind, rig.a, rig.b)};
    rig.join(connection, rig.b, listener);
    rig.report.check(name + " arrives whole", connection.carry(1'000'000, 1'000'000));
    rig.report.check(name + " is known at both edges",
                     state(rig.a, rig.port) == wanted && state(rig.b, rig.port) == wanted);
    long rewritten = static_cast<long>(lowered() - earlier);
    for (const Tap& tap : taps)
        rewritten += std::ranges::count_if(tap.take(), [&](const Captured& frame) {
            return frame.tcp() && (frame.urgent() != 0 || frame.ecn() != 0) &&
                   (frame.word(frame.l4()) == rig.port || frame.word(frame.l4() + 2) == rig.port);
        });
    return rewritten;
}

void left_alone(Rig& rig) {
    Report& report = rig.report;
    const Control plain{"plain TCP",
                        transfer(rig, Kind::plain, "plain TCP", WEIR_CONNECTION_PAIRED)};
    report.expect("TCP-MD5's segments rewritten",
                  transfer(rig, Kind::md5, "TCP-MD5", WEIR_CONNECTION_SIGNED), exactly(0), plain);
    report.expect("bad signatures",
                  counter(rig.a, "TcpExt", "TCPMD5Failure") +
                      counter(rig.b, "TcpExt", "TCPMD5Failure"),
                  exactly(0));
    const auto agreed = [&] { return counter(rig.b, "MPTcpExt", "MPCapableACKRX"); };
    const Control before{"before", agreed()};
    report.expect("MPTCP's segments rewritten",
                  transfer(rig, Kind::multipath, "MPTCP", WEIR_CONNECTION_MULTIPATH), exactly(0),
                  plain);
    report.expect("connections that agreed on MPTCP", agreed(), exactly(1), before);
}

void urgent_byte(Rig& rig) {
    const auto connection = rig.open(rig.b);
    rig.verify("an urgent byte amid a transfer", rig.b, [&] {
        char byte = 0;
        const int server = connection->server.get();
        return connection->carry() && send(connection->client.get(), "!", 1, MSG_OOB) == 1 &&
               eventually([&] { return recv(server, &byte, 1, MSG_OOB) == 1; }) && byte == '!' &&
               connection->carry();
    });
}

// From an address of b's subnet that nobody has
Bytes syn_to(const Node& guest, int from_port, int to_port) {
    const Address own = guest.address();
    Bytes frame = encode({.src = "10.1.9.9",
                          .dst = own.text(),
                          .proto = IPPROTO_TCP,
                          .sport = from_port,
                          .dport = to_port,
                          .size = 200});
    std::ranges::copy(guest.port().mac, frame.begin());
    const auto ip = std::span{frame}.subspan(14, 20), tcp = std::span{frame}.subspan(34);
    tcp[13] = 0x02;
    const auto pseudo = join({ip.last(8), number(IPPROTO_TCP, 2), number(tcp.size(), 2), tcp});
    std::ranges::copy(number(checksum(pseudo), 2), tcp.begin() + 16);
    std::ranges::copy(number(checksum(ip), 2), ip.begin() + 10);
    return frame;
}

void flooded_server(Rig& rig) {
    constexpr int room = 256;
    rig.va.apply(policy(rig.a, fmt::format("max_connections = {}", room)));
    const Fd listener = rig.listen_at(rig.a);
    const int served = rig.port;
    const auto older = rig.open(rig.b);
    const Injector outside{rig.vb.to("va")};
    for (int i = 0; i < 5000; ++i) {
        outside.send(syn_to(rig.a, 10'000 + i, served));
        if (i % 100 == 0)
            sleep(100us);
    }
    rig.report.expect("SYNs that the server answered with a cookie",
                      counter(rig.a, "TcpExt", "SyncookiesSent"), at_least(4000));
    rig.report.expect("entries", stats(rig.a).connections, {room / 2.0, room * 0.75});

    const auto client = [&] {
        Connection connection{rig.socket(rig.b)};
        rig.b.address().bind(connection.client.get(), ++rig.port);
        rig.a.address().connect(connection.client.get(), served);
        connection.accept_from(listener);
        return connection.carry() ? state(rig.a, rig.port) : no_entry;
    };
    const int older_port = rig.port;
    const Control during{"during it", client()};
    rig.report.expect("a client during the flood is served, and held by rate", during.value,
                      exactly(WEIR_CONNECTION_MISSED));
    const int last_port = std::exchange(rig.port, older_port);
    rig.verify("a connection from before the flood", rig.b, [&] { return older->carry(); });
    rig.port = last_port;
    rig.verify("a new one from the guest", rig.b, [&] { return rig.open(rig.b)->carry(); });
    sleep(150ms);
    rig.report.expect("a client after it pairs", client(), exactly(WEIR_CONNECTION_PAIRED), during);
}

void run(Report& report) {
    Rig rig{report, Ip::v4};
    left_alone(rig);
    urgent_byte(rig);
    flooded_server(rig);
}

const Scenario scenario{"edge-sockets", Group::figures, "MD5, MPTCP, URG and a SYN flood", run};

} // namespace
