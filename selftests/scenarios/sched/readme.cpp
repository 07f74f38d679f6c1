// SPDX-License-Identifier: MIT
// The policy in README.md gives its services their weights, whichever end sends the bulk data. Both
// hosts apply it, and the client opens one TCP connection to each service's port.
//
//   client ── port ══ 100 us round trip ══ port ── server
#include "scenario.h"

#include <weir/policy.h>

#include <fstream>
#include <regex>

using namespace lab;

namespace {

// The README's first TOML block, with the lab's device in place of eth0.
weir::Policy readme_policy() {
    std::string page;
    std::getline(std::ifstream{WEIR_TOP "/README.md"}, page, '\0');
    const std::string opening = "```toml\n";
    const size_t at = page.find(opening);
    if (at == std::string::npos)
        throw std::runtime_error("README.md has no policy");
    const size_t start = at + opening.size();
    const auto block = page.substr(start, page.find("```", start) - start);
    return weir::parse_policy(std::regex_replace(block, std::regex{"eth0"}, "'to-*'"));
}

// Keeps only the matches that have this port key.
weir::Policy matching_only(weir::Policy policy, std::optional<weir::PortRange> weir::Match::*key) {
    for (auto& service : policy.owners.services)
        std::erase_if(service.matches, [&](const weir::Match& match) { return !(match.*key); });
    return policy;
}

// Returns the Mbit/s of a connection to each of the ports.
Values rates(const weir::Policy& policy, const std::vector<int>& ports, bool server_sends) {
    Network net{"host client server\nlink client -- server delay 50us"};
    for (const char* host : {"client", "server"})
        net[host].apply(weir::format_policy(policy));
    std::list<Tcp> flows;
    std::vector<Meter> meters;
    for (const int port : ports)
        meters.push_back(throughput(
            "", flows.emplace_back(net["client"], net["server"],
                                   FlowOptions{.port = port, .download = server_sends})));
    sleep(200ms);
    return measure(meters, 300ms);
}

void run(Report& report) {
    const weir::Policy policy = readme_policy();
    std::vector<int> ports;
    Values weights;
    const weir::Policy by_dport = matching_only(policy, &weir::Match::dport);
    for (const auto& service : by_dport.owners.services) {
        if (service.matches.empty())
            continue;
        ports.push_back(service.matches[0].dport.value().first);
        weights.push_back(service.weight);
    }
    report.expect("services that the README matches by port", ports.size(), at_least(2));

    for (const bool server_sends : {false, true}) {
        const std::string name = server_sends ? "the server sends" : "the client sends";
        const auto half =
            matching_only(policy, server_sends ? &weir::Match::dport : &weir::Match::sport);
        report.expect(name + ": error of shares, %",
                      share_error(rates(policy, ports, server_sends), weights), at_most(1),
                      {server_sends ? "dport alone" : "sport alone",
                       share_error(rates(half, ports, server_sends), weights)});
    }
}

const Scenario scenario{"readme", Group::figures, "the README's policy holds at both ends", run};

} // namespace
