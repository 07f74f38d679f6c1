// SPDX-License-Identifier: MIT
// tcp_wvcc on single sockets: what arrives through a bad network, what a peer
// without ECN gets, and which tenant a socket is.
//
//   a ══ 1 Gbit/s, 50 us ══ s ── port ── sink
#include "routing.h"
#include "scenario.h"

#include <future>
#include <linux/tcp.h>
#include <random>

using namespace lab;

namespace {

constexpr auto topology =
    "host a sink\nbridge s\nlink a -- s rate 1gbit delay 50us\nlink s -- sink";

struct Ends {
    std::string sender = "wvcc", receiver = "wvcc";
    int port = 5001;
    bool mapped = false; // the sender is an IPv6 socket with IPv4 addresses
    int dscp = 0;
    uint32_t mark = 0;
};

class Connection {
public:
    Connection(Network& net, const Ends& ends)
        : sender_(net["a"].socket(ends.mapped ? AF_INET6 : AF_INET, SOCK_STREAM)) {
        const Address to = net["sink"].address();
        introduce(net["a"], net["a"].address(), net["sink"]);
        const Fd listener = net["sink"].socket(AF_INET, SOCK_STREAM);
        choose_congestion(listener, ends.receiver);
        to.bind(listener.get(), ends.port);
        must(listen(listener.get(), 1), "listen");

        choose_congestion(sender_, ends.sender);
        sender_.set(SOL_SOCKET, SO_MARK, ends.mark);
        sender_.set(IPPROTO_IP, IP_TOS, ends.dscp << 2);
        (ends.mapped ? Address{"::ffff:" + to.text()} : to).connect(sender_.get(), ends.port);
        receiver_ = Fd{must(accept(listener.get(), nullptr, nullptr), "accept")};
        for (const Fd* end : {&sender_, &receiver_}) {
            end->set(SOL_SOCKET, SO_LINGER, linger{1, 0});
            end->set(SOL_SOCKET, SO_SNDTIMEO, timeval{60, 0});
            end->set(SOL_SOCKET, SO_RCVTIMEO, timeval{60, 0});
        }
    }

    // Sends bytes that differ in every segment, and tells whether the same arrived.
    [[nodiscard]] std::future<bool> transfer(size_t size) const {
        return std::async(std::launch::async, [this, size] {
            Bytes sent(size), received(size);
            std::minstd_rand random{size};
            for (size_t i = 0; i < size; i += 61)
                sent[i] = static_cast<uint8_t>(random());
            const auto sending = std::async(
                std::launch::async, [&] { return send(sender_.get(), sent.data(), size, 0); });
            recv(receiver_.get(), received.data(), size, MSG_WAITALL);
            return sent == received;
        });
    }

    // Sends until end(), to a receiver that discards.
    [[nodiscard]] std::future<void> flood() const {
        return std::async(std::launch::async, [this] {
            const auto receiving = std::async(std::launch::async, [this] {
                recv(receiver_.get(), nullptr, 1 << 30, MSG_TRUNC | MSG_WAITALL);
            });
            const Bytes block(1 << 20);
            while (send(sender_.get(), block.data(), block.size(), 0) > 0) {
            }
        });
    }
    void end() const { shutdown(sender_.get(), SHUT_WR); }

    [[nodiscard]] tcp_info info() const { return sender_.query<tcp_info>(IPPROTO_TCP, TCP_INFO); }

private:
    Fd sender_, receiver_;
};

void bad_network(Report& report) {
    const auto lost = [&](const std::string& name, const std::string& faults) {
        Network net{topology};
        const Connection connection{net, {}};
        net["s"].to("sink").tc("qdisc add DEV root netem limit 10000 " + faults);
        report.check(name + ": the data arrives whole", connection.transfer(1 << 20).get());
        return net["s"].to("sink").qdisc().drops;
    };
    const auto lossy = lost("5% loss", "loss 5%");
    report.expect("segments that the lossy network dropped", lossy, at_least(10),
                  {"no loss", lost("no loss", "")});
    lost("reordering and duplicates", "delay 2ms reorder 10% duplicate 2% loss 1%");
}

void outage(Report& report) {
    Network net{topology};
    const Connection connection{net, {}};
    const Port& port = net["s"].to("sink");
    const bool before = connection.transfer(1 << 18).get();
    const auto window = connection.info().tcpi_snd_cwnd;

    port.tc("qdisc add DEV root netem loss 100%");
    auto whole = connection.transfer(1 << 20);
    eventually([&] { return connection.info().tcpi_backoff > 0; });
    report.expect("segments of window after a time-out", connection.info().tcpi_snd_cwnd,
                  at_most(2), {"before it", window});
    port.clear();
    report.check("the data arrives whole after an outage", before && whole.get());
    report.expect("segments of window after the outage", connection.info().tcpi_snd_cwnd,
                  at_least(4));
}

void peer_without_ecn(Report& report) {
    const auto marks = [&](const std::string& name, const std::string& congestion) {
        Network net{topology};
        net["sink"].sysctl("ipv4/tcp_ecn", "0");
        net["s"].apply("[port.to-sink]\nbandwidth = '10mbit'\nlimit = '60kb'\necn = '6kb'");
        const Connection connection{net, {.receiver = congestion}};
        report.check(name + ": the data arrives whole", connection.transfer(1 << 19).get());
        return net["s"].to("sink").service("default").weir.ecn_marks;
    };
    const auto without = marks("a peer without ECN", "reno");
    report.expect("marks on traffic to a peer without ECN", without, exactly(0),
                  {"a peer with ECN", marks("a peer with ECN", "wvcc")});
}

void run_faults(Report& report) {
    bad_network(report);
    outage(report);
    peer_without_ecn(report);
}

// The rate of a socket that a tenant of weight 3 should match, over that of one that none does.
double advantage(const Ends& ends) {
    Network net{topology};
    net["s"].apply("[port.to-sink]\nbandwidth = '400mbit'\nlimit = '1mb'\necn = '30kb'");
    net["a"].apply(fmt::format("[tenant.t]\nweight = 3\nmatch = [{{ src = '{}', dst = '{}', "
                               "proto = 'tcp', dport = 5001, dscp = 10, mark = 7 }}]",
                               net["a"].address().text(), net["sink"].address().text()));
    const Connection first{net, ends}, second{net, {.port = 5002}};
    const auto acked = [](const Connection& connection) {
        return Meter{"", [&] { return static_cast<double>(connection.info().tcpi_bytes_acked); },
                     1};
    };
    const std::array floods{first.flood(), second.flood()};
    sleep(100ms);
    const Values rates = measure({acked(first), acked(second)}, 1s);
    first.end();
    second.end();
    return rates[0] / rates[1];
}

void run_keys(Report& report) {
    const Control control{"another mark", advantage({.dscp = 10, .mark = 8})};
    report.expect("addresses, port, DSCP and mark give the weight",
                  advantage({.dscp = 10, .mark = 7}), within(15, 3), control);
    report.expect("an IPv4-mapped socket gets the weight too",
                  advantage({.mapped = true, .dscp = 10, .mark = 7}), within(15, 3), control);
}

const Scenario faults{"wvcc_faults", Group::functional, "tcp_wvcc through loss, and without ECN",
                      run_faults};
const Scenario keys{"wvcc_keys", Group::figures, "tcp_wvcc finds a socket's tenant", run_keys};

} // namespace
