// SPDX-License-Identifier: MIT
// The network of the tests of weird's faults.
//
//   a ── TCP, gold (3) ──┐
//                        s ── sink          a, b, c1, c2 and e also share the bridge m,
//   b ── UDP, bronze (1) ┘                  which carries the daemons' calls
//
// Each flow offers 8 Mbit/s, and the real links carry all of it. But the policy says that the link
// to sink has 4 Mbit/s. So the flows' rates show whether limits hold, or have expired.
#pragma once

#include "certificates.h"
#include "scenario.h"

#include <weir/streams.h>

namespace lab {

struct FleetFixture {
    static constexpr int allocator_port = 7447, http_port = 7448;
    static constexpr double offered = 8, capacity = 4; // Mbit/s

    Network net{R"(
        host a b sink c1 c2 e
        bridge s m
        link a b -- s delay 25us
        link sink -- s
        link a b c1 c2 e -- m
    )"};
    const Folder folder{};
    std::optional<Certificates> certificates{};
    std::optional<Tcp> gold{};
    std::optional<Udp> bronze{};

    std::string policy(int gold_weight = 3) {
        std::string text =
            fmt::format("[service.gold]\nweight = {}\nmatch = [{{ dport = 5001 }}]\n"
                        "[service.bronze]\nweight = 1\nmatch = [{{ dport = 5002 }}]\n"
                        "[edge.to-s]\nhosts = ['a', 'b']\nfaces = 'network'\n",
                        gold_weight);
        for (const std::string host : {"a", "b", "sink"})
            text += fmt::format("[[link]]\nbetween = ['{0}', 's']\ndevices = ['to-s', '']\n"
                                "rate = '{1}mbit'\n[host.{0}]\naddresses = ['{2}']\n",
                                host, host == "sink" ? capacity : 100, net[host].address().text());
        return text;
    }

    void start_traffic() {
        gold.emplace(net["a"], net["sink"], FlowOptions{.port = 5001});
        gold->cap(offered * mbit);
        bronze.emplace(net["b"], net["sink"], FlowOptions{.port = 5002, .rate = offered * mbit});
    }

    std::string address(const std::string& node, int port) {
        return fmt::format("{}:{}", net[node].to("m").address().text(), port);
    }

    void start(std::optional<Daemon>& daemon, const std::string& node,
               std::vector<std::string> words) {
        words.insert(words.begin(), "weird");
        words.push_back(fmt::format("--http=127.0.0.1:{}", http_port));
        for (auto& option :
             certificates ? certificates->options(node) : std::vector{std::string{"--insecure"}})
            words.push_back(std::move(option));
        daemon.reset();
        daemon.emplace(net[node], words);
    }

    double metric(const std::string& node, const std::string& name) {
        return lab::metric(&net[node], http_port, name);
    }
    Output page(const std::string& node, const std::string& path) {
        return fetch(&net[node], http_port, path);
    }

    // Partitions two nodes or joins them again. Packets between partitioned nodes are silently
    // lost.
    void partition(const std::string& one, const std::string& other, bool apart) {
        for (const auto& [from, to] : {std::pair{one, other}, std::pair{other, one}}) {
            const Port& far = net[to].to("m");
            net[from].to("m").add_neighbour(far.address(), apart ? Mac{2, 9, 9, 9, 9, 9} : far.mac);
        }
    }

    // Whether the kernel holds any of the node's streams to an allocated rate.
    bool limited(const std::string& node) {
        const Inside inside{net[node]};
        return std::ranges::any_of(weir::StreamClient().read(), [](const weir::Stream& stream) {
            return stream.allocated_rate.has_value();
        });
    }

    // Returns the seconds until the condition holds, or infinity after 30 s.
    static double time_until(const std::function<bool()>& condition) {
        const auto start = Clock::now();
        for (; !condition(); sleep(20ms))
            if (Clock::now() > start + 30s)
                return HUGE_VAL;
        return seconds(Clock::now() - start);
    }
    double time_to_limit() {
        return time_until([&] { return limited("a") && limited("b"); });
    }
    double time_to_expiry() {
        return time_until([&] { return !limited("a") && !limited("b"); });
    }

    // The worse flow's distance from these rates, in percent.
    double error_from(double gold_rate, double bronze_rate) {
        sleep(500ms);
        const auto rates =
            measure({throughput("gold", *gold), throughput("bronze", *bronze)}, 500ms);
        return worst_error(rates, {gold_rate, bronze_rate});
    }
    double error_from_shares(double weight = 3) {
        return error_from(capacity * weight / (weight + 1), capacity / (weight + 1));
    }
    double error_from_offers() { return error_from(offered, offered); }
};

} // namespace lab
