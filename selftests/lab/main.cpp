// SPDX-License-Identifier: MIT
// weir-lab: runs scenarios, and prints TAP.
#include "scenario.h"

#include <algorithm>
#include <cstdio>
#include <string_view>

namespace lab {
namespace {

constexpr auto usage = R"(usage: weir-lab [--full] [--list] [NAME...]

Runs scenarios as root, in network namespaces of their own, and prints TAP.
A NAME is a scenario or a group; the default is "functional figures".

  --full  run the long forms
  --list  name the scenarios instead of running them

Results are also written to the folder $WEIR_RESULTS, if that is set.
)";

std::vector<const Scenario*>& registry() {
    static std::vector<const Scenario*> all;
    return all;
}

std::string_view group_name(const Scenario* scenario) {
    constexpr std::array names{"functional", "figures", "studies", "bench",
                               "bpf",        "stock",   "unload"};
    return names.at(static_cast<size_t>(scenario->group));
}

std::vector<const Scenario*> choose(const std::vector<std::string_view>& names) {
    std::vector<const Scenario*> chosen;
    for (const auto name : names) {
        const size_t before = chosen.size();
        std::ranges::copy_if(registry(), std::back_inserter(chosen), [&](const Scenario* scenario) {
            return scenario->name == name || group_name(scenario) == name;
        });
        if (chosen.size() == before)
            throw std::invalid_argument(
                fmt::format("no scenario or option '{}'; see --list", name));
    }
    return chosen;
}

void run(const Scenario& scenario, Report& report) {
    fmt::print("# {}: {}\n", scenario.name, scenario.summary);
    const long lost_before = backlog_drops();
    try {
        scenario.run(report);
    } catch (const std::exception& error) {
        report.check("runs to its end", false, error.what());
    }
    if (const long lost = backlog_drops() - lost_before; lost != 0 && !report.backlog_may_drop)
        report.expect("the lab itself loses no packet to netdev_max_backlog", lost, exactly(0));
    if (report.checks().empty())
        report.check("checks something", false);
    report.save();
}

int run_all(const std::vector<const Scenario*>& chosen, bool full) {
    prepare_process();
    fmt::print("TAP version 13\n");
    size_t checks = 0;
    bool passed = true;
    for (const Scenario* scenario : chosen) {
        Report report{*scenario, full, checks};
        run(*scenario, report);
        checks += report.checks().size();
        passed &= std::ranges::all_of(report.checks(), &Report::Check::passed);
    }
    fmt::print("1..{}\n", checks);
    return passed ? 0 : 1;
}

int command(std::vector<std::string_view> words) {
    if (std::erase(words, "--help") + std::erase(words, "-h") != 0) {
        fmt::print(usage);
        return 0;
    }
    const bool full = std::erase(words, "--full") != 0;
    const bool list = std::erase(words, "--list") != 0;
    std::ranges::sort(registry(), {}, [](const Scenario* scenario) {
        return std::pair{scenario->group, std::string_view{scenario->name}};
    });
    if (list) {
        for (const Scenario* scenario : words.empty() ? registry() : choose(words))
            fmt::print("{:<19} {:<11} {}\n", scenario->name, group_name(scenario),
                       scenario->summary);
        return 0;
    }
    if (words.empty())
        words = {"functional", "figures"};
    return run_all(choose(words), full);
}

} // namespace

Scenario::Scenario(const char* its_name, Group its_group, const char* its_summary,
                   void (*its_run)(Report&)) noexcept
    : name(its_name), group(its_group), summary(its_summary), run(its_run) {
    registry().push_back(this);
}

} // namespace lab

int main(int argc, char** argv) {
    try {
        lab::must(std::setvbuf(stdout, nullptr, _IOLBF, 0), "setvbuf");
        return lab::command({argv + 1, argv + argc});
    } catch (const std::exception& error) {
        std::fprintf(stderr, "weir-lab: %s\n", error.what());
        return 2;
    }
}
