// SPDX-License-Identifier: MIT
// weird-bench [AGENTS [STREAMS [SECONDS]]]: a real allocator serves simulated agents on loopback,
// at a period of 100 ms. Each has its own connection, with mutual TLS, and its own host in a fabric
// of 40 hosts to a rack and 4 cores. Its streams go to random hosts in 8 services, and their
// demands change in every report. The allocator's cost is CPU time, which other load changes
// little.
#include "support.h"

#include <fmt/format.h>

#include <algorithm>
#include <random>

namespace support {
namespace {

constexpr Duration period = 100ms;
constexpr int rack_size = 40, cores = 4, services = 8;

std::string address_of(int host) {
    return fmt::format("10.{}.{}.{}", host >> 16, host >> 8 & 255, host & 255);
}

std::string policy_for(int hosts) {
    std::string text;
    auto link = [&](const std::string& one, const std::string& other, const char* rate) {
        text += fmt::format("[[link]]\nbetween = ['{}', '{}']\nrate = '{}'\n", one, other, rate);
    };
    for (int service = 0; service < services; service++)
        text += fmt::format("[service.s{}]\nweight = {}\n", service, service + 1);
    for (int host = 0; host < hosts; host++) {
        const std::string rack = fmt::format("rack{}", host / rack_size);
        for (int core = 0; core < cores && host % rack_size == 0; core++)
            link(rack, fmt::format("core{}", core), "40gbit");
        link(fmt::format("h{}", host), rack, "10gbit");
        text += fmt::format("[host.h{}]\naddresses = ['{}']\n", host, address_of(host));
    }
    return text;
}

// One certificate has the names of a whole rack, since making each takes a process.
void certify_racks(const Certificates& folder, int hosts) {
    Words lines;
    for (int host = 0; host < hosts; host++) {
        if (host % rack_size == 0)
            lines.push_back(fmt::format("rack{} clientAuth ", host / rack_size));
        lines.back() += fmt::format(",DNS:h{}", host);
    }
    folder.certify(lines);
}

double cpu_seconds(const lab::Process& process) {
    clockid_t clock{};
    timespec used{};
    if (clock_getcpuclockid(process.id(), &clock) || clock_gettime(clock, &used))
        throw std::runtime_error("cannot read the allocator's CPU time");
    return double(used.tv_sec) + double(used.tv_nsec) / 1e9;
}

class SimulatedAgents {
public:
    struct Tally {
        double reports = 0, answers = 0, bytes_up = 0, bytes_down = 0, ungranted = 0, lapses = 0;
        std::vector<double> gaps_ms = {}; // between one agent's answers
    };

    SimulatedAgents(int hosts, int streams) : agents_(hosts) {
        for (int host = 0; host < hosts; host++)
            for (int stream = 0; stream < streams; stream++)
                agents_[host].report.demands.push_back(
                    {weir::parse_prefix(address_of(host)),
                     weir::parse_prefix(
                         address_of(int(host + 1 + random_() % (hosts - 1)) % hosts)),
                     fmt::format("s{}", random_() % services), true});
    }

    void connect(int host, const Endpoint& allocator, const Tls& tls) {
        const rpc::CallId call = loop_.call({allocator, &tls, largest_message}, exchange_method,
                                            {{host_metadata, fmt::format("h{}", host)}});
        agents_[host].call = call;
        by_call_[call] = &agents_[host];
        loop_.read(call);
    }

    bool served(int host) const { return agents_[host].answered != Time(); }

    // Runs the agents for that many periods. Their reports are spread evenly over each period.
    Tally run(int periods) {
        tally_ = {};
        Time next = Clock::now();
        for (int i = 0; i < periods; i++) {
            for (Simulated& agent : agents_) {
                next += period / agents_.size();
                while (const auto event = loop_.next(next))
                    receive(*event);
                if (agent.call)
                    report(agent);
            }
        }
        return tally_;
    }

private:
    struct Simulated {
        rpc::CallId call = 0;
        Report report = {};
        Time answered = {}, rates_end = {};
    };

