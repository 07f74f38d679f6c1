// SPDX-License-Identifier: MIT
// Signed, multipath and urgent data from real sockets, and a real server under a
// flood of SYNs. The topology is in tcp_fixture.h.
#include "socket_kinds.h"
#include "tcp_fixture.h"

using namespace lab;
using namespace lab::edge;

namespace {

// Returns how many segments either edge rewrote.
long transfer(TcpFixture& test, Kind kind, const std::string& name, int wanted) {
    const auto lowered = [&] {
        return stats(test.a).windows_lowered + stats(test.b).windows_lowered;
    };
    sleep(100ms); // for the last connection to end
    const auto earlier = lowered();
    const std::array taps{Tap{test.va.to("vb")}, Tap{test.vb.to("va")}};
    const Fd listener = socket_of(kind, test.b, test.a);
    test.b.address().bind(listener.get(), ++test.port);
    must(listen(listener.get(), 1), "listen");
    Connection connection{socket_of(kind, test.a, test.b)};
    test.join(connection, test.b, listener);
    test.report.check(name + " arrives whole", connection.carry(1'000'000, 1'000'000));
    test.report.check(name + " is known at both edges",
                      state(test.a, test.port) == wanted && state(test.b, test.port) == wanted);
    long rewritten = static_cast<long>(lowered() - earlier);
    for (const Tap& tap : taps)
        rewritten += std::ranges::count_if(tap.take(), [&](const Captured& frame) {
            return frame.tcp() && (frame.urgent() != 0 || frame.ecn() != 0) &&
                   (frame.word(frame.l4()) == test.port || frame.word(frame.l4() + 2) == test.port);
        });
    return rewritten;
}

void left_alone(TcpFixture& test) {
    Report& report = test.report;
    const Control plain{"plain TCP",
                        transfer(test, Kind::plain, "plain TCP", WEIR_CONNECTION_PAIRED)};
    report.expect("TCP-MD5's segments rewritten",
                  transfer(test, Kind::md5, "TCP-MD5", WEIR_CONNECTION_SIGNED), exactly(0), plain);
    report.expect("bad signatures",
                  counter(test.a, "TcpExt", "TCPMD5Failure") +
                      counter(test.b, "TcpExt", "TCPMD5Failure"),
                  exactly(0));
    const auto agreed = [&] { return counter(test.b, "MPTcpExt", "MPCapableACKRX"); };
    const Control before{"before", agreed()};
    report.expect("MPTCP's segments rewritten",
                  transfer(test, Kind::multipath, "MPTCP", WEIR_CONNECTION_MULTIPATH), exactly(0),
                  plain);
    report.expect("connections that agreed on MPTCP", agreed(), exactly(1), before);
}

void urgent_byte(TcpFixture& test) {
    const auto connection = test.open(test.b);
    test.verify("an urgent byte amid a transfer", test.b, [&] {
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

void flooded_server(TcpFixture& test) {
    constexpr int capacity = 256;
    test.va.apply(policy(test.a, fmt::format("max_connections = {}", capacity)));
    const Fd listener = test.listen_at(test.a);
    const int served = test.port;
    const auto older = test.open(test.b);
    const Injector outside{test.vb.to("va")};
    for (int i = 0; i < 5000; ++i) {
        outside.send(syn_to(test.a, 10'000 + i, served));
        if (i % 100 == 0)
            sleep(100us);
    }
    test.report.expect("SYNs that the server answered with a cookie",
                       counter(test.a, "TcpExt", "SyncookiesSent"), at_least(4000));
    test.report.expect("entries", stats(test.a).connections, {capacity / 2.0, capacity * 0.75});

    const auto client = [&] {
        Connection connection{test.socket(test.b)};
        test.b.address().bind(connection.client.get(), ++test.port);
        test.a.address().connect(connection.client.get(), served);
        connection.accept_from(listener);
        return connection.carry() ? state(test.a, test.port) : no_entry;
    };
    const int older_port = test.port;
    const Control during{"during the flood", client()};
    test.report.expect("a client during the flood is served, and rate-limited", during.value,
                       exactly(WEIR_CONNECTION_MISSED));
    const int last_port = std::exchange(test.port, older_port);
    test.verify("a connection from before the flood", test.b, [&] { return older->carry(); });
    test.port = last_port;
    test.verify("a new connection from the guest", test.b,
                [&] { return test.open(test.b)->carry(); });
    sleep(150ms);
    test.report.expect("a client after the flood pairs", client(), exactly(WEIR_CONNECTION_PAIRED),
                       during);
}

void run(Report& report) {
    TcpFixture test{report, Ip::v4};
    left_alone(test);
    urgent_byte(test);
    flooded_server(test);
}

const Scenario scenario{"edge-sockets", Group::figures, "MD5, MPTCP, URG and a SYN flood", run};

} // namespace
