// SPDX-License-Identifier: MIT
// Problems that operators report of other shapers, none of which weir may have.
//
//   a, b, c ══ s ── port ── sink        or, for a host's own port,   a ── port ── sink
#include "scenario.h"

#include <algorithm>

using namespace lab;

namespace {

// Returns how many of 20 neighbours c resolves at its first attempt, through a flooded port. The
// flood is in the default service, and leaves no gap for a small frame.
long neighbours_found(Scheduler scheduler, Ip ip) {
    Network net{R"(
        host a c sink
        bridge s
        link a -- s rate 2mbit delay 25us
        link c sink -- s
    )"};
    const auto& port = net["s"].to("sink");
    share(port, scheduler, {0.2 * mbit, {1}, 3000});
    const std::string tries = ip == Ip::v4 ? "ipv4" : "ipv6";
    net["c"].sysctl(tries + "/neigh/to-s/retrans_time_ms", "100000");
    std::vector<Address> wanted;
    for (int i = 1; i <= 20; ++i) {
        wanted.emplace_back((ip == Ip::v4 ? "10.1.9." : "fd00:1::9:") + std::to_string(i));
        net["sink"].port().add_address(wanted.back());
    }

    const Udp flood{net["a"], net["sink"], {.port = 9, .frame = 100, .segments = 32}};
    if (!eventually([&] { return port.qdisc().drops > 0; }))
        throw std::runtime_error("the flood does not fill the port");
    for (const auto& address : wanted) {
        const Fd socket = net["c"].socket(family(ip), SOCK_DGRAM);
        address.connect(socket.get(), 9);
        must(send(socket.get(), "", 0, 0), "send");
        sleep(21ms);
    }
    sleep(300ms);
    return std::ranges::count(net["c"].run("ip neighbour show nud reachable"), '\n');
}

void neighbours(Report& report) {
    for (const Ip ip : {Ip::v4, Ip::v6})
        report.expect(ip == Ip::v4 ? "ARP requests answered" : "neighbour solicitations answered",
                      neighbours_found(Scheduler::weir, ip), exactly(20),
                      {"FIFO", neighbours_found(Scheduler::fifo, ip)});
}

// The rates of floods to the first service and to `other_port`.
Values two_floods(Scheduler scheduler, const Values& weights, int other_port, Ip ip,
                  const std::string& links) {
    Bottleneck net{200 * mbit, links};
    share(net.port, scheduler, {100 * mbit, weights});
    const Udp first{net.a, net.sink, {.port = port_of(0), .ip = ip, .segments = 40}};
    const Udp second{net.b, net.sink, {.port = other_port, .ip = ip, .segments = 40}};
    sleep(100ms);
    return measure({throughput("", first), throughput("", second)}, 1s);
}

void unmatched(Report& report) {
    const auto rate = [](Scheduler scheduler) {
        return two_floods(scheduler, {3}, 9, Ip::v4, "")[1];
    };
    report.expect("Mbit/s of 100 beside a service of weight 3", rate(Scheduler::weir),
                  within(1, 25), {"FIFO", rate(Scheduler::fifo)});
}

void encapsulations(Report& report) {
    for (const Ip ip : {Ip::v4, Ip::v6}) {
        for (const std::string links : {"", "vlan 20"}) {
            const auto name = name_of(ip) + (links.empty() ? "" : " in a VLAN");
            const auto weir = two_floods(Scheduler::weir, {3, 1}, port_of(1), ip, links);
            const auto fifo = two_floods(Scheduler::fifo, {3, 1}, port_of(1), ip, links);
            report.expect(name + ": error of shares, %", share_error(weir, {3, 1}), at_most(1),
                          {"FIFO", share_error(fifo, {3, 1})});
            report.expect(name + ": Mbit/s in all", total(weir), within(0.5, 100));
        }
    }
}

// Each step changes a weight and the limit, and swaps one service for another.
std::string changing_policy(int step) {
    return fmt::format(R"(
        [port.to-sink]
        bandwidth = "100mbit"
        limit = "{0}mb"
        [service.stays]
        weight = {0}
        match = [{{ dport = 5001 }}]
        [service.other{0}]
        match = [{{ dport = 5002 }}]
    )",
                       step + 2);
}

struct Disruption {
    double lost, ahead_ms, bypassed;
};

// Both senders are held back by their sockets, so only a change can lose a packet.
Disruption change_under_load(bool reset_first) {
    Network net{"host a sink\nlink a -- sink"};
    const auto& a = net["a"];
    a.apply(changing_policy(0));
    Udp stays{a, net["sink"], {.port = 5001, .rate = 200 * mbit, .segments = 4}};
    Udp other{a, net["sink"], {.port = 5002, .rate = 200 * mbit, .segments = 4}};
    const auto carried_ms = [&] {
        return millis(
            time_to_send(static_cast<double>(a.port().peer->device().rx_bytes), 100 * mbit));
    };

    double ahead = 0;
    for (int step = 1; step <= 5; ++step) {
        sleep(50ms);
        const auto start = Clock::now();
        const double before = carried_ms();
        if (reset_first) {
            a.run("weir reset");
            sleep(10ms); // what starting a process takes outside virtual time
        }
        a.apply(changing_policy(step));
        ahead = std::max(ahead, carried_ms() - before - millis(Clock::now() - start));
    }
    stays.stop();
    other.stop();
    sleep(500ms);
    return {static_cast<double>(stays.sent() - stays.delivered().frames), ahead,
            static_cast<double>(stays.delivered().frames + other.delivered().frames -
                                a.port().qdisc().weir.packets)};
}

void reapply(Report& report) {
    const auto applied = change_under_load(false);
    const auto rebuilt = change_under_load(true);
    report.expect("packets that the service lost", applied.lost, exactly(0),
                  {"reset, then apply", rebuilt.lost});
    report.expect("packets that did not pass the one qdisc", applied.bypassed, exactly(0),
                  {"reset, then apply", rebuilt.bypassed});
    report.expect("ms by which the port got ahead of its rate", applied.ahead_ms, at_most(1),
                  {"reset, then apply", rebuilt.ahead_ms});
}

void large_rates(Report& report) {
    Network net{"host a sink\nlink a -- sink"};
    for (const uint64_t bits : {(1UL << 32) + 1, (8UL << 32) + 9}) {
        net["a"].apply(
            fmt::format("[port.to-sink]\nbandwidth = \"{}bit\"\n[service.s]\nceil = \"{}bit\"\n",
                        bits, bits - 2));
        const auto shown = net["a"].run("weir show --json");
        for (const auto& [key, value] : {std::pair{"bandwidth", bits}, std::pair{"ceil", bits - 2}})
            report.check(fmt::format("a {} of {} bit/s is read back", key, value),
                         shown.find(fmt::format("\"{}_bps\":{},", key, value)) !=
                             std::string::npos);
    }
}

const Scenario a{"neighbours", Group::functional, "ARP and ND pass a flooded port", neighbours};
const Scenario b{"unmatched", Group::figures, "what matches nothing is served", unmatched};
const Scenario c{"ipv6-vlan", Group::figures, "IPv6 and VLANs are shaped alike", encapsulations};
const Scenario d{"reapply", Group::figures, "a policy changes under load", reapply};
const Scenario e{"large-rates", Group::functional, "rates above 32 bits are exact", large_rates};

} // namespace
