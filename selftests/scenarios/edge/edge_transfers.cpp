// SPDX-License-Identifier: MIT
// Transfers arrive whole through edges, whatever TCP does and whenever edges come
// and go. The topology is in tcp_fixture.h.
#include "tcp_fixture.h"

using namespace lab;
using namespace lab::edge;

namespace {

void sequence_wrap(TcpFixture& test) {
    constexpr uint32_t start = UINT32_MAX - usual_bytes / 2;
    constexpr int send_queue = 2;
    Connection connection{test.socket(test.a)};
    const auto repair = [&](const std::function<void()>& work) {
        connection.client.set(IPPROTO_TCP, TCP_REPAIR, TCP_REPAIR_ON);
        connection.client.set(IPPROTO_TCP, TCP_REPAIR_QUEUE, send_queue);
        work();
        connection.client.set(IPPROTO_TCP, TCP_REPAIR, TCP_REPAIR_OFF_NO_WP);
    };
    repair([&] { connection.client.set(IPPROTO_TCP, TCP_QUEUE_SEQ, start); });
    test.join(connection, test.b, test.listen_at(test.b));
    test.verify("sequence wrap", test.b, [&] { return connection.carry(); });
    repair([&] {
        test.report.expect(test.named("the sequence did wrap"),
                           connection.client.query<uint32_t>(IPPROTO_TCP, TCP_QUEUE_SEQ),
                           exactly(static_cast<uint32_t>(start + 1 + usual_bytes)));
    });
}

int agreed(const Connection& connection, int option) {
    return (connection.client.query<tcp_info>(IPPROTO_TCP, TCP_INFO).tcpi_options & option) /
           option;
}

void no_scaling(TcpFixture& test) {
    const int usually = agreed(*test.open(test.b), TCPI_OPT_WSCALE);
    test.b.sysctl("ipv4/tcp_window_scaling", "0");
    const auto connection = test.open(test.b);
    test.b.sysctl("ipv4/tcp_window_scaling", "1");
    test.verify("no window scaling", test.b, [&] { return connection->carry(); });
    test.report.expect(test.named("scaling was agreed"), agreed(*connection, TCPI_OPT_WSCALE),
                       exactly(0), {"by default", usually});
}

// The first connection only fetches the cookie.
void fast_open(TcpFixture& test) {
    test.b.sysctl("ipv4/tcp_fastopen", "3");
    std::array<int, 2> carried{};
    for (int& in_syn : carried) {
        const Fd listener = test.listen_at(test.b);
        listener.set(IPPROTO_TCP, TCP_FASTOPEN, 4);
        Connection connection{test.socket(test.a)};
        connection.client.set(IPPROTO_TCP, TCP_FASTOPEN_CONNECT, 1);
        test.b.address(test.ip).connect(connection.client.get(), test.port);
        connection.up.write(1000);
        connection.accept_from(listener);
        test.verify(&in_syn == carried.data() ? "asking for a cookie" : "Fast Open", test.b,
                    [&] { return connection.carry(); });
        in_syn = agreed(connection, TCPI_OPT_SYN_DATA);
    }
    test.report.expect(test.named("the SYN's data was taken"), carried[1], exactly(1),
                       {"no cookie", carried[0]});
}

void zero_window(TcpFixture& test) {
    const auto probes = [&] { return counter(test.a, "TcpExt", "TCPWinProbe"); };
    const long earlier = probes();
    const Fd listener = test.listen_at(test.b);
    listener.set(SOL_SOCKET, SO_RCVBUF, 32768);
    Connection connection{test.socket(test.a)};
    connection.client.set(SOL_SOCKET, SO_SNDBUFFORCE, 1 << 20);
    test.join(connection, test.b, listener);
    test.verify("a zero window, probed", test.b, [&] {
        for (int i = 0; i < 3; ++i)
            connection.up.write(usual_bytes);
        return eventually([&] { return probes() > earlier; }) && connection.carry();
    });
}

// The server closes first, so it is the one in TIME-WAIT when the ports come again.
void close_and_reuse(TcpFixture& test) {
    const Fd listener = test.listen_at(test.b);
    for (const char* what : {"half-close", "the same ports again"}) {
        Connection connection{test.socket(test.a)};
        test.a.address(test.ip).bind(connection.client.get(), 4000);
        test.join(connection, test.b, listener);
        test.verify(what, test.b, [&] {
            constexpr int closed = 7;
            return connection.carry() && connection.down.ends() &&
                   connection.carry(usual_bytes, 0) && connection.up.ends() && eventually([&] {
                       return connection.client.query<tcp_info>(IPPROTO_TCP, TCP_INFO).tcpi_state ==
                              closed;
                   });
        });
    }
}

void no_far_edge(TcpFixture& test) {
    const Tap tap{test.vb.to("va")};
    const auto capable = [&] {
        return std::ranges::count_if(
            tap.take(), [](const Captured& frame) { return frame.tcp() && frame.ecn() != 0; });
    };
    test.verify("GSO", test.b, [&] { return test.open(test.b)->carry(); });
    sleep(500ms);
    const auto paired = capable();
    test.far(false);
    const auto lowered = stats(test.a).windows_lowered;
    const auto connection = test.open(test.b);
    test.report.check(test.named("no far edge: whole, unpaired, and its window lowered"),
                      connection->carry() && state(test.a, test.port) == WEIR_CONNECTION_UNPAIRED &&
                          stats(test.a).windows_lowered > lowered);
    test.report.expect(test.named("no far edge: ECN-capable packets"), capable(), exactly(0),
                       {"with one", paired});
    test.far(true);
}

// Each edge is removed and added with data in flight. The path's delay keeps data in flight.
void come_and_go(TcpFixture& test) {
    test.path("delay 20ms");
    for (const bool near : {true, false}) {
        const Node& changed = near ? test.a : test.b;
        const Node& other = near ? test.b : test.a;
        const auto connection = test.open(test.b);
        for (const Fd* socket : {&connection->client, &connection->server})
            socket->set(SOL_SOCKET, SO_SNDBUFFORCE, 1 << 20);
        const auto across = [&](bool on) {
            for (Direction* stream : {&connection->up, &connection->down})
                for (int i = 0; i < 4; ++i)
                    stream->write(SIZE_MAX);
            near ? test.near(on) : test.far(on);
            return connection->carry();
        };
        const std::string which = near ? "the client's edge " : "the server's edge ";
        test.verify(which + "in place", test.b, [&] { return connection->carry(); });
        test.report.check(test.named(which + "removed: whole, and the other unpaired"),
                          across(false) && state(changed, test.port) == no_entry &&
                              state(other, test.port) == WEIR_CONNECTION_UNPAIRED);
        test.report.check(test.named(which + "added: whole, and its handshake missed"),
                          across(true) && state(changed, test.port) == WEIR_CONNECTION_MISSED);
    }
}

void transfers(Report& report) {
    for (const Ip ip : {Ip::v4, Ip::v6}) {
        TcpFixture test{report, ip, "gso"};
        no_far_edge(test);
        test.verify("two guests on one host", test.c, [&] { return test.open(test.c)->carry(); });
        sequence_wrap(test);
        no_scaling(test);
        fast_open(test);
        zero_window(test);
        close_and_reuse(test);
        come_and_go(test);
    }
}

const Scenario tcp{"edge-transfers", Group::functional, "TCP's corner cases, through edges",
                   transfers};

} // namespace
