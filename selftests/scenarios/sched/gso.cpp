// SPDX-License-Identifier: MIT
// GSO packets pass whole where they can, are split where they must, and count
// as their frames either way.
//
//   a ── port, with GSO ── sink
#include "scenario.h"

using namespace lab;

namespace {

constexpr auto topology = "host a sink\nlink a -- sink gso";

struct Outcome {
    uint64_t frames, on_wire;
    tc_weir_xstats counted;
};

// One packet of 40 frames.
Outcome send_one(const std::string& options) {
    Network net{topology};
    const auto& port = net["a"].port();
    port.tc("qdisc add DEV root weir " + options);
    const Udp udp{net["a"], net["sink"], {.rate = 1, .segments = 40}};
    const bool ended =
        eventually([&] { return udp.delivered().frames + port.qdisc().weir.drops >= 40; });
    if (!ended)
        throw std::runtime_error("frames were neither delivered nor dropped, with " + options);
    return {udp.delivered().frames, port.device().tx_packets, port.qdisc().weir};
}

void run(Report& report) {
    const auto whole = send_one("bandwidth 100gbit");
    const auto split = send_one("bandwidth 10mbit limit 1mb");
    const auto tight = send_one("bandwidth 100gbit limit 30kb");
    // The device's count includes IPv6's own announcements, which are the same in each run.
    report.expect("a slow port sends 39 more packets than a fast one",
                  split.on_wire - whole.on_wire, exactly(39));
    report.expect("the split is counted", split.counted.gso_splits, exactly(1),
                  {"fast port", whole.counted.gso_splits});
    for (const auto& [name, outcome] : {std::pair{"whole", whole}, std::pair{"split", split}}) {
        report.expect(fmt::format("{}: frames delivered", name), outcome.frames, exactly(40));
        report.expect(fmt::format("{}: frames counted", name), outcome.counted.packets,
                      exactly(40));
        report.expect(fmt::format("{}: bytes counted", name), outcome.counted.bytes,
                      exactly(40 * full_frame));
    }
    report.expect("a GSO packet larger than the buffer: frames delivered", tight.frames, {20, 39});
    report.expect("a GSO packet larger than the buffer: the rest counts as dropped",
                  tight.counted.drops, exactly(40 - tight.frames));

    for (const Ip ip : {Ip::v4, Ip::v6}) {
        Network net{topology};
        net["a"].port().tc("qdisc add DEV root weir bandwidth 20mbit");
        const Tcp tcp{net["a"], net["sink"], {.ip = ip, .bytes = 500'000}};
        eventually([&] { return tcp.completion() > 0ns; });
        const std::string name = "TCP over " + name_of(ip);
        report.expect(name + " arrives", tcp.delivered().payload, exactly(500'000));
        report.expect(name + " was split", net["a"].port().qdisc().weir.gso_splits, at_least(1));
    }
}

const Scenario scenario{"gso", Group::functional, "GSO packets, whole and split", run};

} // namespace
