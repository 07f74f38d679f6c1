// SPDX-License-Identifier: MIT
// The shaper's accuracy, and its burst after an idle period.
//
//   a (UDP) ═ faster than the port ═ s ── port ── sink
#include "scenario.h"

using namespace lab;

namespace {

struct Case {
    Rate rate;
    int frame = full_frame;
    bool gso = false;

    [[nodiscard]] std::string name() const {
        return fmt::format("{}, {}", format_rate(rate), gso ? "GSO" : fmt::format("{} B", frame));
    }
};

using Setup = std::function<void(const Port&)>;

// The error of the port's rate, in percent.
double error(const Case& test, const Setup& setup, bool full) {
    Bottleneck net{1.25 * test.rate, test.gso ? "gso" : ""};
    setup(net.port);
    const Udp udp{net.a, net.sink, {.frame = test.frame, .segments = 44, .send_buffer = 1 << 20}};
    const auto window = std::max<Duration>(10ms, time_to_send(5000.0 * test.frame, test.rate));
    sleep(window);
    return (measure({throughput("", udp)}, window * (full ? 4 : 1))[0] * mbit / test.rate - 1) *
           100;
}

// The furthest that the port gets ahead of its rate, in percent of what is
// allowed: a millisecond's worth, or one packet if that is more.
double burst(const Case& test, const Setup& setup) {
    Network net{fmt::format("host a sink\nbridge s\nlink a sink -- s {}", test.gso ? "gso" : "")};
    setup(net["s"].to("sink"));
    Injector{net["a"].port()}.send(Frame{});
    sleep(60s);

    const double allowed = std::max<double>(test.rate / 8 * 1e-3, test.frame);
    const auto step = time_to_send(allowed / 50, test.rate);
    const auto start = Clock::now() + 1ms;
    const Udp udp{net["a"],
                  net["sink"],
                  {.rate = 4 * test.rate,
                   .frame = test.frame,
                   .segments = 44,
                   .send_buffer = 256 << 20,
                   .start = start - Clock::now()}};
    double ahead = 0;
    for (int i = 1; i <= 200; ++i) {
        sleep_until(start + i * step);
        const auto bytes = static_cast<double>(udp.delivered().frame_bytes);
        ahead = std::max(ahead, bytes - test.rate / 8 * seconds(Clock::now() - start));
    }
    return ahead / allowed * 100;
}

void run(Report& report) {
    const std::vector<Case> cases{{mbit},      {10 * mbit},  {100 * mbit},
                                  {gbit},      {gbit, 64},   {gbit, full_frame, true},
                                  {10 * gbit}, {100 * gbit}, {100 * gbit, full_frame, true}};
    Table table{"Error of the rate, and burst after silence as a part of that allowed, both in %",
                {"HTB error", "weir error", "HTB burst", "weir burst"}};
    for (const auto& test : cases) {
        const Setup htb = [&](const Port& port) { share(port, Scheduler::htb, {test.rate, {1}}); };
        const Setup weir = [&](const Port& port) {
            share(port, Scheduler::weir, {test.rate, {1}});
        };
        const Setup unshaped = [](const Port& port) { port.tc("qdisc add DEV root weir"); };

        const Values row{error(test, htb, report.full()), error(test, weir, report.full()),
                         burst(test, htb), burst(test, weir)};
        report.expect(test.name() + ": error of the rate, %", row[1], {-0.5, 0.5},
                      {"no bandwidth", error(test, unshaped, false)});
        report.expect(test.name() + ": burst, % of that allowed", row[3], at_most(100),
                      {"no bandwidth", burst(test, unshaped)});
        table.rows.push_back({test.name(), row});
    }
    report.table(table);
}

const Scenario scenario{"shaper", Group::figures, "the port holds its bandwidth", run};

} // namespace
