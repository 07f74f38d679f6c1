// SPDX-License-Identifier: MIT
// How often a shaper of 10 Gbit/s interrupts the CPU, while it drains a backlog.
//
//   player ── qdisc ── a device that discards
#include "cost.h"

using namespace lab;
using namespace lab::cost;

namespace {

constexpr Rate rate = 10 * gbit;

double timer_interrupts() {
    std::ifstream file{"/proc/timer_list"};
    double sum = 0;
    std::string colon;
    for (std::string word; file >> word;)
        if (double value = 0; word == ".nr_events" && file >> colon >> value)
            sum += value;
    return sum;
}

// Thousands of interrupts a second, and the rate's error in percent
Values drain(const std::string& commands, int size) {
    const Testbed testbed;
    testbed.out.tc(commands);
    const Frames frames(100'000'000 / size + 1,
                        frame_on(testbed.out, false, {.proto = IPPROTO_TCP, .size = size}));
    (void)testbed.play(frames, frames.size() - 1, true);
    sleep(5ms);
    const auto mark = [&] {
        return std::tuple{timer_interrupts(), testbed.out.qdisc().bytes, Clock::now()};
    };
    const auto [before, first, start] = mark();
    sleep(50ms);
    const auto [after, last, end] = mark();
    if (!eventually([&] { return testbed.out.device().tx_packets == frames.size(); }))
        throw std::runtime_error("not every packet was sent");
    const double time = seconds(end - start);
    return {std::round((after - before) / time / 1000),
            100 * (8 * static_cast<double>(last - first) / time / rate - 1)};
}

void run(Report& report) {
    Table table{"A shaper's timer at 10 Gbit/s", {"thousands a second", "rate's error, %"}};
    for (const int size : {full_frame, 8 * 1440 + 54}) {
        const auto row = [&](const std::string& name, const std::string& commands) {
            table.rows.push_back({fmt::format("{}, {} bytes", name, size), drain(commands, size)});
            return table.rows.back().values;
        };
        const Values weir = row("weir", "qdisc add DEV root weir bandwidth 10gbit limit 1gb");
        double least = INFINITY;
        for (const char* burst : {"16k", "128k", "1m"}) {
            const Values htb =
                row(fmt::format("HTB with a burst of {}", burst),
                    fmt::format("qdisc add DEV root handle 1: htb default 1\n"
                                "class add DEV parent 1: classid 1:1 htb rate 10gbit burst {0} "
                                "cburst {0} quantum 64000\n"
                                "qdisc add DEV parent 1:1 pfifo limit 100000\n",
                                burst));
            if (std::abs(htb[1]) < 1)
                least = std::min(least, htb[0]);
        }
        report.expect(fmt::format("{} bytes: the rate's error, %", size), std::abs(weir[1]),
                      at_most(1));
        report.expect(fmt::format("{} bytes: interrupts over HTB's fewest within 1%", size),
                      std::isinf(least) ? NAN : weir[0] / least, at_most(1));
    }
    report.table(table);
}

const Scenario scenario{"cost_timer", Group::bench, "the shaper's interrupts beside HTB's", run};

} // namespace
