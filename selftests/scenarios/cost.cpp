// SPDX-License-Identifier: MIT
// Instructions per packet, as the number of services grows. It needs a guest in
// which a nanosecond is an instruction.
//
//   pktgen, or a packet socket ── qdisc ── dummy device
//
// Service i is UDP to port 9 of the i-th /30, and all get equally many packets. In one
// case it is eight TCP connections instead.
#include "scenario.h"

#include <cstdlib>
#include <sys/random.h>

using namespace lab;

namespace {

enum class Kind { pfifo, htb, htb_chain, weir };

constexpr int packets = 65536;

std::string address(int offset) {
    return fmt::format("198.18.{}.{}", offset / 256, offset % 256);
}

// HTB at its cheapest: one level, and no class ever over its rate. With
// `chain`, each filter has its own priority, so they are tried in turn.
std::string htb(const std::string& parent, int services, bool chain, const char* proto) {
    auto commands = fmt::format("qdisc add DEV {} handle 1: htb\n", parent);
    for (int i = 0; i < services; ++i)
        commands +=
            fmt::format("class add DEV parent 1: classid 1:{0:x} htb rate 100gbit burst 10m cburst "
                        "10m quantum 1514\n"
                        "filter add DEV parent 1: prio {1} protocol ip flower skip_hw dst_ip {2}/30"
                        " ip_proto {3} dst_port 9 classid 1:{0:x}\n",
                        i + 1, chain ? i + 1 : 1, address(4 * i), proto);
    return commands;
}

std::string policy(int services, const char* proto) {
    std::string text;
    for (int i = 0; i < services; ++i)
        text += fmt::format("[service.s{}]\nweight = {}\n"
                            "match = [{{ dst = \"{}/30\", proto = \"{}\", dport = 9 }}]\n",
                            i, 1 + i % 4, address(4 * i), proto);
    return text;
}

class Bench {
public:
    Bench(Kind kind, int services, bool gated, bool tcp = false)
        : kind_(kind), services_(services), tcp_(tcp) {
        const char* proto = tcp ? "tcp" : "udp";
        constexpr std::array names{"pfifo", "HTB", "HTB with a chain of filters", "weir"};
        fmt::print("# measuring {}, {} services, {}\n", names.at(static_cast<size_t>(kind)),
                   services, gated ? "backlogged" : "empty");
        node_.sysctl("ipv6/conf/default/disable_ipv6", "1");
        node_.run("modprobe pktgen; ip link add out index 50 up txqueuelen 30000 type dummy");
        if (gated)
            port_.tc("qdisc add DEV root handle 9: tbf rate 8bit burst 100 limit 1000");
        const std::string parent = gated ? "parent 9:1" : "root";
        if (kind == Kind::weir) {
            node_.apply(policy(services, proto));
            port_.tc("qdisc add DEV " + parent + " handle 1: weir limit 512mb" +
                     (gated ? "" : " bandwidth 100gbit"));
        } else if (kind == Kind::pfifo) {
            port_.tc("qdisc add DEV " + parent + " handle 1: pfifo limit 100000");
        } else {
            port_.tc(htb(parent, services, kind == Kind::htb_chain, proto));
        }
    }

    // Instructions for each packet that pktgen makes and queues.
    [[nodiscard]] double send(int count) const {
        const std::string folder = "/proc/thread-self/net/pktgen/";
        node_.write(folder + "kpktgend_0", "add_device out\n");
        for (const std::string& setting : std::vector<std::string>{
                 "xmit_mode queue_xmit", "pkt_size 60", "delay 0", "flag IPDST_RND",
                 "dst_min " + address(0), "dst_max " + address(4 * services_),
                 fmt::format("count {}", count)})
            node_.write(folder + "out", setting + "\n");
        node_.write(folder + "pgctrl", "start\n");
        const auto result = node_.read(folder + "out");
        const size_t at = result.find("OK: ");
        if (at == std::string::npos)
            throw std::runtime_error("pktgen failed:\n" + result);
        return std::stod(result.substr(at + 4)) * 1000 / count;
    }

