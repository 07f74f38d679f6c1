// SPDX-License-Identifier: MIT
// Real connections through edges. Every byte is compared, in both directions.
//
//   a ──┬ va ═ 200 us ═ vb ── b      an edge before each guest
//   c ──┘
#pragma once

#include "edge_dump.h"

#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <linux/tcp.h>
#include <net/if.h>
#include <poll.h>
#include <sstream>
#include <sys/ioctl.h>

namespace lab::edge {

constexpr size_t usual_bytes = 150'000;

inline uint8_t byte_at(size_t offset) {
    return static_cast<uint8_t>(offset * 0x9e3779b97f4a7c15 >> 53);
}

// One direction of a connection
struct Direction {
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
    // Sends this many more bytes each way, and returns whether all arrived intact.
    bool carry(size_t up_bytes = usual_bytes, size_t down_bytes = usual_bytes) {
        const std::array streams{&up, &down};
        const std::array goals{up.sent + up_bytes, down.sent + down_bytes};
        while (up.received < goals[0] || down.received < goals[1]) {
            std::array<pollfd, 4> waits{};
            for (size_t i = 0; i < 2; ++i) {
                const Direction& stream = *streams.at(i);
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
    Direction up{client, server}, down{server, client};
};

// A counter of /proc/net/snmp or /proc/net/netstat
inline long counter(const Node& node, const std::string& group, const std::string& name) {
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

inline void checksum_in_software(const Port& port) {
    for (const uint32_t command : {uint32_t{ETHTOOL_STXCSUM}, uint32_t{ETHTOOL_SRXCSUM}}) {
        ethtool_value off{command, 0};
        ifreq request{};
        port.name.copy(request.ifr_name, IFNAMSIZ - 1);
        request.ifr_data = reinterpret_cast<char*>(&off);
        must(ioctl(port.node->socket(AF_INET, SOCK_DGRAM).get(), SIOCETHTOOL, &request), "ethtool");
    }
}

struct TcpFixture {
    TcpFixture(Report& its_report, Ip its_ip, const std::string& links = "")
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

    // Listens on a new port.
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

    // Checks that the transfer arrives intact, and that both edges lowered windows and dropped
    // nothing.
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

} // namespace lab::edge
