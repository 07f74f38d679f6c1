// SPDX-License-Identifier: MIT
#include "peers.h"

#include <algorithm>
#include <fmt/core.h>

namespace lab {
namespace {

long buffer_of(const Sharing& sharing) {
    const auto twenty_ms = static_cast<long>(sharing.rate / 8 * 0.020);
    return sharing.limit != 0 ? sharing.limit : std::max(twenty_ms, 64L * full_frame);
}

// Each class is assured its weight's part of the rate and may borrow the rest,
// with a quantum in proportion. Bursts last 100 us, and each class has an equal
// part of the buffer to itself. flower finds the class in one look-up.
std::string htb_commands(const Port& port, const Sharing& sharing) {
    const auto& weights = sharing.weights;
    const double packet = port.link.gso ? 72 * 1024 : full_frame;
    const auto burst = [&](Rate rate) { return static_cast<long>(packet + rate / 8 * 100e-6); };
    const long queue = buffer_of(sharing) / static_cast<long>(weights.size());
    const double lightest = *std::ranges::min_element(weights);

    auto commands = fmt::format(
        "qdisc add DEV root handle 1: htb default fffe\n"
        "class add DEV parent 1: classid 1:ffff htb rate {0} burst {1} cburst {1} quantum 1514\n"
        "class add DEV parent 1:ffff classid 1:fffe htb rate 8kbit ceil {0} cburst {1} quantum "
        "1514\n",
        format_rate(sharing.rate), burst(sharing.rate));
    for (size_t i = 0; i < weights.size(); ++i) {
        const Rate assured = sharing.rate * weights[i] / total(weights);
        commands += fmt::format(
            "class add DEV parent 1:ffff classid 1:{0:x} htb rate {1} ceil {2} burst {3} cburst {4}"
            " quantum {5:.0f}\nqdisc add DEV parent 1:{0:x} bfifo limit {6}\n",
            i + 1, format_rate(assured), format_rate(sharing.lend ? sharing.rate : assured),
            burst(assured), burst(sharing.rate), full_frame * weights[i] / lightest, queue);
        for (const char* protocol : {"tcp", "udp"})
            commands += fmt::format("filter add DEV parent 1: prio 1 protocol ip flower skip_hw"
                                    " ip_proto {} dst_port {} classid 1:{:x}\n",
                                    protocol, port_of(i), i + 1);
    }
    return commands;
}

} // namespace

Bottleneck::Bottleneck(Rate line_rate, const std::string& options)
    : Network(fmt::format("host a b c sink\nbridge s\n"
                          "link a b c -- s rate {0} delay 25us {1}\nlink s -- sink {1}",
                          format_rate(line_rate), options)),
      a((*this)["a"]), b((*this)["b"]), c((*this)["c"]), sink((*this)["sink"]),
      port((*this)["s"].to("sink")) {}

std::string label(Scheduler scheduler) {
    constexpr std::array names{"FIFO", "HTB", "weir"};
    return names.at(static_cast<size_t>(scheduler));
}

std::string weir_policy(const Port& port, const Sharing& sharing) {
    auto policy =
        fmt::format("[port.{}]\nbandwidth = \"{}\"\n", port.name, format_rate(sharing.rate));
    if (sharing.limit != 0)
        policy += fmt::format("limit = \"{}b\"\n", sharing.limit);
    for (size_t i = 0; i < sharing.weights.size(); ++i) {
        policy += fmt::format("[service.s{}]\nweight = {:.0f}\nmatch = [{{ dport = {} }}]\n", i,
                              sharing.weights[i], port_of(i));
        if (!sharing.lend)
            policy += fmt::format("ceil = \"{}\"\n", format_rate(sharing.rate * sharing.weights[i] /
                                                                 total(sharing.weights)));
    }
    return policy;
}

void share(const Port& port, Scheduler scheduler, const Sharing& sharing) {
    port.clear();
    switch (scheduler) {
    case Scheduler::fifo:
        port.fifo(sharing.rate, buffer_of(sharing));
        break;
    case Scheduler::htb:
        port.tc(htb_commands(port, sharing));
        break;
    case Scheduler::weir:
        port.node->apply(weir_policy(port, sharing));
        break;
    }
}

} // namespace lab