    // The same through a packet socket, since pktgen waits for its last packet to leave.
    [[nodiscard]] double fill() const {
        const Injector wire{port_};
        std::vector<Bytes> frames;
        for (int i = 0; i < services_ * (tcp_ ? 8 : 1); ++i)
            frames.push_back(encode({.dst = address(4 * (i % services_)),
                                     .proto = tcp_ ? IPPROTO_TCP : IPPROTO_UDP,
                                     .sport = 40000 + i / services_,
                                     .dport = 9,
                                     .size = 60}));
        const auto start = Clock::now();
        for (size_t i = 0; i < packets; ++i)
            wire.send(frames[i % frames.size()]);
        return seconds(Clock::now() - start) * 1e9 / packets;
    }

    // Opens the gate, and gives the instructions for each packet that leaves.
    [[nodiscard]] double drain() const {
        const Injector wire{port_};
        port_.fifo(1000 * gbit, 1000);
        const auto start = Clock::now();
        wire.send(Frame{.dst = address(0), .dport = 9, .size = 60});
        while (port_.qdisc().length > 0)
            sleep(1ms);
        return seconds(Clock::now() - start) * 1e9 / packets;
    }

    void verify(int count) const {
        int used = 0;
        for (const auto& [id, counters] : port_.classes())
            used += id >> 16 == 1 && counters.packets > 0 ? 1 : 0;
        if (port_.device().tx_packets < static_cast<uint64_t>(count) ||
            (kind_ != Kind::pfifo && used < services_))
            throw std::runtime_error("packets were dropped, or did not reach every class");
    }

private:
    Kind kind_;
    int services_;
    bool tcp_;
    Node node_{"bench", Role::host, true};
    Port port_{.node = &node_, .link = {}, .name = "out", .index = 50};
};

double empty_queue(Kind kind, int services, int count = packets) {
    const Bench bench{kind, services, false};
    const double cost = bench.send(count);
    bench.verify(count);
    return cost;
}

// Under a gate that is shut while every service fills, and then opened.
double backlogged(Kind kind, int services, bool tcp = false) {
    const Bench bench{kind, services, true, tcp};
    const double in = bench.fill();
    const double out = bench.drain();
    bench.verify(packets);
    return in + out;
}

void run(Report& report) {
    if (secure_getenv("WEIR_ICOUNT") == nullptr)
        throw std::runtime_error("this needs a guest that counts instructions: run 'make bench'");
    // Until the kernel's generator is seeded, each random number costs thousands of instructions.
    char byte = 0;
    must(getrandom(&byte, 1, 0), "getrandom");
    const double idle = empty_queue(Kind::pfifo, 16);
    const double busy = backlogged(Kind::pfifo, 16);
    Table table{"Instructions per 60-byte packet, over pfifo",
                {"HTB empty", "weir empty", "HTB backlogged", "weir backlogged"}};
    for (const int n : {16, 1024, 4096})
        table.rows.push_back({fmt::format("{} services", n),
                              {std::round(empty_queue(Kind::htb, n) - idle),
                               std::round(empty_queue(Kind::weir, n) - idle),
                               std::round(backlogged(Kind::htb, n) - busy),
                               std::round(backlogged(Kind::weir, n) - busy)}});
    report.table(table);
    report.table({"The same for backlogged TCP",
                  {"HTB", "weir"},
                  {{"16 services",
                    {std::round(backlogged(Kind::htb, 16, true) - busy),
                     std::round(backlogged(Kind::weir, 16, true) - busy)}}}});
    report.expect("the baseline is repeatable: empty", empty_queue(Kind::pfifo, 16),
                  within(2, idle));
    report.expect("the baseline is repeatable: backlogged", backlogged(Kind::pfifo, 16),
                  within(2, busy));

    const auto growth = [&](size_t column) {
        return table.rows.back().values[column] / table.rows.front().values[column];
    };
    const Control chain{"a chain of 64 filters over one of 16",
                        (empty_queue(Kind::htb_chain, 64, 4096) - idle) /
                            (empty_queue(Kind::htb_chain, 16, 4096) - idle)};
    report.expect("empty queue: cost of 4,096 services over 16", growth(1), at_most(1.1), chain);
    report.expect("backlogged: cost of 4,096 services over 16", growth(3), at_most(1.1), chain);
}

const Scenario scenario{"cost", Group::bench, "work does not grow with the services", run};

} // namespace
