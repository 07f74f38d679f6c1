// SPDX-License-Identifier: MIT
// The CPU time of one round of the allocator, from hosts' reports to their rates, with no network.
// Racks of 40 hosts are each on 16 cores. Each host sends to 30 others, in any of 16 services, and
// half the streams have a demand.
#include "cpu_time.h"

#include <weir/controller.h>
#include <weir/policy.h>

#include <fmt/core.h>

#include <random>

namespace {

using namespace weir;

constexpr std::uint32_t rack_size = 40, cores = 16, services = 16, streams_each = 30;
constexpr std::uint64_t line = 25'000'000'000;

Prefix address_of(std::uint32_t host) {
    return parse_prefix(fmt::format("10.{}.{}.{}", host >> 16, host >> 8 & 255, host & 255));
}

Policy make_policy(std::uint32_t hosts) {
    Policy policy;
    for (std::uint32_t i = 0; i < services; i++)
        policy.owners.services.push_back({.name = fmt::format("s{}", i), .weight = 1 + i % 8});
    for (std::uint32_t host = 0; host < hosts; host++) {
        const std::string name = fmt::format("h{}", host);
        const std::string rack = fmt::format("r{}", host / rack_size);
        policy.fabric.hosts.push_back({name, {address_of(host)}});
        policy.fabric.links.push_back({{name, rack}, line});
        for (std::uint32_t core = 0; core < cores && host % rack_size == 0; core++)
            policy.fabric.links.push_back({{rack, fmt::format("c{}", core)}, line});
    }
    return policy;
}

void measure(std::uint32_t hosts) {
    Controller controller(make_policy(hosts));
    std::mt19937_64 random(1);
    std::vector<std::vector<Demand>> demands(hosts);
    std::vector<HostDemands> reports;
    for (std::uint32_t host = 0; host < hosts; host++) {
        for (std::uint32_t i = 0; i < streams_each; i++)
            demands[host].push_back(
                {address_of(host),
                 address_of(std::uint32_t(host + 1 + random() % (hosts - 1)) % hosts),
                 fmt::format("s{}", random() % services), true,
                 random() % 2 ? unlimited : double(random() % (line / streams_each))});
        reports.push_back({*controller.index().node(fmt::format("h{}", host)), demands[host]});
    }

    Round round;
    auto run = [&] { round = controller.allocate(reports); };
    const double first = median_cpu_ms(1, run), later = median_cpu_ms(7, run);
    fmt::print("{:>6} {:>8} {:>9.1f} {:>10.1f} {:>7} {:>6}\n", hosts, hosts * streams_each, first,
               later, round.sweeps, round.exact ? "yes" : "no");
}

} // namespace

int main() {
    fmt::print(" hosts  streams  first ms  median ms  sweeps  exact\n");
    for (std::uint32_t hosts : {100, 1000, 10'000})
        measure(hosts);
}
