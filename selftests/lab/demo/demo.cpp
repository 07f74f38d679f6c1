// SPDX-License-Identifier: MIT
// What `make demo` runs: three services compete for a port, without weir and with it.
//
//   a (search: 1 TCP connection)    ═╗
//   b (backup: 16 TCP connections)  ═╬═ 150 Mbit/s ═ s ── 100 Mbit/s ── sink
//   c (video: a UDP flood)          ═╝
#include "peers.h"

#include <cstdio>
#include <fmt/core.h>
#include <sys/utsname.h>

using namespace lab;

namespace {

constexpr auto policy = R"(
    [service.search]
    weight = 5
    match = [{ proto = "tcp", dport = 9200 }]

    [service.backup]
    weight = 3
    match = [{ proto = "tcp", dport = 873 }]

    [service.video]
    weight = 2
    match = [{ proto = "udp" }]

    [port.to-sink]
    bandwidth = "100mbit"
)";

Values compete(bool with_weir) {
    Bottleneck net{150 * mbit};
    if (with_weir)
        net.port.node->apply(policy);
    else
        share(net.port, Scheduler::fifo, {100 * mbit, {}});
    const Tcp search{net.a, net.sink, {.port = 9200}};
    const Tcp backup{net.b, net.sink, {.port = 873, .connections = 16}};
    const Udp video{net.c, net.sink, {.port = 5004, .segments = 44}};

    Recorder recorder{
        {throughput("search", search), throughput("backup", backup), throughput("video", video)},
        1s};
    for (int second = 1; second <= 4; ++second) {
        fmt::print("    {} s", second);
        for (const auto& series : recorder.run(1s).series())
            fmt::print("   {} {:5.1f}", series.name, series.values.back());
        fmt::print(" Mbit/s\n");
    }
    auto rates = recorder.means(1s);
    if (with_weir)
        fmt::print("\n$ weir show\n{}", net.port.node->run("weir show"));
    return rates;
}

int demonstrate() {
    prepare_process();
    utsname system{};
    must(uname(&system), "uname");
    fmt::print("Linux {}: three hosts send through one 100 Mbit/s port of a bridge.\n\n"
               "Without weir, in one queue:\n",
               system.release);
    const auto without = compete(false);
    fmt::print("\nWith weir, after 'weir apply' of this policy:\n{}\n", policy);
    const auto with = compete(true);

    const Values weights{5, 3, 2};
    constexpr std::array names{"search (1 TCP connection)", "backup (16 TCP connections)",
                               "video (UDP flood)"};
    fmt::print("\n{:<30}{:>8}{:>9}{:>15}{:>12}\n", "Share of the port", "weight", "wanted",
               "without weir", "with weir");
    for (size_t i = 0; i < names.size(); ++i)
        fmt::print("{:<30}{:>8}{:>8.1f}%{:>14.1f}%{:>11.1f}%\n", names[i], weights[i],
                   100 * weights[i] / total(weights), 100 * without[i] / total(without),
                   100 * with[i] / total(with));
    if (share_error(with, weights) <= 2)
        return 0;
    fmt::print("\nThe shares with weir are over 2% from their weights, which is a fault.\n");
    return 1;
}

} // namespace

int main() {
    try {
        must(std::setvbuf(stdout, nullptr, _IOLBF, 0), "setvbuf");
        return demonstrate();
    } catch (const std::exception& error) {
        std::fprintf(stderr, "weir-demo: %s\n", error.what());
        return 1;
    }
}
