// SPDX-License-Identifier: MIT
// The headroom that the loop leaves for streams that start or grow, and its cost, beside NetShare's
// fixed 10%. loop_trial.h has the drawings.
#include "loop_trial.h"

#include <random>

using namespace lab;
using namespace lab::trial;

namespace {

const char* const netshare = "0.1";

struct Transfers {
    double unserved, fresh, woken; // ms
};

// A3 sends blocks across Figure 5's trunk, which A1 keeps full. Each takes 5 ms of a link.
Transfers time_transfers(const std::string& headroom) {
    constexpr Rate rate = 200 * mbit;
    Loop loop{fifth(rate).example.plan, {.silent = {"H2", "H4", "H5", "H6"}, .headroom = headroom}};
    loop.tcp({1, "H1", "H4"});
    auto transfer = [&](const char* to) {
        const auto start = Clock::now();
        const Tcp& flow = loop.tcp({3, "H3", to}, {.bytes = 125'000});
        const double opening = millis(Clock::now() - start);
        sleep(300ms);
        return flow.completion() > 0ns ? opening + millis(flow.completion()) : INFINITY;
    };
    Transfers times{};
    sleep(400ms);
    times.fresh = transfer("H6");
    sleep(400ms);
    times.woken = transfer("H6");
    loop.allocator().signal(SIGSTOP);
    times.unserved = transfer("H5");
    return times;
}

void starting(Report& report) {
    const Transfers weir = time_transfers(""), fixed = time_transfers(netshare);
    report.expect("a new stream's first block, ms", weir.fresh, at_most(40));
    report.expect("the same while the allocator hangs, ms", weir.unserved, at_most(40));
    report.expect("an idle stream's next block, ms", weir.woken, at_most(40),
                  {"a fixed 10%", fixed.woken});
    report.table({"125 KB across a full link of 200 Mbit/s, ms",
                  {"new", "no allocator", "after idling"},
                  {{"default", {weir.fresh, weir.unserved, weir.woken}},
                   {"a fixed 10%", {fixed.fresh, fixed.unserved, fixed.woken}}}});
}

// A1 is greedy. A3 wants 10 to 40% of the link, anew at each step. Gives the link's use, and what
// A3 got of what it wanted, in percent.
Values under_noise(const std::string& headroom, Duration step) {
    Loop loop{fifth(gbit).example.plan, {.silent = {"H2", "H4", "H5", "H6"}, .headroom = headroom}};
    const Tcp &steady = loop.tcp({1, "H1", "H4"}), &varying = loop.tcp({3, "H3", "H6", gbit / 4});
    sleep(allowed);
    Recorder recorder{{throughput("A1", steady), throughput("A3", varying)}, step};
    std::mt19937 random{1};
    Values wanted;
    for (Duration time{}; time < 4s; time += step) {
        wanted.push_back(100 + static_cast<double>(random() % 301));
        varying.cap(wanted.back() * mbit);
        recorder.run(step);
    }
    const Values got = recorder.means();
    return {total(got) / 10, 100 * got[1] * static_cast<double>(wanted.size()) / total(wanted)};
}

void cost(Report& report) {
    Table table{"Headroom, on links of 1 Gbit/s", {"error, %", "settled, ms", "queue, ms"}};
    for (const Mix mix : {Mix::tcp, Mix::udp, Mix::tcp_among_udp}) {
        for (const auto make : {first, fifth}) {
            Figure figure = make(gbit);
            const auto name = fmt::format("{}, {}", figure.name, name_of(mix));
            const Outcome weir = follow(report, figure, mix);
            figure.loop.headroom = netshare;
            const Outcome fixed = follow(report, figure, mix);
            report.expect(name + ": worst error, %", weir.error, at_most(10),
                          {"a fixed 10%", fixed.error});
            table.rows.push_back(
                {name + ", a fixed 10%", {fixed.error, fixed.settling, fixed.queue}});
        }
    }
    report.table(table);
}

void noise(Report& report) {
    Table table{"Beside a demand that keeps changing", {"link's use, %", "demand met, %"}};
    for (const Duration step : {20ms, 100ms, 500ms}) {
        const Values weir = under_noise("", step), fixed = under_noise(netshare, step);
        const auto name = fmt::format("steps of {} ms", millis(step));
        report.expect(name + ": demand met, %", weir[1], at_least(90));
        table.rows.push_back({name, weir});
        table.rows.push_back({name + ", a fixed 10%", fixed});
    }
    report.table(table);
}

const Scenario starting_scenario{"loop-start", Group::figures,
                                 "the loop blocks no stream that starts or wakes", starting};
const Scenario cost_scenario{"loop-headroom", Group::studies,
                             "the loop's figures with NetShare's fixed headroom", cost};
const Scenario noise_scenario{"loop-noise", Group::studies,
                              "the loop beside a demand that keeps changing", noise};

} // namespace
