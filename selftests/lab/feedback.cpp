// SPDX-License-Identifier: MIT
#include "feedback.h"

#include "netlink.h"

#include <cmath>
#include <fmt/core.h>
#include <linux/pkt_sched.h>

namespace lab {

const Variant defaults{"defaults", "true", {}};
const Variant af_qcn{"AF-QCN", "'af-qcn'", {{WEIR_REACT_A_PRESET, WEIR_PRESET_AF_QCN}}};
const Variant plain_qcn{"plain QCN", "'qcn'", {{WEIR_REACT_A_PRESET, WEIR_PRESET_QCN}}};
const Variant no_feedback{"no feedback", "false", {{WEIR_REACT_A_PRESET, WEIR_PRESET_OFF}}};

std::string notifying(const Port& port, Rate rate, long limit, const Variant& variant) {
    return fmt::format("[port.{}]\nbandwidth = '{}'\nlimit = '{}b'\nnotify = {}\n", port.name,
                       spell(rate), limit, variant.notify);
}

void react(const Port& port, Rate rate, const Variant& variant) {
    tcmsg root{};
    root.tcm_ifindex = port.index;
    root.tcm_parent = TC_H_ROOT;
    Message message{RTM_NEWQDISC, create_or_replace, root};
    message.put(TCA_KIND, std::string{WEIR_QDISC_KIND}).nest(TCA_OPTIONS, [&] {
        message.put(TCA_WEIR_BANDWIDTH, static_cast<uint64_t>(rate));
        message.nest(TCA_WEIR_REACT | NLA_F_NESTED, [&] {
            // libnl leaves an empty nest out.
            auto parameters = variant.react;
            parameters.try_emplace(WEIR_REACT_A_PRESET, WEIR_PRESET_DEFAULT);
            for (const auto& [attribute, value] : parameters)
                message.put(attribute, value);
        });
    });
    port.node->netlink().request(message, "adding a reaction point");
}

std::string tenant(const std::string& name, double weight, const std::vector<const Node*>& hosts,
                   Rate ceil) {
    auto policy = fmt::format("[tenant.{}]\nweight = {:.0f}\nmatch = [", name, weight);
    for (const Node* host : hosts)
        for (const Ip version : {Ip::v4, Ip::v6})
            policy += fmt::format("{{ src = '{}' }}, ", host->address(version).text());
    return policy + "]\n" + (ceil > 0 ? fmt::format("ceil = '{}'\n", spell(ceil)) : "");
}

FlowOptions backlogged(int port) {
    return {.port = port, .segments = 43};
}

Dumbbell::Dumbbell(const Shape& its_shape, Variant its_variant)
    : Network(fmt::format("host h[1..{0}] sink\nbridge s\n"
                          "link h[1..{0}] -- s rate {1} delay {2}us\nlink s -- sink",
                          its_shape.hosts, spell(its_shape.line), its_shape.round_trip / 2 / 1us)),
      shape(its_shape), variant(std::move(its_variant)),
      hosts(range(fmt::format("h[1..{}]", shape.hosts))), sink((*this)["sink"]),
      port((*this)["s"].to("sink")) {
    for (const Node* host : hosts)
        react(host->port(), shape.line, variant);
    configure();
}

void Dumbbell::configure(const std::string& tenants, Rate rate) const {
    // A control keeps the one line that feedback has, with no turns for connections.
    const auto* one_line = variant.name == no_feedback.name ? "ecn = '1gb'\n" : "";
    port.node->apply(tenants + notifying(port, rate > 0 ? rate : shape.line, shape.limit, variant) +
                     one_line);
}

Meter Dumbbell::send(const Node& from, FlowOptions options) {
    options.port = 5001 + static_cast<int>(flows_.size());
    return throughput(from.name(), flows_.emplace_back(from, sink, options));
}

std::vector<Meter> Dumbbell::send_from_all() {
    std::vector<Meter> meters;
    for (const Node* host : hosts)
        meters.push_back(send(*host));
    return meters;
}

double worst_error(const Values& values, const Values& wanted) {
    double worst = 0;
    for (size_t i = 0; i < wanted.size(); ++i)
        worst = std::max(worst, std::abs(values.at(i) / wanted[i] - 1) * 100);
    return worst;
}

double settling_ms(const std::vector<Series>& series, const Values& wanted, double percent,
                   Duration from, Duration to) {
    const size_t count = series.front().between(from, to).size();
    size_t unsettled = 0;
    for (size_t i = 0; i < wanted.size(); ++i) {
        const auto values = series[i].between(from, to);
        for (size_t k = 0; k < count; ++k)
            if (std::abs(values[k] / wanted[i] - 1) * 100 > percent)
                unsettled = std::max(unsettled, k + 1);
    }
    if (unsettled == count)
        return INFINITY;
    return millis(to - from) * static_cast<double>(unsettled) / static_cast<double>(count);
}

} // namespace lab
