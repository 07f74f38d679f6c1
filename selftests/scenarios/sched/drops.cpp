// SPDX-License-Identifier: MIT
// Each cause of a drop has its counter, and a flood cannot push out the packets
// of another service. The port is so slow that nothing leaves during a test.
//
//   a ── 1 kbit/s ── sink
#include "scenario.h"

using namespace lab;

namespace {

const Frame flood{.dport = port_of(0), .size = 1000};
const Frame modest{.dport = port_of(1), .size = 1000};

struct Stalled {
    explicit Stalled(long limit, Scheduler scheduler = Scheduler::weir) {
        net["a"].run("ip link set to-sink mtu 9000");
        share(port, scheduler, {1000, {1, 1}, limit});
        // Use up the shaper's burst credit. The next frame then waits for 12 s.
        while (port.qdisc().length == 0)
            wire.send(Frame{.size = 1500});
        waiting = port.qdisc().backlog;
    }

    [[nodiscard]] tc_weir_class_xstats of(const char* service) const {
        return port.service(service).weir;
    }

    Network net{"host a sink\nlink a -- sink gso"};
    const Port& port = net["a"].port();
    Injector wire{port};
    uint64_t waiting = 0;
};

constexpr long ten_frames = 1500 + 10 * 1000; // behind the one that waits
constexpr long large_limit = 100'000;

void full_buffer(Report& report) {
    const auto run = [](long limit) {
        const Stalled test{limit};
        test.wire.send(flood, 15);
        const auto filled = test.of("s0");
        test.wire.send(modest, 3);
        test.wire.send(flood, 100);
        return std::tuple{filled, test.of("s0"), test.of("s1"), test.port.qdisc()};
    };
    const auto [filled, flooder, other, qdisc] = run(ten_frames);
    const auto with_room = std::get<1>(run(2 * large_limit));
    report.expect("drops_full", filled.drops_full, exactly(5),
                  {"a larger limit", with_room.drops_full});
    report.expect("drops_evicted", flooder.drops_evicted, exactly(3),
                  {"a larger limit", with_room.drops_evicted});
    report.expect("the buffer is full, and no more", qdisc.backlog, exactly(ten_frames));
    report.expect("weir's total of drops", qdisc.weir.drops, exactly(108));
    report.expect("tc's total of drops", qdisc.drops, exactly(108));

    const Stalled fifo{ten_frames, Scheduler::fifo};
    fifo.wire.send(flood, 15);
    const auto before = fifo.port.qdisc().drops;
    fifo.wire.send(modest, 3);
    report.expect("packets of another service kept amid a flood", other.backlog_packets, exactly(3),
                  {"FIFO", 3 - (fifo.port.qdisc().drops - before)});
}

void oversize(Report& report) {
    const auto run = [](long limit) {
        const Stalled test{limit};
        test.wire.send(Frame{.dport = port_of(0), .size = 5000});
        return std::pair{test.of("s0").drops_oversize, test.port.qdisc().backlog - test.waiting};
    };
    const auto [dropped, added] = run(4000);
    report.expect("drops_oversize", dropped, exactly(1),
                  {"a larger limit", run(large_limit).first});
    report.expect("it evicts nothing", added, exactly(0));
}

// The kernel has no way to segment an experimental protocol.
void bad_gso(Report& report) {
    const Stalled test{large_limit};
    const Udp good{
        *test.port.node, *test.port.peer->node, {.port = port_of(1), .rate = 1, .segments = 4}};
    eventually([&] { return good.sent() > 0; });
    test.wire.send_as_gso({.proto = 253, .size = 4000}, 1000);
    report.expect("drops_gso", test.of("default").drops_gso, at_least(1),
                  {"a valid packet", test.of("s1").drops_gso});
    report.expect("nothing of it is queued", test.of("default").backlog_bytes,
                  exactly(test.waiting));
}

void run(Report& report) {
    full_buffer(report);
    oversize(report);
    bad_gso(report);
}

const Scenario scenario{"drops", Group::functional, "each cause of a drop has its counter", run};

} // namespace
