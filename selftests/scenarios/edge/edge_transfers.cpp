// SPDX-License-Identifier: MIT
// Transfers arrive whole through edges, whatever TCP does and whenever edges come
// and go. The topology is in edge_stream.h.
#include "edge_stream.h"

using namespace lab;
using namespace lab::edge;

namespace {

void sequence_wrap(Rig& rig) {
    constexpr uint32_t start = UINT32_MAX - usual / 2;
    constexpr int send_queue = 2;
    Connection connection{rig.socket(rig.a)};
    const auto repair = [&](const std::function<void()>& work) {
        connection.client.set(IPPROTO_TCP, TCP_REPAIR, TCP_REPAIR_ON);
        connection.client.set(IPPROTO_TCP, TCP_REPAIR_QUEUE, send_queue);
        work();
        connection.client.set(IPPROTO_TCP, TCP_REPAIR, TCP_REPAIR_OFF_NO_WP);
    };
    repair([&] { connection.client.set(IPPROTO_TCP, TCP_QUEUE_SEQ, start); });
    rig.join(connection, rig.b, rig.listen_at(rig.b));
    rig.verify("sequence wrap", rig.b, [&] { return connection.carry(); });
    repair([&] {
        rig.report.expect(rig.named("the sequence did wrap"),
                          connection.client.query<uint32_t>(IPPROTO_TCP, TCP_QUEUE_SEQ),
                          exactly(static_cast<uint32_t>(start + 1 + usual)));
    });
}

int agreed(const Connection& connection, int option) {
    return (connection.client.query<tcp_info>(IPPROTO_TCP, TCP_INFO).tcpi_options & option) /
           option;
}

void no_scaling(Rig& rig) {
    const int usually = agreed(*rig.open(rig.b), TCPI_OPT_WSCALE);
    rig.b.sysctl("ipv4/tcp_window_scaling", "0");
    const auto connection = rig.open(rig.b);
    rig.b.sysctl("ipv4/tcp_window_scaling", "1");
    rig.verify("no window scaling", rig.b, [&] { return connection->carry(); });
    rig.report.expect(rig.named("scaling was agreed"), agreed(*connection, TCPI_OPT_WSCALE),
                      exactly(0), {"by default", usually});
}

// The first connection only fetches the cookie.
void fast_open(Rig& rig) {
    rig.b.sysctl("ipv4/tcp_fastopen", "3");
    std::array<int, 2> carried{};
    for (int& in_syn : carried) {
        const Fd listener = rig.listen_at(rig.b);
        listener.set(IPPROTO_TCP, TCP_FASTOPEN, 4);
        Connection connection{rig.socket(rig.a)};
        connection.client.set(IPPROTO_TCP, TCP_FASTOPEN_CONNECT, 1);
        rig.b.address(rig.ip).connect(connection.client.get(), rig.port);
        connection.up.write(1000);
        connection.accept_from(listener);
        rig.verify(&in_syn == carried.data() ? "asking for a cookie" : "Fast Open", rig.b,
                   [&] { return connection.carry(); });
        in_syn = agreed(connection, TCPI_OPT_SYN_DATA);
    }
    rig.report.expect(rig.named("the SYN's data was taken"), carried[1], exactly(1),
                      {"no cookie", carried[0]});
}

void zero_window(Rig& rig) {
    const auto probes = [&] { return counter(rig.a, "TcpExt", "TCPWinProbe"); };
    const long earlier = probes();
    const Fd listener = rig.listen_at(rig.b);
    listener.set(SOL_SOCKET, SO_RCVBUF, 32768);
    Connection connection{rig.socket(rig.a)};
    connection.client.set(SOL_SOCKET, SO_SNDBUFFORCE, 1 << 20);
    rig.join(connection, rig.b, listener);
    rig.verify("a zero window, probed", rig.b, [&] {
        for (int i = 0; i < 3; ++i)
            connection.up.write(usual);
        return eventually([&] { return probes() > earlier; }) && connection.carry();
    });
}

// The server closes first, so it is the one in TIME-WAIT when the ports come again.
void close_and_reuse(Rig& rig) {
    const Fd listener = rig.listen_at(rig.b);
    for (const char* what : {"half-close", "the same ports again"}) {
        Connection connection{rig.socket(rig.a)};
        rig.a.address(rig.ip).bind(connection.client.get(), 4000);
        rig.join(connection, rig.b, listener);
        rig.verify(what, rig.b, [&] {
            constexpr int closed = 7;
            return connection.carry() && connection.down.ends() && connection.carry(usual, 0) &&
                   connection.up.ends() && eventually([&] {
                       return connection.client.query<tcp_info>(IPPROTO_TCP, TCP_INFO).tcpi_state ==
                              closed;
                   });
        });
    }
}

void no_far_edge(Rig& rig) {
    const Tap tap{rig.vb.to("va")};
    const auto capable = [&] {
        return std::ranges::count_if(
            tap.take(), [](const Captured& frame) { return frame.tcp() && frame.ecn() != 0; });
    };
    rig.verify("GSO", rig.b, [&] { return rig.open(rig.b)->carry(); });
    sleep(500ms);
    const auto paired = capable();
    rig.far(false);
    const auto lowered = stats(rig.a).windows_lowered;
    const auto connection = rig.open(rig.b);
    rig.report.check(rig.named("no far edge: whole, unpaired, and its window lowered"),
                     connection->carry() && state(rig.a, rig.port) == WEIR_CONNECTION_UNPAIRED &&
                         stats(rig.a).windows_lowered > lowered);
    rig.report.expect(rig.named("no far edge: ECN-capable packets"), capable(), exactly(0),
                      {"with one", paired});
    rig.far(true);
}

// Each change comes with data under way, on a path that is slow enough to keep it so.
void come_and_go(Rig& rig) {
    rig.path("delay 20ms");
    for (const bool near : {true, false}) {
        const Node& changed = near ? rig.a : rig.b;
        const Node& other = near ? rig.b : rig.a;
        const auto connection = rig.open(rig.b);
        for (const Fd* socket : {&connection->client, &connection->server})
            socket->set(SOL_SOCKET, SO_SNDBUFFORCE, 1 << 20);
        const auto across = [&](bool on) {
            for (Stream* stream : {&connection->up, &connection->down})
                for (int i = 0; i < 4; ++i)
                    stream->write(SIZE_MAX);
            near ? rig.near(on) : rig.far(on);
            return connection->carry();
        };
        const std::string which = near ? "the client's edge " : "the server's edge ";
        rig.verify(which + "in place", rig.b, [&] { return connection->carry(); });
        rig.report.check(rig.named(which + "removed: whole, and the other unpaired"),
                         across(false) && state(changed, rig.port) == no_entry &&
                             state(other, rig.port) == WEIR_CONNECTION_UNPAIRED);
        rig.report.check(rig.named(which + "added: whole, and its handshake missed"),
                         across(true) && state(changed, rig.port) == WEIR_CONNECTION_MISSED);
    }
}

void transfers(Report& report) {
    for (const Ip ip : {Ip::v4, Ip::v6}) {
        Rig rig{report, ip, "gso"};
        no_far_edge(rig);
        rig.verify("two guests on one host", rig.c, [&] { return rig.open(rig.c)->carry(); });
        sequence_wrap(rig);
        no_scaling(rig);
        fast_open(rig);
        zero_window(rig);
        close_and_reuse(rig);
        come_and_go(rig);
    }
}

const Scenario tcp{"edge-transfers", Group::functional, "TCP's corners, through edges", transfers};

} // namespace