    // One stream in four wants all that it can get.
    void report(Simulated& agent) {
        for (std::size_t i = 0; i < agent.report.demands.size(); i++) {
            weir::Demand& demand = agent.report.demands[i];
            demand.sent = demand.peak = double(random_() % 1'000'000'000);
            demand.rate = i % 4 ? demand.sent : weir::unlimited;
        }
        agent.report.sent_ns = now_ns();
        std::string bytes = encode(agent.report);
        tally_.reports++;
        tally_.bytes_up += double(bytes.size());
        loop_.send(agent.call, std::move(bytes));
    }

    void receive(const rpc::Event& event) {
        if (event.kind == rpc::Event::Ended)
            throw std::runtime_error("a call ended: " + event.status.message);
        loop_.read(event.call);
        const Answer answer = decode_answer(event.message);
        Simulated& agent = *by_call_.at(event.call);
        const Time now = Clock::now();
        tally_.answers++;
        tally_.bytes_down += double(event.message.size());
        tally_.ungranted +=
            double(agent.report.demands.size()) -
            double(std::ranges::count(answer.grants, weir::Ungranted::No, &weir::Grant::ungranted));
        tally_.lapses += now > agent.rates_end;
        tally_.gaps_ms.push_back(1e3 * in_seconds(now - std::exchange(agent.answered, now)));
        agent.rates_end = Time(Duration(answer.report_sent_ns)) + answer.lifetime;
    }

    std::mt19937_64 random_{1};
    rpc::EventLoop loop_;
    std::vector<Simulated> agents_;
    std::map<rpc::CallId, Simulated*> by_call_;
    Tally tally_;
};

bool measure(int hosts, int streams, int seconds) {
    const Certificates folder({});
    certify_racks(folder, hosts);
    Allocator allocator(folder.options("local") +
                        Words{folder.write("p.toml", policy_for(hosts)), "--period=100ms"});
    const double idle_kb = process_status(allocator, "VmRSS");
    lab::prepare_process();
    SimulatedAgents agents(hosts, streams);
    for (int first = 0; first < hosts; first += rack_size) {
        const Tls tls = folder.tls(fmt::format("rack{}", first / rack_size));
        const int end = std::min(first + rack_size, hosts);
        for (int host = first; host < end; host++)
            agents.connect(host, allocator.address, tls);
        for (int host = first; host < end; host++)
            while (!agents.served(host))
                agents.run(1);
    }
    agents.run(10);

    auto allocating = [&] { return allocator.metric("weird_allocator_allocating_seconds_total"); };
    const double cpu_before = cpu_seconds(allocator), allocating_before = allocating();
    const Time start = Clock::now();
    SimulatedAgents::Tally tally = agents.run(int(seconds * 1s / period));
    const double elapsed = in_seconds(Clock::now() - start),
                 cpu = cpu_seconds(allocator) - cpu_before;
    const double answered = tally.answers / hosts / (elapsed / in_seconds(period));
    std::ranges::sort(tally.gaps_ms);
    auto gap = [&](double part) {
        return tally.gaps_ms.at(std::size_t(part * (tally.answers - 1)));
    };

    fmt::print("{} agents with {} streams each, for {:.1f} s\n", hosts, streams, elapsed);
    auto row = [](const char* name, double value) {
        fmt::print("  {:<48}{:>9.1f}\n", name, value);
    };
    row("Periods with an answer, %", 100 * answered);
    row("Between an agent's answers: median, ms", gap(0.5));
    row("  99th percentile, ms", gap(0.99));
    row("Times that an agent's rates lapsed", tally.lapses);
    row("Allocator's CPU, % of one core", 100 * cpu / elapsed);
    row("  for each agent and period, us", 1e6 * cpu / tally.answers);
    row("  of which allocating (by the clock), us",
        1e6 * (allocating() - allocating_before) / tally.answers);
    row("Allocator's memory for each agent, kB",
        (process_status(allocator, "VmRSS") - idle_kb) / hosts);
    row("A report, bytes", tally.bytes_up / tally.reports);
    row("An answer, bytes", tally.bytes_down / tally.answers);
    return answered >= 0.98 && !tally.lapses && !tally.ungranted;
}

} // namespace
} // namespace support

int main(int argc, char** argv) {
    try {
        auto number = [&](int i, int otherwise) {
            return i < argc ? std::stoi(argv[i]) : otherwise;
        };
        const int hosts = number(1, 1000), streams = number(2, 8), seconds = number(3, 10);
        if (hosts < 2 || streams < 0 || seconds < 1)
            throw std::invalid_argument("usage: weird-bench [AGENTS [STREAMS [SECONDS]]]");
        if (support::measure(hosts, streams, seconds))
            return 0;
        fmt::print("Not all were served in every period. Is the machine idle?\n");
    } catch (const std::exception& error) {
        fmt::print(stderr, "weird-bench: {}\n", error.what());
    }
    return 1;
}
