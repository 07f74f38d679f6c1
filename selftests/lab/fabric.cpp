// SPDX-License-Identifier: MIT
#include "fabric.h"

#include <cmath>
#include <fmt/core.h>
#include <nlohmann/json.hpp>
#include <stdexcept>

namespace lab {
namespace {

// A service is a block of ports, below those that the kernel gives to senders.
constexpr int most_services = 20, ports_each = 1000;
constexpr Rate unbounded = 10'000 * gbit;
constexpr long host_buffer = 64L << 20;

int first_port(int service) {
    return 10'000 + service * ports_each;
}

struct Link {
    std::string left, right;
    Rate rate;
    bool from_host;
};

std::vector<Link> links_of(const FabricPlan& plan) {
    std::vector<Link> links;
    for (const auto* group : {&plan.trunks, &plan.hosts})
        for (const auto& some : *group)
            for (const auto& left : expand(some.left))
                for (const auto& right : expand(some.right))
                    links.push_back({left, right, some.rate, group == &plan.hosts});
    return links;
}

std::map<std::string, Role> nodes_of(const FabricPlan& plan) {
    std::map<std::string, Role> nodes;
    for (const auto& link : links_of(plan)) {
        nodes[link.left] = link.from_host ? Role::host : plan.switches;
        nodes[link.right] = plan.switches;
    }
    return nodes;
}

std::string topology(const FabricPlan& plan) {
    if (plan.weights.size() > most_services || plan.scheduler == Scheduler::htb)
        throw std::invalid_argument("a fabric has up to 20 services, under weir or a FIFO");
    constexpr std::array words{"host", "bridge", "router"};
    std::string text;
    for (const auto& [name, role] : nodes_of(plan))
        text += fmt::format("{} {}\n", words.at(static_cast<size_t>(role)), name);
    for (const auto& link : links_of(plan))
        text += fmt::format("link {} -- {} {}\n", link.left, link.right,
                            link.from_host ? "delay 25us" : "");
    return text + plan.more;
}

// Matching on both ports puts a service's ACKs into its own queues.
std::string services(const Values& weights) {
    std::string text;
    int service = 0;
    for (const double weight : weights) {
        const int first = first_port(++service);
        text += fmt::format("[service.A{0}]\nweight = {1:.0f}\n"
                            "match = [{{ dport = '{2}-{3}' }}, {{ sport = '{2}-{3}' }}]\n",
                            service, weight, first, first + ports_each - 1);
    }
    return text;
}

std::string port_policy(const FabricPlan& plan, const Port& port, Rate rate) {
    auto text = fmt::format("[[port.{}]]\nhosts = ['{}']\nbandwidth = '{}'\n", port.name,
                            port.node->name(), format_rate(rate));
    if (port.node->role() == Role::host)
        return text + plan.host_keys + "\n";
    if (plan.limit != 0)
        text += fmt::format("limit = '{}b'\n", plan.limit);
    return text + plan.switch_keys + "\n";
}

void give_fifo(const FabricPlan& plan, const Port& port, Rate rate) {
    const long automatic = std::clamp(static_cast<long>(rate / 8 * 0.020), 64L << 10, 16L << 20);
    const long buffer = plan.limit != 0 ? plan.limit : automatic;
    port.fifo(rate, port.node->role() == Role::host ? host_buffer : buffer);
}

struct Begun {
    const Tcp* flow;
    Duration late;
};

Job job_of(const std::string& name, const std::vector<Begun>& all) {
    std::vector<Meter> parts;
    parts.reserve(all.size());
    for (const auto& one : all)
        parts.push_back(throughput(name, *one.flow));
    auto done = [all] {
        double last = 0;
        for (const auto& [flow, late] : all) {
            const Duration taken = flow->completion();
            last = std::max(last, taken > 0ns ? seconds(late + taken) : HUGE_VAL);
        }
        return last;
    };
    return {sum(name, std::move(parts)), std::move(done)};
}

} // namespace

std::string Traffic::name() const {
    return fmt::format("A{} {}-{}", service, from, to);
}

Fabric::Fabric(FabricPlan its_plan)
    : Network(topology(its_plan)), plan(std::move(its_plan)), policy_(services(plan.weights)) {
    for (const auto& link : links_of(plan)) {
        if (link.rate == 0)
            continue;
        const Port& left = (*this)[link.left].to(link.right);
        for (const Port* port : std::array<const Port*, 2>{&left, left.peer}) {
            if (plan.scheduler == Scheduler::weir)
                policy_ += port_policy(plan, *port, link.rate);
            else
                give_fifo(plan, *port, link.rate);
        }
    }
    policy_ += plan.policy + "\n";
    if (plan.scheduler == Scheduler::weir || !plan.policy.empty())
        for (const auto& [name, role] : nodes_of(plan))
            (*this)[name].weir({"apply", "--host", name}, policy_);
}

int Fabric::next_port(int service) {
    if (service < 1 || service > std::ssize(plan.weights) || ports_used_[service] == ports_each)
        throw std::invalid_argument(fmt::format("service A{} has no port to give", service));
    return first_port(service) + ports_used_[service]++;
}

Tcp& Fabric::tcp(const Traffic& traffic, FlowOptions options) {
    options.port = next_port(traffic.service);
    options.connections = traffic.count;
    options.source_port = std::exchange(source_port_, source_port_ + traffic.count);
    Tcp& flow = tcp_.emplace_back((*this)[traffic.from], (*this)[traffic.to], options);
    if (traffic.demand > 0)
        flow.cap(traffic.demand);
    return flow;
}

Udp& Fabric::udp(const Traffic& traffic, FlowOptions options) {
    if (traffic.count != 1)
        throw std::invalid_argument("UDP traffic is one flow");
    options.port = next_port(traffic.service);
    options.rate = traffic.demand;
    return udp_.emplace_back((*this)[traffic.from], (*this)[traffic.to], options);
}

std::vector<Job> Fabric::start(const std::vector<Traffic>& all, long bytes) {
    const auto begin = Clock::now() + 5s;
    std::vector<std::vector<Begun>> services(plan.weights.size());
    long step = 0;
    for (const auto& traffic : all) {
        // Steps of 0.618 of the interval spread the services' start times evenly.
        const Duration late = step++ * 30'902us % 50ms;
        const Tcp& flow =
            tcp(traffic, {.bytes = bytes / traffic.count, .start = begin + late - Clock::now()});
        services.at(static_cast<size_t>(traffic.service) - 1).push_back({&flow, late});
    }
    if (Clock::now() > begin)
        throw std::runtime_error("connecting took over 5 s");

    std::vector<Job> jobs;
    jobs.reserve(services.size());
    for (const auto& flows : services)
        jobs.push_back(job_of(fmt::format("A{}", jobs.size() + 1), flows));
    sleep_until(begin);
    return jobs;
}

Values Fabric::exact(const std::vector<Traffic>& all) {
    std::string file = policy_;
    for (const auto& link : links_of(plan))
        if (!(*this)[link.left].to(link.right).cut)
            file += fmt::format("[[link]]\nbetween = ['{}', '{}']\nrate = '{}'\n", link.left,
                                link.right, format_rate(link.rate > 0 ? link.rate : unbounded));
    for (size_t i = 0; i < all.size(); ++i) {
        file += fmt::format("[[flow]]\nname = 'f{}'\nservice = 'A{}'\nfrom = '{}'\nto = '{}'\n"
                            "count = {}\n",
                            i, all[i].service, all[i].from, all[i].to, all[i].count);
        if (all[i].demand > 0)
            file += fmt::format("demand = '{}'\n", format_rate(all[i].demand));
    }

    // Warnings about the policy come first.
    const auto output = (*this)[all.at(0).from].weir({"allocate", "--json"}, file);
    const auto answer = nlohmann::json::parse(output.substr(output.find('{')));
    Values rates(all.size());
    for (const auto& flow : answer.at("flows")) {
        const size_t i = std::stoul(flow.at("name").get<std::string>().substr(1));
        rates.at(i) = flow.at("rate_bps").get<double>() * all[i].count / mbit;
    }
    return rates;
}

Values Fabric::exact_by_service(const std::vector<Traffic>& all) {
    const auto each = exact(all);
    Values rates(plan.weights.size());
    for (size_t i = 0; i < all.size(); ++i)
        rates.at(static_cast<size_t>(all[i].service) - 1) += each[i];
    return rates;
}

std::vector<Meter> throughputs(const std::vector<Job>& jobs) {
    std::vector<Meter> meters;
    meters.reserve(jobs.size());
    for (const auto& job : jobs)
        meters.push_back(job.throughput);
    return meters;
}

} // namespace lab
