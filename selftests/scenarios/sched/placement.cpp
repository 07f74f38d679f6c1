// SPDX-License-Identifier: MIT
// weir as the root of a multi-queue device, under mq, and as a child of HTB.
//
//   a ── port, with 4 transmit queues ── sink
#include "scenario.h"

using namespace lab;

namespace {

constexpr auto topology = "host a sink\nlink a -- sink queues 4 gso";

struct Placement {
    std::string name;
    std::vector<int> handles; // of the weir qdiscs
    std::string commands;     // for tc, to add or to change it
    std::string parent{};     // for tc, before adding it

    void configure(const Port& port, const std::string& verb, Rate rate, long limit) const {
        port.tc(fmt::format(fmt::runtime((verb == "add" ? parent : "") + commands),
                            fmt::arg("verb", verb), fmt::arg("rate", format_rate(rate)),
                            fmt::arg("limit", limit)));
    }
};

std::vector<Placement> placements() {
    std::string queues;
    for (int i = 1; i <= 4; ++i)
        queues += fmt::format(
            "qdisc {{verb}} DEV parent 9:{0} handle {0}: weir bandwidth {{rate}} limit {{limit}}\n",
            i);
    return {
        {"root", {1}, "qdisc {verb} DEV root handle 1: weir bandwidth {rate} limit {limit}"},
        {"under mq", {1, 2, 3, 4}, queues, "qdisc add DEV root handle 9: mq\n"},
        {"under HTB",
         {1},
         "class {verb} DEV parent 9: classid 9:1 htb rate {rate} quantum 1514\n"
         "qdisc {verb} DEV parent 9:1 handle 1: weir limit {limit}",
         "qdisc add DEV root handle 9: htb default 1\n"},
    };
}

constexpr auto policy = R"(
    [service.s0]
    weight = 3
    match = [{ dport = 5001 }]
    [service.s1]
    match = [{ dport = 5002 }]
)";

// Whatever happens to queued packets, the root must know how many are left.
// Frames are 1,000 bytes, and the port is so slow that they stay.
void account(Report& report, const Placement& place) {
    Network net{topology};
    const auto& port = net["a"].port();
    net["a"].apply(policy);
    place.configure(port, "add", 1000, 20000);
    const Injector wire{port};
    const auto arrived_before = port.peer->device().rx_packets;
    uint64_t sent = 0;

    const auto check = [&](const std::string& after, bool drained = false) {
        std::string detail;
        const bool exact = eventually([&] {
            uint64_t left = sent - (port.peer->device().rx_packets - arrived_before);
            for (const int handle : place.handles)
                left -= port.qdisc(handle).weir.drops;
            const auto root = port.qdisc();
            detail = fmt::format("{} left; the root has {}, of {} bytes", left, root.length,
                                 root.backlog);
            return root.length == left && root.backlog == left * 1000 && drained == (left == 0);
        });
        report.check(place.name + ": the root's backlog is exact after " + after, exact, detail);
    };
    const auto send = [&](int dport, int count) {
        for (int i = 0; i < count; ++i, ++sent)
            wire.send(Frame{.sport = 100 + i, .dport = dport, .size = 1000});
    };

    send(5001, 200);
    check("overflow");
    send(5002, 20);
    check("evictions");
    const Udp gso{net["a"], net["sink"], {.port = 5003, .rate = 1, .frame = 1000, .segments = 30}};
    sent += 30;
    check("a GSO packet is split");
    net["a"].run("weir service del s1");
    check("a service is deleted");
    place.configure(port, "change", 1000, 5000);
    check("the limit shrinks");
    place.configure(port, "change", 100 * mbit, 20000);
    send(5001, 1);
    check("draining", true);
}

void accounting(Report& report) {
    for (const auto& place : placements())
        account(report, place);
}

// Enough connections that each service is busy on every transmit queue.
Values share_out(const Placement& place, bool classify) {
    Network net{topology};
    if (classify)
        net["a"].apply(policy);
    place.configure(net["a"].port(), "add", 100 * mbit / static_cast<double>(place.handles.size()),
                    8L << 20);
    const Tcp first{net["a"], net["sink"], {.port = 5001, .connections = 64}};
    const Tcp second{net["a"], net["sink"], {.port = 5002, .connections = 64}};
    sleep(1s);
    return measure({throughput("", first), throughput("", second)}, 4s);
}

void sharing(Report& report) {
    for (const auto& place : placements()) {
        const auto rates = share_out(place, true);
        report.expect(place.name + ": error of shares, %", share_error(rates, {3, 1}), at_most(1),
                      {"no services", share_error(share_out(place, false), {3, 1})});
        report.expect(place.name + ": Mbit/s in all", total(rates), within(0.5, 100));
    }
}

const Scenario counts{"parents", Group::functional, "parents' counts stay exact", accounting};
const Scenario shares{"placement", Group::figures, "weights hold as root, under mq and under HTB",
                      sharing};

} // namespace
