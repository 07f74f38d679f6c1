// SPDX-License-Identifier: MIT
// Transfers arrive whole through edges, whatever TCP and the path do. Every
// byte is compared, in both directions.
//
//   a ──┬ va ═ 200 us ═ vb ── b      an edge before each guest
//   c ──┘
#include "edge_watch.h"

#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <linux/tcp.h>
#include <net/if.h>
#include <poll.h>
#include <sstream>
#include <sys/ioctl.h>

using namespace lab;
using namespace lab::edge;

namespace {

constexpr size_t usual = 150'000;

uint8_t byte_at(size_t offset) {
    return static_cast<uint8_t>(offset * 0x9e3779b97f4a7c15 >> 53);
}

// One direction of a connection
struct Stream {
    const Fd &from, &to;
    size_t sent = 0, received = 0, wrong = 0;

    void write(size_t up_to, int flags = 0) {
        Bytes block(std::min<size_t>(up_to - sent, 65536));
        for (size_t i = 0; i < block.size(); ++i)
            block[i] = byte_at(sent + i);
        const auto size = send(from.get(), block.data(), block.size(), MSG_DONTWAIT | flags);
        if (size < 0 && errno != EAGAIN)
            throw_errno("sending");
        sent += static_cast<size_t>(std::max<ssize_t>(size, 0));
    }

    void read() {
        Bytes block(65536);
        const auto size = must(recv(to.get(), block.data(), block.size(), 0), "receiving");
        if (size == 0)
            throw std::runtime_error("a stream ended early");
        for (const uint8_t byte : std::span{block}.first(static_cast<size_t>(size)))
            wrong += byte != byte_at(received++) ? 1U : 0U;
    }

