// SPDX-License-Identifier: MIT
// The allocation's CPU time and memory, beside plain water-filling on the same flows and routes.
// Each measurement has a process of its own, so that its peak memory is its own.
//
//   weir-bench-allocate [NAME...]
//
//        core 1 ... core 16
//          |  \     /  |         every edge has a link to every core
//        edge 1 ... edge 128
//         /|\         /|\        hosts, in some workloads
#include "cpu_time.h"
#include "water_filling.h"

#include <fmt/core.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <random>

namespace {

using namespace weir;

constexpr std::uint32_t cores = 16, edges = 128, edge_pairs = edges * (edges - 1);

struct Workload {
    std::string_view name;
    std::uint32_t groups, services;
    double mean_count = 1;
    double with_demand = 0; // the part of the groups that have one
    std::uint32_t hosts = 0;
    std::uint32_t links_down = 0;
};

constexpr Workload workloads[] = {
    {"paper", 16 * edge_pairs, 16, 128e6 / (16 * edge_pairs)},
    {"100k", 100'000, 16, 4, 0.5},
    {"1m", 1'000'000, 16, 4, 0.5},
    {"10m", 10'000'000, 16, 4, 0.5},
    {"1m-greedy", 1'000'000, 64, 4},
    {"1m-failures", 1'000'000, 16, 4, 0.5, 0, 4},
    {"100k-hosts", 100'000, 16, 1, 0.5, 10'000},
    {"1m-hosts", 1'000'000, 16, 1, 0.5, 100'000},
};

// Hosts' links are four times oversubscribed.
Topology make_topology(const Workload& work) {
    constexpr double uplink = 100e9;
    Topology topology{.nodes = edges + cores + work.hosts};
    for (std::uint32_t edge = 0; edge < edges; edge++)
        for (std::uint32_t core = 0; core < cores; core++)
            topology.links.push_back(
                {{edge, edges + core}, uplink, edge != core || edge >= work.links_down});
    for (std::uint32_t host = 0; host < work.hosts; host++)
        topology.links.push_back(
            {{edges + cores + host, host % edges}, 4 * uplink * cores * edges / work.hosts});
    return topology;
}

// Without hosts, the groups go through every pair of edges and every service before one repeats.
std::vector<FlowGroup> make_groups(const Workload& work, Routing& routing) {
    std::mt19937_64 random(1);
    auto fraction = [&] { return double(random() >> 11) * 0x1p-53; };
    const double even_share = routing.capacity(0) * cores * edges / work.groups;
    std::vector<FlowGroup> groups(work.groups);
    for (std::uint32_t i = 0; i < work.groups; i++) {
        const std::uint32_t ends = work.hosts ? work.hosts : edges;
        const std::uint32_t first = work.hosts ? edges + cores : 0;
        const bool all_pairs = work.groups == work.services * edge_pairs;
        const std::uint64_t pair = all_pairs ? i / work.services : random();
        const auto from = std::uint32_t(pair % ends);
        const auto to = std::uint32_t((from + 1 + pair / ends % (ends - 1)) % ends);
        FlowGroup& group = groups[i];
        group.route = routing.between(first + from, first + to).value();
        group.service = all_pairs ? i % work.services : std::uint32_t(random() % work.services);
        group.count = std::round(1 + fraction() * 2 * (work.mean_count - 1));
        if (fraction() < work.with_demand)
            group.demand = fraction() * 2 * even_share / group.count;
    }
    return groups;
}

void measure(const Workload& work, bool plain) {
    std::vector<ServiceTerms> services;
    for (std::uint32_t i = 0; i < work.services; i++)
        services.push_back({1.0 + i % 8, 1.0 + i % 3});
    const double before = cpu_ms();
    Routing routing(make_topology(work));
    const std::vector<FlowGroup> groups = make_groups(work, routing);
    const double setup = cpu_ms() - before;

    std::string note;
    const double median = median_cpu_ms(plain || work.groups > 1'000'000 ? 3 : 7, [&] {
        if (plain) {
            water_fill(routing, groups);
        } else {
            const Allocation answer = allocate(routing, services, groups);
            note = fmt::format("{:>7} {:>6}", answer.sweeps, answer.exact ? "yes" : "NO");
        }
    });
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    fmt::print("{:<12} {:<6} {:>9} {:>9.0f} {:>9.1f} {:>8.0f} {}\n", work.name,
               plain ? "plain" : "weir", work.groups, setup, median,
               double(usage.ru_maxrss) * 1024 / 1e6, note);
}

bool measure_apart(const Workload& work, bool plain) {
    std::fflush(stdout);
    const pid_t child = fork();
    if (child == 0) {
        measure(work, plain);
        std::exit(0);
    }
    int status = 1;
    return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

} // namespace

int main(int argc, char** argv) {
    const std::vector<std::string_view> names(argv + 1, argv + argc);
    for (std::string_view name : names) {
        if (!std::ranges::count(workloads, name, &Workload::name)) {
            fmt::print(stderr, "there is no workload {}\n", name);
            return 2;
        }
    }
    fmt::print("workload     solver    groups  setup ms median ms  peak MB  sweeps  exact\n");
    for (const Workload& work : workloads) {
        if (names.empty() ? work.groups > 1'000'000 : !std::ranges::count(names, work.name))
            continue;
        if (!measure_apart(work, false) || !measure_apart(work, true))
            return 1;
    }
}
