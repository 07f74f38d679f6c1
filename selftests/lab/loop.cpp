// SPDX-License-Identifier: MIT
#include "loop.h"

#include <algorithm>
#include <fmt/core.h>

namespace lab {
namespace {

constexpr int allocator_port = 7447;
const char* const control = "ctl";

// Maps each agent to the hosts whose traffic it reports.
std::map<std::string, std::vector<std::string>> agents_of(const FabricPlan& plan,
                                                          const LoopPlan& loop) {
    std::map<std::string, std::vector<std::string>> agents;
    for (const auto& some : plan.hosts)
        for (const auto& host : expand(some.left))
            if (host != control)
                agents[loop.placement == LoopPlan::Placement::hosts ? host : some.right].push_back(
                    host);
    return agents;
}

FabricPlan with_edges(FabricPlan plan, const LoopPlan& loop) {
    const auto placement = loop.placement;
    plan.scheduler = Scheduler::fifo;
    if (loop.in_band) {
        plan.hosts.push_back({control, "C1", 0});
    } else {
        plan.more += fmt::format("host {}\n", control);
        for (const auto& [agent, hosts] : agents_of(plan, loop))
            plan.more += fmt::format("link {} -- {} delay 100us\n", control, agent);
    }
    if (placement == LoopPlan::Placement::routers)
        plan.switches = Role::router;
    plan.policy += placement == LoopPlan::Placement::routers
                       ? "[[edge.'to-H*']]\nhosts = ['E*']\n"
                       : "[[edge.'to-E*']]\nhosts = ['H*']\nfaces = 'network'\n";
    return plan;
}

std::string links(const std::vector<FabricPlan::Links>& all) {
    std::string text;
    for (const auto& some : all)
        for (const auto& left : expand(some.left))
            for (const auto& right : expand(some.right))
                text += fmt::format("[[link]]\nbetween = ['{}', '{}']\nrate = '{}'\n", left, right,
                                    format_rate(some.rate > 0 ? some.rate : 1000 * gbit));
    return text;
}

} // namespace

Loop::Loop(FabricPlan fabric, const LoopPlan& loop) : Fabric(with_edges(std::move(fabric), loop)) {
    if (!loop.running)
        return;
    auto start = [&](const std::string& node, std::vector<std::string> words, const char* option,
                     const std::string& value) {
        if (!value.empty())
            words.insert(words.end(), {option, value});
        words.emplace_back("--insecure");
        daemons_.emplace_back((*this)[node], std::move(words));
    };
    const auto file = folder_.write("policy.toml", allocator_policy(loop));
    start(control,
          {"weird", "allocator", file, "--listen", fmt::format("0.0.0.0:{}", allocator_port)},
          "--period", loop.period);
    allocator().await("listening on");
    for (const auto& [agent, hosts] : agents_of(plan, loop)) {
        if (std::ranges::count(loop.silent, agent))
            continue;
        const Port& port = (*this)[control].to(loop.in_band ? "C1" : agent);
        const auto address = fmt::format("{}:{}", port.address().text(), allocator_port);
        start(agent, {"weird", "agent", "--host", agent, "--allocator", address}, "--headroom",
              loop.headroom);
        daemons_.back().await("served by");
    }
}

// No [host] has the allocator's address, so that the agents' reports are never rate-limited.
std::string Loop::allocator_policy(const LoopPlan& loop) {
    std::string text = policy() + links(plan.trunks) + links(plan.hosts);
    for (const auto& [service, weight] : loop.excess)
        text.insert(text.find("weight", text.find(fmt::format("[service.A{}]", service))),
                    fmt::format("excess_weight = {}\n", weight));
    std::map<std::string, std::string> agent_of;
    for (const auto& [agent, hosts] : agents_of(plan, loop)) {
        text += fmt::format("[host.{}]\naddresses = [", agent);
        for (const auto& host : hosts) {
            text += fmt::format("'{}', ", (*this)[host].address().text());
            agent_of[host] = agent;
        }
        text += "]\n";
    }
    for (const auto& flow : loop.present)
        text += fmt::format("[[flow]]\nservice = 'A{}'\nfrom = '{}'\nto = '{}'\n", flow.service,
                            agent_of.at(flow.from), agent_of.at(flow.to));
    return text;
}

} // namespace lab