    [[nodiscard]] bool ends() const {
        char byte = 0;
        return shutdown(from.get(), SHUT_WR) == 0 && recv(to.get(), &byte, 1, 0) == 0;
    }
};

struct Connection {
    // Carries this much more each way, and says whether all of it came as it was sent.
    bool carry(size_t up_bytes = usual, size_t down_bytes = usual) {
        const std::array streams{&up, &down};
        const std::array goals{up.sent + up_bytes, down.sent + down_bytes};
        while (up.received < goals[0] || down.received < goals[1]) {
            std::array<pollfd, 4> waits{};
            for (size_t i = 0; i < 2; ++i) {
                const Stream& stream = *streams.at(i);
                waits.at(i) = {stream.sent < goals.at(i) ? stream.from.get() : -1, POLLOUT, 0};
                waits.at(i + 2) = {stream.received < goals.at(i) ? stream.to.get() : -1, POLLIN, 0};
            }
            if (must(poll(waits.data(), waits.size(), 30'000), "poll") == 0)
                return false;
            for (size_t i = 0; i < 2; ++i) {
                if (waits.at(i).revents != 0)
                    streams.at(i)->write(goals.at(i));
                if (waits.at(i + 2).revents != 0)
                    streams.at(i)->read();
            }
        }
        return up.wrong + down.wrong == 0;
    }

    void accept_from(const Fd& listener) {
        server = Fd{must(accept(listener.get(), nullptr, nullptr), "accept")};
    }

    Fd client, server{};
    Stream up{client, server}, down{server, client};
};

// A counter of /proc/net/snmp or /proc/net/netstat
long counter(const Node& node, const std::string& group, const std::string& name) {
    std::istringstream lines{node.read("/proc/thread-self/net/snmp") +
                             node.read("/proc/thread-self/net/netstat")};
    for (std::string top, bottom; std::getline(lines, top) && std::getline(lines, bottom);) {
        std::istringstream names{top};
        std::istringstream values{bottom};
        for (std::string key, value;
             top.starts_with(group + ":") && names >> key && values >> value;)
            if (key == name)
                return std::stol(value);
    }
    throw std::runtime_error("no counter " + name);
}

void checksum_in_software(const Port& port) {
    for (const uint32_t command : {uint32_t{ETHTOOL_STXCSUM}, uint32_t{ETHTOOL_SRXCSUM}}) {
        ethtool_value off{command, 0};
        ifreq request{};
        port.name.copy(request.ifr_name, IFNAMSIZ - 1);
        request.ifr_data = reinterpret_cast<char*>(&off);
        must(ioctl(port.node->socket(AF_INET, SOCK_DGRAM).get(), SIOCETHTOOL, &request), "ethtool");
    }
}

struct Rig {
    Rig(Report& its_report, Ip its_ip, const std::string& links = "")
        : report(its_report), ip(its_ip),
          net(fmt::format("host a b c\nbridge va vb\nlink a c -- va {0}\nlink b -- vb {0}\n"
                          "link va -- vb delay 200us {0}",
                          links)) {
        near(true);
        far(true);
    }

    void near(bool on) const { on ? va.apply(policy(a) + policy(c)) : (void)va.run("weir reset"); }
    void far(bool on) const { on ? vb.apply(policy(b)) : (void)vb.run("weir reset"); }

    void path(const std::string& netem) const {
        va.to("vb").tc("qdisc replace DEV root netem " + netem);
        vb.to("va").tc("qdisc replace DEV root netem " + netem);
    }

    [[nodiscard]] Fd socket(const Node& node) const {
        Fd made = node.socket(family(ip), SOCK_STREAM);
        made.set(SOL_SOCKET, SO_RCVTIMEO, timeval{30, 0});
        made.set(SOL_SOCKET, SO_SNDTIMEO, timeval{30, 0});
        made.set(SOL_SOCKET, SO_REUSEADDR, 1);
        return made;
    }

    // On a new port
    Fd listen_at(const Node& node) {
        Fd listener = socket(node);
        node.address(ip).bind(listener.get(), ++port);
        must(listen(listener.get(), 4), "listen");
        return listener;
    }

    void join(Connection& connection, const Node& to, const Fd& listener) const {
        to.address(ip).connect(connection.client.get(), port);
        connection.accept_from(listener);
    }

    std::unique_ptr<Connection> open(const Node& to) {
        std::unique_ptr<Connection> connection{new Connection{socket(a)}};
        join(*connection, to, listen_at(to));
        return connection;
    }

    [[nodiscard]] std::string named(const std::string& what) const {
        return fmt::format("{}, {}", name_of(ip), what);
    }

    // The transfer is whole, and both edges worked on it without dropping any of it.
    void verify(const std::string& what, const Node& to, const std::function<bool()>& transfer) {
        const std::array was{stats(a), stats(to)};
        const bool whole = transfer();
        const std::array is{stats(a), stats(to)};
        const std::array states{state(a, port), state(to, port)};
        bool worked = true;
        std::string detail = whole ? "whole" : "damaged";
        for (size_t i = 0; i < 2; ++i) {
            const auto lowered = is.at(i).windows_lowered - was.at(i).windows_lowered;
            const auto refused = is.at(i).drops_window - was.at(i).drops_window +
                                 is.at(i).malformed - was.at(i).malformed;
            worked &= states.at(i) == WEIR_CONNECTION_PAIRED && lowered > 0 && refused == 0;
            detail +=
                fmt::format("; state {}, {} lowered, {} refused", states.at(i), lowered, refused);
        }
        report.check(named(what), whole && worked, detail);
    }

    Report& report;
    Ip ip;
    Network net;
    const Node &a = net["a"], &b = net["b"], &c = net["c"], &va = net["va"], &vb = net["vb"];
    int port = 5000;
};

size_t longest_header(const std::vector<Captured>& frames) {
    size_t longest = 0;
    for (const auto& frame : frames)
        if (frame.tcp() && (frame.word(frame.l4() + 12) & 2) == 0)
            longest = std::max(longest, frame.header());
    return longest;
}

void bad_path(Rig& rig) {
    const auto bad_sums = [&] {
        return counter(rig.a, "Tcp", "InCsumErrors") + counter(rig.b, "Tcp", "InCsumErrors");
    };
    for (const Node* guest : {&rig.a, &rig.b})
        checksum_in_software(guest->port());
    const Tap tap{rig.b.port()};
    rig.verify("checksums in software", rig.b, [&] { return rig.open(rig.b)->carry(); });
    const auto clean = tap.take();
    size_t largest = 0;
    for (const auto& frame : clean)
        largest = std::max(largest, frame.bytes.size());
    rig.report.expect(rig.named("segments fill the MTU"), largest, exactly(full_frame));

    rig.path("delay 1ms 900us loss 1% duplicate 1% reorder 10%");
    rig.verify("loss, reordering and duplicates", rig.b,
               [&] { return rig.open(rig.b)->carry(1'500'000, 1'500'000); });
    rig.report.expect(rig.named("which made TCP send again"), counter(rig.a, "Tcp", "RetransSegs"),
                      at_least(1));
    rig.report.expect(rig.named("and filled the option space"), longest_header(tap.take()),
                      exactly(60), {"a clean path", longest_header(clean)});

    const long sums = bad_sums();
    rig.path("corrupt 10%");
    (void)rig.open(rig.b)->carry(usual, 0);
    rig.report.expect(rig.named("bad checksums"), sums, exactly(0),
                      {"a path that corrupts", bad_sums()});
}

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

void bad_paths(Report& report) {
    for (const Ip ip : {Ip::v4, Ip::v6}) {
        Rig rig{report, ip};
        bad_path(rig);
    }
}

// Leaves $WEIR_RESULTS/edge.pcap for selftests/wireshark/edge.py: what each edge put out.
void capture(Report& report) {
    std::vector<Bytes> all;
    for (const Ip ip : {Ip::v4, Ip::v6}) {
        Rig rig{report, ip};
        for (const Node* guest : {&rig.a, &rig.b})
            checksum_in_software(guest->port());
        const std::array taps{Tap{rig.a.port()}, Tap{rig.b.port()}, Tap{rig.va.to("vb")},
                              Tap{rig.vb.to("va")}};
        rig.verify("the captured transfer", rig.b, [&] { return rig.open(rig.b)->carry(); });
        for (const Tap& tap : taps)
            for (const auto& frame : tap.take())
                if (frame.tcp())
                    all.push_back(frame.bytes);
    }
    save_capture("edge", all);
}

const Scenario captured{"edge-capture", Group::functional, "A capture for tshark", capture};
const Scenario tcp{"edge-transfers", Group::functional, "TCP's corners, through edges", transfers};
const Scenario paths{"edge-paths", Group::functional, "Bad paths between edges", bad_paths};

} // namespace
